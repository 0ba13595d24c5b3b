"""Runs a program of straight moves through a block, by standing the cutter at places close together."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

CELLS_IN_A_RADIUS = 10
PLACES_IN_A_RADIUS = 6
# Stock further than this share of the radius from the axis is a light side cut.
LOADED = 2 / 3
# A move plunges if it falls more than its run, and the middle of the cutter takes this share of the radius.
BITE = 0.3


class Cutter(NamedTuple):
    radius: float
    corner: float

    def rise(self, distances: Points) -> Points:
        """The height of its surface above its tip."""
        over = np.clip(distances - (self.radius - self.corner), 0, self.corner)
        return np.where(distances <= self.radius, self.corner - np.sqrt(self.corner**2 - over**2), np.inf)


@dataclass
class Cut:
    deepest_passes: list[float]
    fastest_plunge: float = 0.0
    points_left: int = 0


def moves(program: str) -> Iterator[tuple[Points, Points, int, float]]:
    """Each move's ends, the index of its tool, and its feed, which is 0 for a rapid."""
    at, tool, feed, is_rapid = np.array([0.0, 0.0, 100.0]), 0, 0.0, True
    for line in program.splitlines():
        block = line.partition(";")[0]
        words = {letter: float(value) for letter, value in re.findall(r"\b([XYZFT])(-?[\d.]+)", block)}
        if motion := re.search(r"\bG0?([01])\b", block):
            is_rapid = motion[1] == "0"
        tool, feed = int(words.get("T", tool + 1)) - 1, words.get("F", feed)
        to = np.array([words.get(axis, old) for axis, old in zip("XYZ", at, strict=True)])
        if (to != at).any():
            yield at, to, tool, 0.0 if is_rapid else feed
        at = to


def simulate(program: str, size: Sequence[float], cutters: Sequence[Cutter], points: Points) -> Cut:
    """A pass is what a cutter takes from a place within a diameter of travel, or until it next steps down."""
    cell = min(cutter.radius for cutter in cutters) / CELLS_IN_A_RADIUS
    xs, ys = (np.arange(cell / 2, length, cell) for length in size)
    heights = np.zeros((len(ys), len(xs)))
    before, reached_at = heights.copy(), np.full_like(heights, -np.inf)
    cut, odometer, was_falling = Cut([0.0] * len(cutters)), 0.0, False
    for start, end, tool, feed in moves(program):
        cutter, run, fall = cutters[tool], float(np.hypot(*(end - start)[:2])), start[2] - end[2]
        if feed == 0 or (run == 0 and fall > 0 and not was_falling):
            odometer += 4 * cutter.radius
        was_falling = fall > run
        count = int(run / cutter.radius * PLACES_IN_A_RADIUS) + 1
        for x, y, z in np.linspace(start, end, count + 1)[1:] if min(start[2], end[2]) < 0 else []:
            odometer += run / count
            points = points[z + cutter.rise(np.hypot(points[:, 0] - x, points[:, 1] - y)) > points[:, 2]]
            rows, columns = (
                slice(*np.searchsorted(axis, [at - cutter.radius, at + cutter.radius]))
                for axis, at in ((ys, y), (xs, x))
            )
            distances = np.hypot(xs[columns] - x, ys[rows, None] - y)
            underside, window = z + cutter.rise(distances), (rows, columns)
            is_cut = underside < heights[window]
            is_new = is_cut & (odometer - reached_at[window] > 2 * cutter.radius)
            before[window][is_new], reached_at[window][is_new] = heights[window][is_new], odometer
            heights[window][is_cut] = underside[is_cut]
            taken = np.where(is_cut, before[window] - underside, 0)
            deepest = taken[distances < LOADED * cutter.radius].max(initial=0)
            cut.deepest_passes[tool] = max(cut.deepest_passes[tool], deepest)
            if was_falling and taken[distances < cutter.radius / 4].max(initial=0) > BITE * cutter.radius:
                cut.fastest_plunge = max(cut.fastest_plunge, feed * fall / np.hypot(run, fall) if feed else np.inf)
    cut.points_left = len(points)
    return cut
