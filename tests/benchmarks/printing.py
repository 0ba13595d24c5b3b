"""Prints every printable STL of the corpus with 20 % infill, beside PrusaSlicer (Debian: prusa-slicer).

Both get the same layers, walls, skins, infill, supports and skirt. Each whole command runs once to warm the caches,
and then the two take turns. Kerfline runs its plugins in the sandbox, and verifies its program.

Usage: printing.py KERFLINE_BINARY SHARED_DIR [MODEL...]
"""

from __future__ import annotations

import json
import math
import re
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

REPEATS = 5
LEAST_RATIO = 3.0
LAYER_MM = 0.2
BEAD_MM = 0.4
SKIN_LAYERS = 4
FILAMENT_MM2 = math.pi * 1.75**2 / 4
# A model smaller than this was drawn in inches.
SMALLEST_MM = 5

JOB = f"""format = 1
machine = "marlin-filament"
sheet = [{{ size = [220, 220] }}]
stage.slice = {{ method = "uniform", max = {LAYER_MM} }}

[stage.deposit]
walls = 2
skin = {SKIN_LAYERS * LAYER_MM:.1f}
infill = 0.2
supports = true
overhang_angle = 50
adhesion = "skirt"
skirt_loops = 2
skirt_distance = 3
"""
# Its threshold counts from the level, and it spaces its lines by a bead with round sides.
PEER = f"""prusa-slicer --export-gcode --gcode-flavor marlin2 --use-relative-e-distances --layer-gcode G92E0
    --bed-shape 0x0,220x0,220x220,0x220 --center 110,110 --nozzle-diameter {BEAD_MM} --filament-diameter 1.75
    --layer-height {LAYER_MM} --first-layer-height {LAYER_MM}
    --extrusion-width {BEAD_MM + LAYER_MM * (1 - math.pi / 4):.3f} --first-layer-extrusion-width 0
    --perimeters 2 --top-solid-layers {SKIN_LAYERS} --bottom-solid-layers {SKIN_LAYERS}
    --fill-density 20% --fill-pattern rectilinear --solid-infill-below-area 0
    --support-material --support-material-threshold 40 --support-material-spacing 2.8 --dont-support-bridges
    --skirts 2 --skirt-distance 3 --output peer.gcode""".split()


@dataclass
class Timing:
    seconds: float
    processor_seconds: float
    # The last line of a command that failed.
    failure: str | None


def timed(command: list[str], folder: Path) -> Timing:
    def processor_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    began, used = time.perf_counter(), processor_seconds()
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - began
    lines = [line for line in done.stderr.splitlines() if line] or ["no message"]
    failure = next((line for line in lines if line.startswith("error")), lines[-1]) if done.returncode else None
    return Timing(seconds, processor_seconds() - used, failure)


def filament_cm3(program: Path) -> float:
    """Of the moves that lay beads. Both programs count their filament from each move's start."""
    feeds = re.findall(r"^G1 X[^;E\n]*E([\d.]+)", program.read_text(), re.MULTILINE)
    return sum(map(float, feeds)) * FILAMENT_MM2 / 1000


def scale_of(binary: Path, model: Path) -> float:
    found = subprocess.run([binary, "inspect", model, "--json"], capture_output=True, check=True)
    return 25.4 if max(json.loads(found.stdout)["size_mm"]) < SMALLEST_MM else 1


def compare(binary: Path, model: Path, folder: Path) -> float | None:
    """Prints one row. Returns how many times as long PrusaSlicer takes, unless either refuses the model."""
    scale = scale_of(binary, model)
    (folder / "job.toml").write_text(f"{JOB}\n[[part]]\nfile = {json.dumps(str(model))}\nscale = {scale}\n")
    commands = [[str(binary), "run", "job.toml"], [*PEER, "--scale", str(scale), str(model)]]
    for name, command in zip(["Kerfline", "PrusaSlicer"], commands, strict=True):
        if failure := timed(command, folder).failure:
            print(f"{model.stem:22} {name} refuses it: {failure}")
            return None
    report = json.loads((folder / "out" / "report.json").read_text())
    assert report["verified"], model
    runs: list[list[Timing]] = [[], []]
    for _ in range(REPEATS):
        # Kerfline would keep the last run's files, which PrusaSlicer does not.
        shutil.rmtree(folder / "out")
        for side, command in zip(runs, commands, strict=True):
            side.append(timed(command, folder))
    assert not any(run.failure for side in runs for run in side), model
    wall = [statistics.median(run.seconds for run in side) for side in runs]
    processor = [statistics.median(run.processor_seconds for run in side) for side in runs]
    filament = [filament_cm3(folder / name) for name in ["out/sheet-1.gcode", "peer.gcode"]]
    pairs = "".join(f"{ours:8.2f}{peer:7.2f}{peer / ours:6.1f}" for ours, peer in [wall, processor])
    runtimes = {stage["runtime"] for stage in report["stages"]} - {"wasm"}
    print(f"{model.stem:22}{pairs}{filament[0]:8.2f}{filament[1]:7.2f}", *runtimes)
    return wall[1] / wall[0]


def main(binary: Path, shared: Path, names: list[str]) -> None:
    models = [path for path in sorted((shared / "corpus" / "stl").glob("*.stl")) if not names or path.stem in names]
    print(f"Medians of {REPEATS} runs: Kerfline, PrusaSlicer, and their ratio")
    print(f"{'':22}{'wall seconds':>21}{'processor seconds':>21}{'filament cm³':>15}")
    with tempfile.TemporaryDirectory() as scratch:
        ratios = {model.stem: ratio for model in models if (ratio := compare(binary, model, Path(scratch)))}
    slow = [name for name, ratio in ratios.items() if ratio < LEAST_RATIO]
    print(f"{len(ratios) - len(slow)} of {len(ratios)} models are at least {LEAST_RATIO:.0f} times as fast")
    if slow:
        print("    not:", ", ".join(slow))


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), sys.argv[3:])
