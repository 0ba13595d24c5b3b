"""Cut random router jobs from simulated stock, with no code of the product, and measure the parts.

Then damage the programs at random: whatever spoils the simulated part, the verifier must refuse. It must also pass
the undamaged programs, and enough of the harmless damage.

Usage: milling.py KERFLINE_BINARY SHARED_DIR [JOBS [DAMAGES_PER_JOB]]
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from mill.inspection import Inspection
from mill.interpreter import interpret
from mill.plates import Plate
from support.damages import CAUGHT, PASSED, PROGRAM, UNREADABLE, DamageTrials
from support.sweep import sample

SEEDS: Sequence[int] = sample(quick=[3, 4], full=list(range(10)))
DAMAGES = 6
REASONS = {
    "is cut into": {"gouge", "below-spoilboard"},
    "not cut to size and depth": {"uncut-edge", "uncleared-pocket", "missing-mark", "missing-drill-hole", "wrong-tool"},
    "tabs stand": {"tab-cut", "uncut-edge"},
    "a tab has": {"tab-cut", "uncut-edge"},
    "meets material": {"rapid-engaged", "spindle-off"},
    "a drill moves sideways": {"wrong-tool"},
    "an unknown tool": {"unknown-tool"},
}
LEAST_SHARES = {CAUGHT: 0.1, PASSED: 0.1}


def try_job(trials: DamageTrials, seed: int, damages: int, folder: Path) -> list[str]:
    """The faults of the undamaged program. Only one with none goes on to be damaged."""
    plate = Plate(seed)
    plate.save(folder)
    run = subprocess.run([trials.binary, "run", "job.toml", "--out", "out"], cwd=folder, capture_output=True, text=True)
    if run.returncode:
        return [f"exit status {run.returncode}: {run.stderr}"]
    report = json.loads((folder / "out" / "report.json").read_text())
    inspection, moves = Inspection(plate, report["sheets"][0]["placements"][0]), interpret(folder / PROGRAM)
    if moves is None:
        return [UNREADABLE]
    cuts = inspection.cut(moves)
    if faults := inspection.harm(cuts) or inspection.departures(cuts):
        return sorted(faults)

    def harm() -> list[str]:
        moves = interpret(folder / PROGRAM)
        return [UNREADABLE] if moves is None else sorted(inspection.harm(inspection.cut(moves)))

    trials.run(f"job {seed}", folder, seed, damages, harm)
    return []


def main(binary: Path, seeds: Sequence[int], damages: int = DAMAGES) -> int:
    trials = DamageTrials(binary, REASONS)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            faults = try_job(trials, seed, damages, Path(folder))
        trials.faults += [f"job {seed}: {fault}" for fault in faults]
    print(f"{len(seeds)} jobs")
    return trials.conclude(LEAST_SHARES)


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 5:
        sys.exit(__doc__)
    chosen = range(int(sys.argv[3])) if sys.argv[3:] else SEEDS
    sys.exit(main(Path(sys.argv[1]).resolve(), chosen, *map(int, sys.argv[4:])))
