"""One bevelled plate on several kinds of machine, as LinuxCNC's interpreter reads their programs.

The jet must sweep the same surface on each, at the same speed. The kinematics here share nothing with Kerfline's.

Usage: rotary.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import math
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from ezdxf.filemanagement import new
from scipy.spatial.transform import Rotation
from support.jet import Numbers, calls

THICKNESS, BEVEL, FEED, CUT_HEIGHT, TOP_SPEED = 10.0, 30.0, 1000.0, 3.0, 7200.0
# A fifth of the tolerance for each of the two programs that are compared, and the rounding of their words.
SLACK = 0.012
SAMPLES = np.linspace(0, 1, 5)


@dataclass(frozen=True)
class Axis:
    letter: str
    turns: str
    pivot: tuple[float, float, float] = (0, 0, 0)
    direction: tuple[float, float, float] | None = None
    limits: tuple[float, float] = (-9999, 9999)

    def turn(self, points: Numbers, degrees: Numbers, pivot: Numbers) -> Numbers:
        along = np.array(self.direction or np.eye(3)["abc".index(self.letter)], dtype=float)
        rotation = Rotation.from_rotvec(np.outer(np.radians(degrees), along / np.linalg.norm(along)))
        return np.asarray(pivot + rotation.apply(points - pivot))


BED = (60.0, 40.0, -30.0)
MACHINES = {
    "head through the tip": [Axis("a", "head", limits=(-60, 60)), Axis("b", "head", limits=(-60, 60))],
    "head with long arms": [Axis("b", "head", (0, 0, 220)), Axis("a", "head", (0, 0, 180))],
    "fork head": [Axis("c", "head", (12, 0, 0)), Axis("a", "head", (0, 5, 150), limits=(-90, 90))],
    "nutating head": [Axis("c", "head"), Axis("b", "head", (0, 0, 40), (0, 1, 1), (-180, 180))],
    "trunnion table": [Axis("a", "table", BED, limits=(0, 110)), Axis("c", "table", BED)],
    "table and head": [Axis("c", "table", BED), Axis("b", "head", (0, 0, 100), limits=(-95, 95))],
}


def settings(axes: list[Axis]) -> str:
    tables = {letter: 'turns = "none"' for letter in "abc"}
    for axis, other in zip(axes, axes[::-1], strict=True):
        lines = [f'turns = "{axis.turns}"', f"pivot = {list(axis.pivot)}"]
        lines += [f"least = {axis.limits[0]}", f"most = {axis.limits[1]}"]
        lines += [f"direction = {list(axis.direction)}"] if axis.direction else []
        lines += [f'carried_by = "{other.letter}"' if axis is axes[1] else 'carried_by = "none"']
        tables[axis.letter] = "\n".join(lines)
    return "".join(f"[rotary.{letter}]\n{text}\n" for letter, text in tables.items())


def on_work(axes: list[Axis], stances: Numbers) -> tuple[Numbers, Numbers]:
    """The tips and the tool's axes, for rows of X, Y, Z, A, B and C."""

    def place(on_tool: Numbers) -> Numbers:
        points = np.tile(on_tool, (len(stances), 1))
        for axis in [axis for axis in axes[::-1] if axis.turns == "head"]:
            points = axis.turn(points, stances[:, 3 + "abc".index(axis.letter)], np.array(axis.pivot))
        points = points + stances[:, :3]
        for axis in [axis for axis in axes if axis.turns == "table"]:
            points = axis.turn(points, -stances[:, 3 + "abc".index(axis.letter)], np.array(axis.pivot))
        return points

    tips = place(np.zeros(3))
    return tips, place(np.array([0.0, 0.0, 1.0])) - tips


def lit_blocks(program: Path) -> tuple[Numbers, Numbers]:
    """The two ends of each straight move with the jet on, and its minutes."""
    at, feed, unit, is_lit = np.zeros(6), 0.0, 1.0, False
    ends, minutes = [], []
    for call, arguments in calls(program):
        if call == "USE_LENGTH_UNITS":
            unit = 25.4 if "INCHES" in arguments else 1.0
        elif call == "SET_FEED_RATE":
            feed = float(arguments)
        elif call.startswith(("START_SPINDLE", "STOP_SPINDLE")):
            is_lit = call.startswith("START")
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED"):
            to = np.array([float(word) for word in arguments.split(",")]) * [unit, unit, unit, 1, 1, 1]
            if is_lit:
                ends.append([at, to])
                minutes.append((math.dist(at[:3], to[:3]) / unit or math.dist(at[3:], to[3:])) / feed)
            at = to
        elif call == "ARC_FEED":
            raise ValueError("a plate whose edges all lean has an arc")
    return np.array(ends), np.array(minutes)


