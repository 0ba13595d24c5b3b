"""Measures printers' programs from their text alone: the shared cases, the volume of thin walls, and that the beads of
real models rest on something. A layer is then taken out, which this judge and the verifier must both see.

Usage: prints.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import trimesh
from numpy.typing import NDArray
from scipy.spatial import KDTree
from support.sweep import sample

Numbers = NDArray[np.float64]

FILAMENT_MM2 = math.pi * 1.75**2 / 4
VOLUME_SHARE = 0.05
WALLS_MM = sample(quick=[0.4, 0.45, 0.6, 0.7, 1.0, 1.2, 1.4, 1.7, 2.0], full=[it / 20 for it in range(8, 41)])
MODELS = sample(quick=["prusa-lcd-knob", "cone-on-side"], full=["prusa-lcd-knob", "cone-on-side", "blot-carriage"])
# Beads are followed at this spacing. A point rests on another that lies lower by at most a layer and the supports' gap,
# and no further aside than the infill's lines are apart.
SPACING_MM, DROP_MM, ASIDE_MM = 0.5, 0.85, 2.3
THICKEST_MM, BRIDGE_MM, BEAD_MM = 0.301, 21.0, 0.6


def beads_of(text: str) -> Numbers:
    """A row for each: x and y at its start and at its end, its height, and its volume."""
    at, rows = {"X": 0.0, "Y": 0.0, "Z": 0.0}, []
    for line in text.splitlines():
        if line.startswith(("G0 ", "G1 ")):
            words = {word[0]: float(word[1:]) for word in line.split(";")[0].split()[1:]}
            was, at = at, {axis: words.get(axis, value) for axis, value in at.items()}
            if words.get("E", 0) > 0 and at != was:
                rows.append([was["X"], was["Y"], at["X"], at["Y"], at["Z"], words["E"] * FILAMENT_MM2])
    return np.array(rows)


def kerfline(binary: Path, folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = [str(binary), "--runtime", "linked", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def printed(binary: Path, folder: Path, model: Path, more: str = "") -> str:
    """The program, which must be verified."""
    job = f"format = 1\nmachine = 'marlin-filament'\npart = [{{ file = {json.dumps(str(model))} }}]\n{more}"
    (folder / "job.toml").write_text(job)
    outcome = kerfline(binary, folder, "run", "job.toml")
    if outcome.returncode != 0 or not json.loads((folder / "out/report.json").read_text())["verified"]:
        sys.exit(f"{model.name} is not printed:\n{outcome.stderr}")
    return (folder / "out/sheet-1.gcode").read_text()


def model_volume(beads: Numbers) -> float:
    """Of an upright prism: what lies within the bounds of all above the first layer, which has the skirt."""
    upper = beads[beads[:, 4] > beads[:, 4].min(), :4].reshape(-1, 2)
    is_within = ((beads[:, 2:4] > upper.min(axis=0) - BEAD_MM) & (beads[:, 2:4] < upper.max(axis=0) + BEAD_MM)).all(1)
    return float(beads[is_within, 5].sum())


def followed(beads: Numbers) -> tuple[Numbers, NDArray[np.int64]]:
    """Points along the beads, both ends included, and the bead of each."""
    counts = (np.linalg.norm(beads[:, 2:4] - beads[:, :2], axis=1) / SPACING_MM).astype(np.int64) + 2
    owners = np.repeat(np.arange(len(beads)), counts)
    shares = (np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)) / (counts[owners] - 1)
    return beads[owners, :2] + (beads[owners, 2:4] - beads[owners, :2]) * shares[:, None], owners


def loose_heights(beads: Numbers) -> list[float]:
    """The layers with a stretch that neither rests on something nor is a bridge, or with no bead just under them."""
    trees: dict[float, KDTree] = {}
    loose = []
    for layer in np.split(beads, np.flatnonzero(np.diff(beads[:, 4])) + 1):
        height, (points, owners) = float(layer[0, 4]), followed(layer)
        rests = np.full(len(points), height < THICKEST_MM)
        below = sorted((z for z in trees if 0 < height - z < DROP_MM), reverse=True)
        for z in below:
            rests[~rests] = trees[z].query(points[~rests], distance_upper_bound=ASIDE_MM)[0] < ASIDE_MM
        is_sound = height - max(below, default=0) < THICKEST_MM and bridges_hold(points, owners, rests)
        loose += [height] * (not is_sound)
        trees[height] = KDTree(points)
    return loose


def bridges_hold(points: Numbers, owners: NDArray[np.int64], rests: NDArray[np.bool_]) -> bool:
    """Each point in the air has something at both ends of its stretch: a point that rests, or an earlier bead."""
    if rests.all():
        return True
    breaks = np.linalg.norm(np.diff(points, axis=0), axis=1) > 0
    starts = np.flatnonzero(np.r_[True, (breaks & (np.diff(owners) > 0)) | np.diff(rests), True])
    for first, end in zip(starts[:-1], starts[1:], strict=True):
        if not rests[first]:
            firm = np.r_[points[:first], points[end:][rests[end:]]]
            gaps = [np.linalg.norm(firm - points[it], axis=1).min(initial=math.inf) for it in (first, end - 1)]
            if max(gaps) > BEAD_MM + SPACING_MM or np.linalg.norm(points[first] - points[end - 1]) > BRIDGE_MM:
                return False
    return True


def volume_faults(name: str, beads: Numbers, needed: float) -> list[str]:
    share = model_volume(beads) / needed
    print(f"{name}: {share:.1%} of its volume")
    return [f"{name} gets {share:.1%} of its volume"] * bool(abs(share - 1) > VOLUME_SHARE)


def standing_faults(name: str, beads: Numbers) -> list[str]:
    loose = loose_heights(beads)
    print(f"{name}: {len(beads)} beads, {len(loose)} layers with one in the air")
    return [f"{name} has beads in the air at Z {loose[:5]}"] * bool(loose)


def case_faults(binary: Path, folder: Path, cases: Path) -> list[str]:
    hook = beads_of(
        printed(binary, folder, cases / "print-corner-and-midair/hook.stl", "sheet = [{ size = [220, 220] }]")
    )
    top = hook[hook[:, 4] == hook[:, 4].max(), :4].reshape(-1, 2)
    faults = ["the hook is not centred"] * bool(np.abs((top.min(axis=0) + top.max(axis=0)) / 2 - 110).max() > 1)
    is_beside = ((hook[0, :2] < top.min(axis=0) - 2) | (hook[0, :2] > top.max(axis=0) + 2)).any()
    faults += ["the hook is not primed"] * (not is_beside) + standing_faults("hook", hook)
    faults += standing_faults("funnel", beads_of(printed(binary, folder, cases / "print-starts-in-air/in.stl")))
    faults += volume_faults("thin wall", beads_of(printed(binary, folder, cases / "print-thin-wall-flow/in.stl")), 40.5)
    hollow = printed(binary, folder, cases / "stl-cavity-filled/in.stl", "stage.deposit.infill = 1")
    return faults + volume_faults("cavity", beads_of(hollow), 3136)


def wall_faults(binary: Path, folder: Path) -> list[str]:
    faults, model = [], folder / "wall.stl"
    for thickness in WALLS_MM:
        for name, mesh in [
            ("wall", trimesh.creation.box([30, thickness, 3])),
            ("tube", trimesh.creation.annulus(8, 8 + thickness, 3, sections=96)),
        ]:
            mesh.export(model)
            faults += volume_faults(f"{name} of {thickness} mm", beads_of(printed(binary, folder, model)), mesh.volume)
    return faults


def model_faults(binary: Path, folder: Path, model: Path) -> list[str]:
    text = printed(binary, folder, model)
    faults, heights = standing_faults(model.stem, beads_of(text)), np.unique(beads_of(text)[:, 4])
    low, height, lines = heights[len(heights) // 2], 0.0, []
    for line in text.splitlines():
        height = next((float(word[1:]) for word in line.split() if word[0] == "Z" and line[0] == "G"), height)
        is_gone = low <= height < low + THICKEST_MM and line.startswith(("G1 X", "G1 Y"))
        lines.append(" ".join(word for word in line.split() if not (is_gone and word[0] == "E")))
    damaged = "\n".join(lines) + "\n"
    (folder / "out/sheet-1.gcode").write_text(damaged)
    said = kerfline(binary, folder, "verify", "out/sheet-1.gcode", "--job", "job.toml").stderr
    faults += [f"{model.stem}: the judge misses a deleted layer"] * (not loose_heights(beads_of(damaged)))
    return faults + [f"{model.stem}: the verifier misses a deleted layer"] * ("error[unsupported]" not in said)


def main(binary: Path, shared: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        faults = case_faults(binary, folder, shared / "cases/layers") + wall_faults(binary, folder)
        for name in MODELS:
            faults += model_faults(binary, folder, shared / f"corpus/stl/{name}.stl")
    print(*faults, f"{len(faults)} failed", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()))
