"""Seeded random jobs: each must verify, unless a rule of this check shows that it cannot be cut.

A share of the programs goes through an outside judge. Each wrong program, stall and wrong refusal is listed.
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from random import Random

from generated import judge
from generated.jobs import Job, job_of
from generated.parts import Contour, Part, moved
from shapely.errors import ShapelyError
from support.sweep import sample

# A job takes well under a second, but the first in the sandbox may have to compile its plugins.
STALL_SECONDS = 120
# One job in so many runs in the sandbox. The rest use the linked plugins, which start sooner.
SANDBOXED_EVERY = 20
# In a run of this many jobs, at least one must reach the judge.
ENOUGH_TO_JUDGE = 30
VERIFIED, JUDGED, IMPOSSIBLE = "verified", "verified and judged", "rightly refused"


@dataclass(frozen=True)
class Result:
    seed: int
    outcome: str
    fault: str = ""


def outcome_of(job: Job, command: list[str], folder: Path, is_judged: bool) -> tuple[str, str]:
    """What became of the job, and the fault if there is one."""
    try:
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=STALL_SECONDS)
    except subprocess.TimeoutExpired:
        return "stall", f"no end after {STALL_SECONDS} s"
    errors, obstacles = re.findall(r"^error.*", run.stderr, re.MULTILINE), job.obstacles()
    if run.returncode == 1 and errors and all(any(words in error for words in obstacles) for error in errors):
        return IMPOSSIBLE, ""
    if run.returncode:
        outcome = "stall" if "without progress" in run.stderr else "wrongly refused"
        return outcome, f"exit status {run.returncode}: {errors[0] if errors else run.stderr}"
    report = json.loads((folder / "out" / "report.json").read_text())
    faults = [f"not refused with: {words}" for words, is_sure in obstacles.items() if is_sure]
    if not report["verified"]:
        faults.append("exit status 0 with no verified program")
    placed = Counter(placement["entry"] for sheet in report["sheets"] for placement in sheet["placements"])
    if placed != {entry: keys["quantity"] for entry, (_, keys) in enumerate(job.parts)}:
        faults.append(f"the copies placed are {dict(placed)}")
    if is_judged and not faults:
        try:
            faults = judge.faults_of(job, folder / "out", report)
        except (ValueError, ShapelyError) as error:
            faults = [f"the judge cannot follow it: {error!r}"]
    return ("wrong program", "; ".join(faults)) if faults else (JUDGED if is_judged else VERIFIED, "")


def blind_spots(binary: Path) -> list[str]:
    """The faults that the judge misses when they are planted in a sound job."""
    ring: Contour = [(-20, 1), (20, 1)]
    washer = Part("washer", [ring, moved(ring, 0.5)])
    job = Job("linuxcnc-laser", {"tool.kerf": 0.4}, [(washer, {"quantity": 1})], [100, 100])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        job.write(folder)
        subprocess.run([binary, "run", "job.toml", "--runtime", "linked"], cwd=folder, capture_output=True, check=True)
        report = json.loads((folder / "out" / "report.json").read_text())
        program = folder / "out" / report["sheets"][0]["program"]

        def is_found(words: str, **changed: float) -> bool:
            asked = replace(job, settings=job.settings | changed)
            return any(words in fault for fault in judge.faults_of(asked, folder / "out", report))

        planted: dict[str, dict[str, float]] = {
            "gouged": {"tool.kerf": 0.5},
            "uncut": {"tool.kerf": 0.3},
            "not held": {"stage.tabs.width": 1},
        }
        missed = [words for words, changed in planted.items() if not is_found(words, **changed)]
        x, y = (report["sheets"][0]["placements"][0][key] for key in ("x_mm", "y_mm"))
        outline, hole = (f"G0 X{x - radius} Y{y}\nM3 S1\nG2 I{radius} F900\nM5\n" for radius in (20.2, 9.8))
        program.write_text(f"G21\n{outline}{hole}M2\n")
        missed += [] if is_found("comes loose") else ["comes loose"]
    return [f"the judge misses a planted fault: {words}" for words in missed]


def try_seed(options: argparse.Namespace, seed: int) -> Result:
    job, runtime = job_of(seed), "linked" if seed % SANDBOXED_EVERY else "wasm"
    command = [str(options.binary.resolve()), "run", "job.toml", "--quiet", "--runtime", runtime]
    is_judged = judge.suits(job) and Random(f"judge {seed}").random() < options.judged
    with tempfile.TemporaryDirectory() as folder:
        job.write(Path(folder))
        outcome, fault = outcome_of(job, command, Path(folder), is_judged)
        if fault and options.keep:
            shutil.copytree(folder, options.keep / str(seed), dirs_exist_ok=True)
    return Result(seed, outcome, fault and f"{job.machine}{' with tabs' if job.has_tabs else ''}: {fault}")


def recorded(keep: Path | None) -> dict[int, Result]:
    """The results that an earlier run has kept. A line that it did not finish is passed over."""
    lines = (keep / "results.jsonl").read_text().splitlines() if keep and (keep / "results.jsonl").exists() else []
    return {it.seed: it for it in (Result(**json.loads(line)) for line in lines if line.endswith("}"))}


def main(options: argparse.Namespace) -> int:
    seeds, results = range(options.first, options.first + options.count), recorded(options.keep)
    to_run = [seed for seed in seeds if seed not in results or (options.retry and results[seed].fault)]
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(options.workers) as pool:
        for result in pool.map(partial(try_seed, options), to_run):
            results[result.seed] = result
            if options.keep:
                with (options.keep / "results.jsonl").open("a") as record:
                    record.write("\n" + json.dumps(asdict(result)))
    outcomes = Counter(results[seed].outcome for seed in seeds)
    faults = [f"seed {seed}: {results[seed].outcome}: {results[seed].fault}" for seed in seeds if results[seed].fault]
    faults += blind_spots(options.binary.resolve())
    if options.judged * len(seeds) >= ENOUGH_TO_JUDGE and not outcomes[JUDGED]:
        faults.append("no job reaches the judge")
    print(*faults, dict(outcomes), f"{len(seeds)} jobs; {len(faults)} faults", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("shared", type=Path, nargs="?", help="is not read, but scripts/checks gives it to every check")
    parser.add_argument("--count", type=int, default=sample(quick=40, full=400))
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--judged", type=float, default=1.0, help="the share that is judged of the jobs that can be")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder for the results and faulty jobs; a run resumes from it")
    parser.add_argument("--retry", action="store_true", help="run the kept faults again")
    sys.exit(main(parser.parse_args()))
