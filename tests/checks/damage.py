"""Damage programs for real drawings at random: whatever the outside judge faults, the verifier must refuse.

It must also pass the undamaged programs, and enough of the harmless damage.

Usage: damage.py KERFLINE_BINARY SHARED_DIR [ROUNDS_PER_JOB]
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from support.damages import CAUGHT, PASSED, UNREADABLE, DamageTrials
from support.outside import judged_faults, load_judge
from support.sweep import sample

JOBS = [
    ("blot-carriage-plate-v6.dxf", "linuxcnc-plasma", 1.0),
    ("sofle-oled-cover.dxf", "grbl-laser", 0.2),
    ("iris-bottom-right.dxf", "linuxcnc-laser", 1.0),
]
ROUNDS = sample(quick=20, full=60)
REASONS = {
    "the cut runs": {"gouge"},
    "an edge is left uncut": {"uncut-edge"},
    "nothing is cut": {"uncut-edge"},
    "freed before its holes": {"cut-after-freed"},
}
LEAST_SHARES = {CAUGHT: 0.1, PASSED: 0.1}


def harm_of(judge: Any, folder: Path, drawings: Path, machine: str, kerf: float) -> list[str] | None:
    try:
        faults: list[str] = judge.judge(folder / "out", drawings, kerf)["faults"]
    except ValueError as error:
        if not str(error).startswith("rs274 refuses"):
            raise
        # That LinuxCNC refuses it says nothing about another controller.
        return [UNREADABLE] if machine.startswith("linuxcnc") else None
    except IndexError:
        return ["nothing is cut"]
    return faults


def main(binary: Path, shared: Path, rounds: int = ROUNDS) -> int:
    judge, drawings, trials = load_judge(shared), shared / "corpus" / "dxf", DamageTrials(binary, REASONS)
    for seed, (drawing, machine, kerf) in enumerate(JOBS):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / drawing).write_bytes((drawings / drawing).read_bytes())
            job = f'format = 1\nmachine = "{machine}"\n[[part]]\nfile = "{drawing}"\n[tool]\nkerf = {kerf}\n'
            (folder / "job.toml").write_text(job)
            subprocess.run([binary, "run", "job.toml", "--out", "out"], cwd=folder, check=True, capture_output=True)
            if faults := judged_faults(judge, folder / "out", drawings, kerf, least_parts=1):
                sys.exit(f"{drawing}: the judge faults the undamaged program: {faults}")
            trials.run(drawing, folder, seed, rounds, partial(harm_of, judge, folder, drawings, machine, kerf))
    return trials.conclude(LEAST_SHARES)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), *map(int, sys.argv[3:])))
