"""Simulates what a tilted jet leaves of a sheet, from LinuxCNC's reading of the program.

The head has A about X, carrying B about Y, both through the tip. At one height the jet is an ellipse, and its
kerf is the union of the hulls of the ellipses that follow each other.
"""

from __future__ import annotations

import math
import os
import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

CALL = re.compile(r"N\S* ([A-Z_]+)\((.*)\)$")
PART = re.compile(r"part (\d+)", re.IGNORECASE)
# A block is followed in steps of so many degrees at most, and an arc in chords that stray by so much.
STEP_DEG, CHORD_MM = 0.5, 0.001
# Each ellipse is a polygon, of which two corners lie exactly on the kerf's sides.
CORNERS = 16


@dataclass
class Cut:
    """From one pierce until the jet goes off."""

    part: int
    speed: float
    # Rows of X, Y, Z, A and B.
    stances: Numbers

    def slopes(self) -> Numbers:
        """How far the jet's axis goes in plan for each millimetre upwards."""
        a, b = np.radians(self.stances[:, 3:].T)
        return np.stack([np.tan(b) / np.cos(a), -np.tan(a)], axis=1)

    def trace(self, depth: float) -> Numbers:
        return self.stances[:, :2] - self.slopes() * (self.stances[:, 2:3] + depth)

    def kerf(self, depth: float, radius: float) -> Any:
        centres, slopes = self.trace(depth), self.slopes()
        steps = np.diff(centres, axis=0)
        angles = np.arctan2(steps[:, 1:], steps[:, :1]) + np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
        outward = np.stack([np.cos(angles), np.sin(angles)], axis=2)

        def ellipses(ends: slice) -> Numbers:
            slope = slopes[ends, None]
            lean = (outward * slope).sum(axis=2, keepdims=True)
            return np.asarray(centres[ends, None] + radius * (outward + slope * lean) / np.sqrt(1 + lean**2))

        corners = np.concatenate([ellipses(slice(None, -1)), ellipses(slice(1, None))], axis=1)
        return shapely.union_all(shapely.convex_hull(shapely.linestrings(corners)))


def line(start: Numbers, end: Numbers) -> Numbers:
    count = max(1, math.ceil(np.abs(end - start)[3:].max() / STEP_DEG))
    return np.linspace(start, end, count + 1)[1:]


def arc(start: Numbers, numbers: list[float]) -> Numbers:
    end, centre, turn = np.array([*numbers[:2], *numbers[5:8]]), complex(*numbers[2:4]), math.copysign(1, numbers[4])
    first, last = complex(*start[:2]) - centre, complex(*end[:2]) - centre
    sweep = turn * ((turn * np.angle(last / first)) % math.tau or math.tau)
    shares = np.linspace(0, 1, math.ceil(abs(sweep) / math.sqrt(8 * CHORD_MM / abs(first))) + 1)[1:]
    stances = start + np.outer(shares, end - start)
    points = centre + first * np.exp(1j * sweep * shares)
    stances[:, 0], stances[:, 1] = points.real, points.imag
    return np.asarray(stances)


def calls(program: Path) -> Iterator[tuple[str, str]]:
    home = os.environ | {"HOME": str(program.parent)}
    read = subprocess.run(["rs274", "-g", program], env=home, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if read.returncode:
        raise ValueError(f"rs274 refuses {program.name}: {read.stderr}")
    return ((call[1], call[2]) for call in map(CALL.search, read.stdout.splitlines()) if call)


def through_cuts(program: Path) -> list[Cut]:
    """Marks are made with a lower S word, and are left out."""
    cuts: list[Cut] = []
    at, part, speed = np.zeros(5), 0, 0.0
    lit: list[Numbers] = []
    for name, words in calls(program):
        if name == "COMMENT" and (named := PART.search(words)):
            part = int(named[1])
        elif name == "SET_SPINDLE_SPEED":
            speed = float(words.split(",")[-1])
        elif name == "START_SPINDLE_CLOCKWISE":
            lit = [at[None], at[None]]
        elif name == "STOP_SPINDLE_TURNING" and lit:
            cuts.append(Cut(part, speed, np.concatenate(lit)))
            lit = []
        elif name in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            numbers = [float(word) for word in words.split(",")]
            stances = arc(at, numbers) if name == "ARC_FEED" else line(at, np.array(numbers[:5]))
            at = stances[-1]
            lit += [stances] if lit else []
    return [cut for cut in cuts if cut.speed == max(other.speed for other in cuts)]


@dataclass
class Piece:
    """A placed part as the jet leaves it: its section on the sheet at even depths, from the top to the underside."""

    placement: dict[str, Any]
    depths: Numbers
    sections: list[Any]
    # All of the sheet's other kerfs, at the same depths.
    other_kerfs: list[Any]

    def own_sections(self) -> list[Any]:
        """In the coordinates of its drawing or model."""
        at = self.placement
        turn = np.exp(-1j * math.radians(at["rotation_deg"]))

        def back(points: Numbers) -> Numbers:
            turned = (points @ [1, 1j] - complex(at["x_mm"], at["y_mm"])) * turn
            return np.stack([-turned.real if at.get("mirrored") else turned.real, turned.imag], axis=1)

        return [shapely.transform(section, back) for section in self.sections]


def inside(kerf: Any) -> Any:
    """What the outermost ring of a part's kerfs encloses, without the slugs of its holes."""
    filled = sorted(shapely.get_parts(kerf), key=lambda ring: -shapely.Polygon(ring.exterior).area)
    enclosed = max(map(shapely.Polygon, filled[0].interiors), key=lambda area: area.area, default=shapely.Polygon())
    return enclosed.difference(shapely.union_all([shapely.Polygon(hole.exterior) for hole in filled[1:]]))


def pieces(program: Path, placements: list[dict[str, Any]], depths: Numbers, kerf: float) -> list[Piece]:
    cuts = through_cuts(program)
    kerfs = [
        [shapely.union_all([cut.kerf(depth, kerf / 2) for cut in cuts if cut.part == part]) for depth in depths]
        for part in range(1, len(placements) + 1)
    ]
    found = []
    for placement, own in zip(placements, kerfs, strict=True):
        others = [[other[level] for other in kerfs if other is not own] for level in range(len(depths))]
        found.append(Piece(placement, depths, list(map(inside, own)), list(map(shapely.GeometryCollection, others))))
    return found


def wall_angles(piece: Piece, towards: tuple[float, float]) -> list[float]:
    """The degrees by which the wall on one side leans between each two depths; above 0 where the lower is wider."""
    reach = [(shapely.get_coordinates(section) @ towards).max() for section in piece.own_sections()]
    rises = pairwise(zip(piece.depths, reach, strict=True))
    return [math.degrees(math.atan2(far - near, lower - upper)) for (upper, near), (lower, far) in rises]
