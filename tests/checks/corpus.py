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

# The reference reads every SVG at 96 pixels to the inch. These files' writers count otherwise.
WRITERS_DPI = {
    "bendable-material.svg": 72,
    "finger-joint-box.svg": 72,
    "circle-90dpi.svg": 90,
    "hat-logo.svg": 90,
    "stroke-transformations.svg": 90,
}
# The reference also measures the edges that a nonzero fill covers, so only the size is compared.
COVERED_BY_FILL = {"sofle-logo-hidden-layer.svg"}


def as_meant(name: str, expected: dict[str, Any]) -> dict[str, Any]:
    if name in WRITERS_DPI:
        scale = 96 / WRITERS_DPI[name]
        return {"length_mm": scale * expected["length_mm"], "size_mm": [scale * side for side in expected["size_mm"]]}
    return {"size_mm": expected["size_mm"]} if name in COVERED_BY_FILL else expected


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
    results = [faults(kerfline, corpus / name, as_meant(Path(name).name, values)) for name, values in expected.items()]
    for result in filter(None, results):
        print("\n".join(result))
    print(f"{results.count([])} of {len(results)} files match within {TOLERANCE:.1%}")
    return int(any(results) or not results)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
