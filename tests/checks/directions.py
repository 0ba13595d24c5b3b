"""Prints in several directions, rebuilt from their text alone: the beads lie in the model, the head meets nothing that
is built, and LinuxCNC's interpreter takes the motion.

Usage: directions.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Numbers = NDArray[np.float64]

# The machine, as its manual gives it: the table's pivot, and the head's radius at each height.
PIVOT = np.array([100.0, 100.0, 0.0])
HEAD_HEIGHTS, HEAD_RADII = [0, 4, 12, 20, 40], [0.5, 3, 3, 10, 15]
FILAMENT_MM2 = np.pi * 1.75**2 / 4
LEAN_DEG = 45
# The nozzle passes over steps of this height, where one piece meets another.
STEP_MM = 0.2
# So many beads are tried for lying in the model, and so many places of the head.
BEADS_TRIED, PLACES_TRIED = 1500, 400
LEAST_SAVING = 0.9
SPOUT = Path(__file__).parents[2] / "examples" / "spout" / "spout.obj"


def on_table(points: Numbers, a_deg: Numbers, c_deg: Numbers) -> Numbers:
    """Undoes the turn about X, and then that about Z."""
    (x, y, z), a, c = points.T, np.radians(-a_deg), np.radians(-c_deg)
    y, z = y * np.cos(a) - z * np.sin(a), y * np.sin(a) + z * np.cos(a)
    return np.stack([x * np.cos(c) - y * np.sin(c), x * np.sin(c) + y * np.cos(c), z], axis=1)


class Moves:
    """Each block's X, Y, Z, A and C at its two ends, and the filament that it lays."""

    def __init__(self, text: str) -> None:
        at, rows = dict.fromkeys("XYZAC", 0.0), [[0.0] * 6]
        for line in text.splitlines():
            if re.match(r"G[01] ", line):
                words = {word[0]: float(word[1:]) for word in line.split(";")[0].split()[1:]}
                if words.keys() & at.keys():
                    at.update({letter: words[letter] for letter in at if letter in words})
                    rows.append([*at.values(), words.get("E", 0.0)])
        table = np.array(rows)
        self.starts, self.ends, self.volumes = table[:-1, :5], table[1:, :5], table[1:, 5] * FILAMENT_MM2

    def tips_and_axes(self, blocks: NDArray[np.int64], shares: Numbers) -> tuple[Numbers, Numbers]:
        pose = self.starts[blocks] + (self.ends[blocks] - self.starts[blocks]) * shares[:, None]
        up = np.tile([0.0, 0.0, 1.0], (len(pose), 1))
        return on_table(pose[:, :3] - PIVOT, pose[:, 3], pose[:, 4]) + PIVOT, on_table(up, pose[:, 3], pose[:, 4])


def is_inside(mesh: Any, points: Numbers) -> NDArray[np.bool_]:
    """By the solid angle that the surface fills, which also suits bodies that overlap."""

    def winding(point: Numbers) -> float:
        a, b, c = (mesh.triangles[:, corner] - point for corner in range(3))
        la, lb, lc = (np.linalg.norm(it, axis=1) for it in (a, b, c))
        below = la * lb * lc + (a * b).sum(1) * lc + (b * c).sum(1) * la + (c * a).sum(1) * lb
        return float(np.arctan2((a * np.cross(b, c)).sum(1), below).sum() / (2 * np.pi))

    return np.array([winding(point) > 0.5 for point in points])


