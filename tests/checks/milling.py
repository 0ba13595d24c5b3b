"""Cut random router jobs from simulated stock, with no code of the product, and measure the parts.

Then damage the programs at random: whatever spoils the simulated part, the verifier must refuse.

Usage: milling.py KERFLINE_BINARY SHARED_DIR [JOBS [DAMAGES_PER_JOB]]
"""

from __future__ import annotations

import json
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from damage import damaged
from mill.inspection import Inspection
from mill.interpreter import interpret
from mill.plates import Plate


def kerfline(binary: Path, arguments: str, folder: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([binary, *arguments.split()], cwd=folder, capture_output=True, text=True)


def faults_of_job(binary: Path, seed: int, damages: int, folder: Path, tally: Counter[str]) -> list[str]:
    plate, program = Plate(seed), folder / "out" / "sheet-1.nc"
    plate.save(folder)
    run = kerfline(binary, "run job.toml --out out", folder)
    if run.returncode:
        return [run.stderr]
    report = json.loads((folder / "out" / "report.json").read_text())
    inspection, moves = Inspection(plate, report["sheets"][0]["placements"][0]), interpret(program)
    if moves is None:
        return ["rs274 refuses the program"]
    faults = sorted(set.union(*inspection.faults(moves)))
    sound, dice = program.read_text().splitlines(), random.Random(seed)
    for number in range(0 if faults else damages):
        program.write_text("\n".join(damaged(sound, dice)) + "\n")
        status = kerfline(binary, "verify out/sheet-1.nc --job job.toml --runtime linked", folder).returncode
        if status == 1:
            tally["refused"] += 1
            continue
        moves = interpret(program)
        harm = {"rs274 refuses the program"} if moves is None else inspection.faults(moves)[0]
        if harm or status:
            faults.append(f"damage {number} ends with status {status}, though {sorted(harm)}")
        else:
            tally["passed, and harmless"] += 1
    return faults


def main(binary: Path, jobs: int = 10, damages: int = 6) -> int:
    tally: Counter[str] = Counter()
    failed = 0
    for seed in range(jobs):
        with tempfile.TemporaryDirectory() as folder:
            faults = faults_of_job(binary, seed, damages, Path(folder), tally)
        failed += bool(faults)
        for fault in faults:
            print(f"job {seed}: {fault}")
    print(f"{jobs - failed} of {jobs} jobs are sound; damaged programs: {dict(tally)}")
    return int(failed > 0)


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 5:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), *map(int, sys.argv[3:])))
