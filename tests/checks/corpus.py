"""Compare what `kerfline inspect` measures in real files with the reference values.

Usage: corpus.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

TOLERANCE = 0.001
FIGURES = ("length_mm", "size_mm", "triangles", "watertight", "volume_mm3")


def agrees(found: Any, expected: Any) -> bool:
    if isinstance(expected, list):
        return isinstance(found, list) and len(found) == len(expected) and all(map(agrees, found, expected))
    if isinstance(expected, bool) or found is None:
        return found is expected
    return math.isclose(found, expected, rel_tol=TOLERANCE, abs_tol=1e-6)


def faults(kerfline: str, path: Path, expected: dict[str, Any]) -> list[str]:
    """The ways in which the measurements of one file differ from `expected`."""
    run = subprocess.run([kerfline, "inspect", str(path), "--json"], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        return [f"{path.name}: exit status {run.returncode}: {run.stderr.strip()}"]
    found, names = json.loads(run.stdout), [name for name in FIGURES if expected.get(name) is not None]
    if not names:
        return [f"{path.name}: the reference has no figure to compare with"]
    return [
        f"{path.name}: {name} is {found.get(name)}, not {expected[name]}"
        for name in names
        if not agrees(found.get(name), expected[name])
    ]


def main(kerfline: str, shared: str) -> int:
    corpus = Path(shared) / "corpus"
    expected = json.loads((corpus / "expected.json").read_text())
    results = [faults(kerfline, corpus / name, values) for name, values in expected.items()]
    for result in filter(None, results):
        print("\n".join(result))
    print(f"{results.count([])} of {len(results)} files match within {TOLERANCE:.1%}")
    return int(any(results) or not results)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