def head_faults(moves: Moves, random: np.random.Generator) -> list[str]:
    beads = np.flatnonzero(moves.volumes > 0)
    built, _ = moves.tips_and_axes(beads, random.random(len(beads)))
    turns = np.flatnonzero((moves.starts[:, 3:] != moves.ends[:, 3:]).any(axis=1))
    tilted = np.flatnonzero(moves.ends[:, 3] != 0)
    blocks = np.concatenate([random.choice(kind, PLACES_TRIED // 2) for kind in (turns, tilted)])
    tree, faults = cKDTree(built), []
    for block, tip, axis in zip(blocks, *moves.tips_and_axes(blocks, random.random(len(blocks))), strict=True):
        near = np.array(tree.query_ball_point(tip, 100), dtype=np.int64)
        offsets = built[near[beads[near] < block]] - tip
        heights, aside = offsets @ axis, np.linalg.norm(np.cross(offsets, axis), axis=1)
        rims = tip[2] + np.array(HEAD_HEIGHTS) * axis[2] - np.array(HEAD_RADII) * np.hypot(axis[0], axis[1])
        if ((heights > STEP_MM) & (aside < np.interp(heights, HEAD_HEIGHTS, HEAD_RADII))).any() or rims.min() < 0:
            faults.append(f"the head meets the print or the table at {tip.round(2)}")
    return faults[:3]


def interpreter_faults(text: str, folder: Path) -> list[str]:
    """LinuxCNC has no extruder and no heaters, so it gets the motion alone."""
    lines = [re.sub(r" E\S+", "", line) for line in text.splitlines() if re.match(r"G[01] .*[XYZAC]", line)]
    (folder / "motion.ngc").write_text("\n".join(["G21 G90 G94", *lines, "M2\n"]))
    result = subprocess.run(["rs274", "-g", "motion.ngc"], cwd=folder, capture_output=True, text=True, check=False)
    count = len(re.findall("STRAIGHT_(?:FEED|TRAVERSE)", result.stdout))
    return [] if result.returncode == 0 and count == len(lines) else [f"rs274 took {count} of {len(lines)} moves"]


def faults_of(binary: Path, name: str, mesh: Any, is_one_body: bool) -> list[str]:
    with tempfile.TemporaryDirectory() as temporary:
        folder, random = Path(temporary), np.random.default_rng(0)
        mesh.export(folder / "model.stl")
        command = [str(binary), "cut", "model.stl", "--machine", "tilt-filament", "--out", "out"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            return [result.stderr]
        report, text = json.loads((folder / "out/report.json").read_text()), (folder / "out/sheet-1.gcode").read_text()
        faults = interpreter_faults(text, folder) + ([] if report["verified"] else ["not verified"])
    figures = next(stage["figures"] for stage in report["stages"] if stage["name"] == "slice")
    left, along_z = figures["overhang_mm2"], figures["overhang_along_z_mm2"]
    is_off_bed = mesh.triangles[:, :, 2].max(axis=1) > mesh.bounds[0, 2] + 0.002
    measured = mesh.area_faces[is_off_bed & (mesh.face_normals[:, 2] < -np.sin(np.radians(LEAN_DEG)) - 1e-4)].sum()
    if is_one_body and abs(along_z - measured) > 0.01 * measured:
        faults.append(f"the overhang along Z is {measured:.0f} mm², and is reported as {along_z:.0f}")
    if left > (1 - LEAST_SAVING) * along_z:
        faults.append(f"{left:.0f} of {along_z:.0f} mm² of overhang remain")

    moves, placement = Moves(text), report["sheets"][0]["placements"][0]
    # Beads are tried in proportion to their filament, but for the first layer, which has the skirt.
    weights = np.where(moves.ends[:, 2] > 0.5, moves.volumes.clip(0), 0) + (moves.ends[:, 3] > 1) * moves.volumes.clip(
        0
    )
    tips, axes = moves.tips_and_axes(
        random.choice(len(weights), BEADS_TRIED, p=weights / weights.sum()), random.random(BEADS_TRIED)
    )
    shift = np.array([placement["x_mm"], placement["y_mm"], placement["z_mm"]])
    outside = 1 - is_inside(mesh, tips - 0.1 * axes - shift).mean()
    # Only what still overhangs may have supports.
    if outside > (0.005 if left < 1 else 0.1):
        faults.append(f"{100 * outside:.1f} % of the filament lies outside the model")
    print(f"{name}: {figures['pieces']} pieces, {left:.0f} of {along_z:.0f} mm², {100 * outside:.1f} % of supports")
    return faults + head_faults(moves, random)


def column_with_arm() -> Any:
    bounds = ([[0, 0, 0], [20, 20, 60]], [[20, 0, 50], [50, 20, 60]])
    return trimesh.util.concatenate([trimesh.creation.box(bounds=it) for it in bounds])


def elbow() -> Any:
    round_ = np.linspace(0, 2 * np.pi, 33)
    section = np.stack([50 + 10 * np.cos(round_), 10 * np.sin(round_)], axis=1)
    along, around = 30, len(round_) - 1
    angles = np.linspace(0, np.pi / 2, along + 1)
    points = [[50 - q * np.cos(angle), y, q * np.sin(angle)] for angle in angles for q, y in section[:-1]]
    quads = [
        [ring * around + corner % around for ring, corner in ((i, j), (i, j + 1), (i + 1, j + 1), (i + 1, j))]
        for i in range(along)
        for j in range(around)
    ]
    last = along * around
    ends = [face for j in range(1, around - 1) for face in ([0, j + 1, j], [last, last + j, last + j + 1])]
    mesh = trimesh.Trimesh(points, [face for a, b, c, d in quads for face in ([a, b, c], [a, c, d])] + ends)
    mesh.fix_normals()
    return mesh


def main() -> int:
    binary, corpus = Path(sys.argv[1]), Path(sys.argv[2]) / "corpus" / "stl"
    cases = [
        ("column with an arm", column_with_arm(), True),
        ("elbow", elbow(), True),
        ("spout", trimesh.load_mesh(SPOUT), False),
        ("cone-on-side", trimesh.load_mesh(corpus / "cone-on-side.stl"), True),
    ]
    faults = [f"{name}: {fault}" for name, mesh, is_one in cases for fault in faults_of(binary, name, mesh, is_one)]
    print("\n".join(faults))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
