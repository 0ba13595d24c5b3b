"""A block of material as a grid of heights, which tools cut down."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from mill.interpreter import Move
from numpy.typing import NDArray

CELL_MM = 0.2
# A pass may lie this far beside the one above it, through rounding and chords.
RIM_MM = 0.03
Grid = NDArray[np.float64]


@dataclass(frozen=True)
class Tool:
    name: str
    shape: str
    diameter: float
    tip_angle: float = 180.0

    def rise(self, distance: Grid | float) -> Grid | float:
        """The height of its end above its tip, at this distance from its axis."""
        return distance / math.tan(math.radians(self.tip_angle) / 2)


class Stock:
    def __init__(self, area: shapely.Geometry) -> None:
        left, bottom, right, top = area.bounds
        self.x, self.y = np.arange(left, right, CELL_MM), np.arange(bottom, top, CELL_MM)
        self.heights: Grid = np.zeros((len(self.y), len(self.x)))

    def window(self, left: float, bottom: float, right: float, top: float) -> tuple[slice, slice]:
        return slice(*self.y.searchsorted([bottom, top])), slice(*self.x.searchsorted([left, right]))

    def cells(self, area: shapely.Geometry) -> NDArray[np.bool_]:
        inside = np.zeros(self.heights.shape, dtype=bool)
        if not area.is_empty:
            rows, columns = self.window(*area.bounds)
            inside[rows, columns] = shapely.contains_xy(area, self.x[None, columns], self.y[rows, None])
        return inside

    def cut(self, move: Move, tool: Tool) -> float:
        """Sweeps the tool along the move, and returns the greatest depth of material that it meets."""
        (x0, y0, z0), (x1, y1, z1), radius, run = move.start, move.end, tool.diameter / 2, move.run
        if min(z0, z1) >= 0:
            return 0.0
        rows, columns = self.window(
            min(x0, x1) - radius, min(y0, y1) - radius, max(x0, x1) + radius, max(y0, y1) + radius
        )
        dx, dy = self.x[None, columns] - x0, self.y[rows, None] - y0
        cos, sin = ((x1 - x0) / run, (y1 - y0) / run) if run else (1.0, 0.0)
        along, across = dx * cos + dy * sin, dy * cos - dx * sin
        distance = np.hypot(along - along.clip(0, run), across)
        # A cell is lowest when the tool leaves it on the way down, or meets it on the way up.
        reach = np.sqrt((radius**2 - across**2).clip(0)) * math.copysign(1, move.drop)
        tip = z0 + (z1 - z0) * ((along + reach) / run).clip(0, 1) if run else min(z0, z1)
        end = np.where(distance <= radius, tip + tool.rise(distance), np.inf)
        heights = self.heights[rows, columns]
        met = float((heights - end).max(initial=0.0, where=distance <= radius - RIM_MM))
        np.minimum(heights, end, out=heights)
        return met