def cut(binary: str, folder: Path, axes: list[Axis], units: str) -> tuple[list[Numbers], list[str]]:
    """The jet's points on each face of the sheet, by block, and the faults that need no other program to be seen."""
    job = f'machine = "linuxcnc-tilt-waterjet"\n[[part]]\nfile = "plate.dxf"\n[output]\nunits = "{units}"\n'
    job += f'[[layer]]\nname = "weld"\nbevel = {BEVEL}\n[material]\nthickness = {THICKNESS}\n{settings(axes)}'
    (folder / "job.toml").write_text(job)
    subprocess.run([binary, "run", "job.toml", "--out", "out"], cwd=folder, check=True, capture_output=True)
    report = json.loads((folder / "out/report.json").read_text())
    ends, minutes = lit_blocks(folder / "out/sheet-1.nc")
    stances = ends[:, :1] + (ends[:, 1:] - ends[:, :1]) * SAMPLES[:, None]
    tips, tool = (it.reshape(len(ends), len(SAMPLES), 3) for it in on_work(axes, stances.reshape(-1, 6)))
    faces = [(tips + tool * (z - tips[..., 2:]) / tool[..., 2:])[..., :2] for z in (0, -THICKNESS)]
    lengths = np.max([np.linalg.norm(face[:, -1] - face[:, 0], axis=1) for face in faces], axis=0)
    shares = lengths / minutes / (FEED * tool[..., 2].max(axis=1))
    turning = np.abs(ends[:, 1, 3:] - ends[:, 0, 3:]).max(axis=1) / minutes / TOP_SPEED
    # The interpreter prints four decimals, which says little of a short block's speed.
    is_long = np.linalg.norm(ends[:, 1, :3] - ends[:, 0, :3], axis=1) > (0.3 if units == "in" else 0.02)
    is_long &= lengths > 0.2
    tip_mm, angles = np.linalg.norm(tips[:, -1] - tips[:, 0], axis=1).sum(), ends[..., 3:].reshape(-1, 3).T
    limits = [(angles["abc".index(axis.letter)], axis.limits) for axis in axes]
    tests = {
        "it is not verified": report["verified"],
        "the tip leaves its height": np.abs(tips[..., 2] - CUT_HEIGHT).max() < SLACK,
        "a face is cut too fast": shares[is_long].max() < 1.02,
        "an axis turns too fast": turning[is_long].max() < 1.02,
        "most of it runs too slowly": np.median(np.maximum(shares, turning)[is_long]) > 0.95,
        "an axis leaves its limits": all(low <= it.min() and it.max() <= high for it, (low, high) in limits),
        "the report has another length": math.isclose(tip_mm, report["sheets"][0]["cut_mm"], rel_tol=1e-3),
    }
    return faces, [fault for fault, holds in tests.items() if not holds]


def gap(points: Numbers, blocks: Numbers) -> float:
    tree = shapely.STRtree(shapely.linestrings(blocks))
    return float(tree.query_nearest(shapely.points(points.reshape(-1, 2)), return_distance=True)[1].max())


def main() -> int:
    drawing, failed = new(units=4), False
    corners = [(0, 0, 0), (80, 0, math.tan(math.pi / 8)), (100, 20, 0), (100, 60, 0), (0, 60, 0)]
    drawing.modelspace().add_lwpolyline(corners, format="xyb", close=True, dxfattribs={"layer": "weld"})
    drawing.modelspace().add_circle((40, 30), 14, dxfattribs={"layer": "weld"})
    with tempfile.TemporaryDirectory() as folder:
        drawing.saveas(Path(folder) / "plate.dxf")
        first: list[Numbers] = []
        for name, units in [*((name, "mm") for name in MACHINES), ("fork head", "in")]:
            faces, faults = cut(sys.argv[1], Path(folder), MACHINES[name], units)
            first = first or faces
            worst = max(max(gap(a, b), gap(b, a)) for a, b in zip(faces, first, strict=True))
            faults += ["it sweeps another surface"] if worst > SLACK else []
            print(f"{name}, {units}: {len(faces[0])} blocks, {worst:.4f} mm from the first", *faults, sep="; ")
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
