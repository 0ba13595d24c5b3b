"""Real parts, cut in the sandbox, pass the outside judge: LinuxCNC's interpreter, ezdxf and shapely.

Usage: main_job.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from support.outside import judged_faults, load_judge
from support.sweep import some_of

PATTERNS = [
    "blot-*",
    "cubesat-*",
    "d2g-flh-001",
    "d2g-panel-132",
    "inch-splines",
    "iris-bottom-*",
    *(f"iris-switch-plate-{name}" for name in ("alps", "choc", "right")),
    *(f"laser4diy-{name}" for name in ("back-plate", "base-plate", "compartment-left", "front-cutout")),
    "maslow-bed",
    "prusa-front-plate",
    "prusa-rear-plate",
    *(f"sofle-{name}" for name in ("key-plate", "oled-cover", "top-plate")),
]
MACHINES_BY_KERF = {0.2: ["grbl-laser"], 1.0: ["linuxcnc-laser", "grbl-plasma"]}
QUICK_SINGLE_PARTS = 12


@dataclass
class Case:
    files: list[str]
    machine: str
    kerf: float
    more: list[str]


def fault_of(case: Case, binary: Path, drawings: Path, judge: Any) -> str | None:
    with tempfile.TemporaryDirectory() as out:
        command = [str(binary), "cut", *case.files, "--machine", case.machine, "--kerf", str(case.kerf), "--out", out]
        run = subprocess.run([*command, *case.more], cwd=drawings, capture_output=True, text=True)
        if run.returncode:
            return f"{case}: {run.stderr}"
        report = json.loads(Path(out, "report.json").read_text())
        if not report["verified"] or {stage["runtime"] for stage in report["stages"]} != {"wasm"}:
            return f"{case}: not verified, or not wholly in the sandbox"
        copies = sum(int(file.partition(":")[2] or 1) for file in case.files)
        faults = judged_faults(judge, Path(out), drawings, case.kerf, least_parts=copies)
        return f"{case}: {faults}" if faults else None


def main(binary: Path, shared: Path) -> int:
    drawings, judge = shared / "corpus" / "dxf", load_judge(shared)
    nested = ["blot-carriage-plate-v6.dxf:6", "iris-bottom-right.dxf:2"]
    cases = [Case(nested, machine, 1.2, ["--sheet", "600x400"]) for machine in ("grbl-plasma", "linuxcnc-plasma")]
    singles = []
    for pattern in PATTERNS:
        names = sorted(path.name for path in drawings.glob(f"{pattern}.dxf"))
        if not names:
            sys.exit(f"no drawing matches {pattern}")
        for kerf, machines in MACHINES_BY_KERF.items():
            singles += [Case([name], machine, kerf, []) for name in names for machine in machines]
    cases += some_of(singles, QUICK_SINGLE_PARTS)
    with ThreadPoolExecutor(2) as pool:
        faults = [fault for fault in pool.map(lambda case: fault_of(case, binary, drawings, judge), cases) if fault]
    print(*faults, f"{len(cases) - len(faults)} passed, {len(faults)} failed", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()))
