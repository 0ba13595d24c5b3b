"""Cuts a plate from simulated stock, and measures it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from mill.interpreter import Move
from mill.plates import CLEARANCE, MAIN, PLUNGE_FEED, SMOOTH, SPOILBOARD, TOOLS, Feature, Plate
from mill.stock import CELL_MM, Grid, Stock
from shapely import affinity

# The job's tolerance, and room for chords.
TOLERANCE_MM = 0.035
# Programs round their feeds, and the heights along a ramp.
ROUNDING = 1.06
LEAST_RAMP_MM = 0.5
# Each move, with the greatest depth of material that it meets.
Cuts = list[tuple[Move, float]]


def dog_bones(area: shapely.Geometry, radius: float) -> Iterator[tuple[float, shapely.Geometry]]:
    """Each corner's angle, and what a cutter sweeps from where it would stop until it touches that corner."""
    for ring in shapely.get_rings(shapely.geometry.polygon.orient(area)):
        points = [complex(*point) for point in ring.coords[:-1]]
        for index, corner in enumerate(points):
            back, on = (
                (other - corner) / abs(other - corner) for other in (points[index - 1], (points * 2)[index + 1])
            )
            angle = float(np.angle(back / on))
            if 0 < angle < math.radians(160):
                ends = [corner + (back + on) / abs(back + on) * radius * far for far in (1, 1 / math.sin(angle / 2))]
                yield angle, shapely.LineString([(end.real, end.imag) for end in ends]).buffer(radius, SMOOTH)


class Inspection:
    def __init__(self, plate: Plate, placement: dict[str, Any]) -> None:
        def placed(shape: shapely.Geometry) -> shapely.Geometry:
            shape = affinity.scale(shape, -1 if placement.get("mirrored") else 1, origin=(0, 0))
            shape = affinity.rotate(shape, placement["rotation_deg"], origin=(0, 0))
            return affinity.translate(shape, placement["x_mm"], placement["y_mm"])

        self.plate, self.outline = plate, placed(plate.outline)
        self.features = [Feature(placed(it.area), it.depth, it.tool, it.has_slug) for it in plate.features]
        self.surround = self.outline.buffer(3 * MAIN.diameter, join_style="mitre")
        self.stock = stock = Stock(self.surround)
        # No cell may end below `lowest`, or above `highest`.
        self.lowest, self.highest = np.zeros(stock.heights.shape), np.zeros(stock.heights.shape)
        self.lowest[~stock.cells(self.outline.buffer(-TOLERANCE_MM))] = -plate.thickness - SPOILBOARD
        for feature in self.features:
            self.expect(feature)
        scrap = self.surround - self.outline
        for _, bone in dog_bones(scrap, MAIN.diameter / 2) if plate.dog_bones else []:
            self.lowest[stock.cells(bone.buffer(TOLERANCE_MM))] = -plate.thickness - SPOILBOARD

    def expect(self, feature: Feature) -> None:
        plate, cells, radius = self.plate, self.stock.cells, feature.tool.diameter / 2
        allowed = needed = feature.area
        floor = -(feature.depth or plate.thickness)
        if feature.tool.shape == "flat":
            needed = needed.buffer(-radius, SMOOTH).buffer(radius, SMOOTH)
            for angle, bone in dog_bones(feature.area, radius) if plate.dog_bones else []:
                allowed |= bone
                needed = needed | bone if math.isclose(angle, math.pi / 2) else needed
        if feature.has_slug:
            needed &= feature.area.exterior.buffer(radius)
        inside = cells(allowed.buffer(TOLERANCE_MM))
        self.lowest[inside] = self.lowest[inside].clip(max=floor - (0 if feature.depth else SPOILBOARD))
        rows, columns = np.nonzero(cells(needed.buffer(-TOLERANCE_MM)))
        # A pointed tool leaves a floor that rises towards the wall.
        rise: Grid | float = 0.0
        if feature.depth and feature.tool.shape != "flat":
            to_wall = shapely.distance(feature.area.boundary, shapely.points(self.stock.x[columns], self.stock.y[rows]))
            rise = feature.tool.rise(min(radius, -floor) - to_wall)
        self.highest[rows, columns] = self.highest[rows, columns].clip(max=floor + rise)

    def cut(self, moves: list[Move]) -> Cuts:
        """Runs the moves on fresh stock."""
        self.stock.heights[:] = 0
        return [(it, self.stock.cut(it, TOOLS[it.tool - 1]) if it.tool <= len(TOOLS) else 0.0) for it in moves]

    def harm(self, cuts: Cuts) -> set[str]:
        """What spoils the part or the machine, in the program that was cut last."""
        if any(min(move.start[2], move.end[2]) < 0 and move.tool > len(TOOLS) for move, _ in cuts):
            return {"an unknown tool cuts"}
        harm = {fault for move, met in cuts for fault in self.harm_of(move, met)}
        if (self.stock.heights < self.lowest - TOLERANCE_MM).any():
            harm.add("the part or the table is cut into")
        if (self.stock.heights > self.highest + TOLERANCE_MM).any():
            harm.add("a feature is not cut to size and depth")
        return harm | set(self.tab_faults())

    def departures(self, cuts: Cuts) -> set[str]:
        """Where a harmless program departs from the job's settings."""
        moves = [move for move, _ in cuts]
        found = {fault for move, met in cuts for fault in self.departures_of(move, met)}
        changes = [tool for tool, _ in itertools.groupby(move.tool for move in moves if move.end[2] < 0)]
        if len(changes) > len(set(changes)):
            found.add(f"the tools run in the order {changes}")
        return found | set(self.direction_faults(moves))

    def harm_of(self, move: Move, met: float) -> Iterator[str]:
        if met > TOLERANCE_MM and (move.feed is None or not move.spinning):
            yield "a rapid or a stopped tool meets material"
        if met > TOLERANCE_MM and move.run and TOOLS[move.tool - 1].shape == "drill":
            yield "a drill moves sideways"

    def departures_of(self, move: Move, met: float) -> Iterator[str]:
        plate = self.plate
        if move.feed is None and move.run and min(move.start[2], move.end[2]) < CLEARANCE - TOLERANCE_MM:
            yield "a rapid runs sideways below the clearance"
        if move.feed is None or met <= TOLERANCE_MM:
            return
        at = shapely.Point(move.end[:2])
        # A finishing loop takes all of its thin wall at once.
        is_finishing = plate.allowance > 0 and self.touches_wall(at, move)
        if met > plate.step_down + TOLERANCE_MM and not is_finishing:
            yield f"a pass takes {met:.1f} mm"
        if move.drop <= 0 or 0 < move.run < LEAST_RAMP_MM:
            return
        if move.feed * move.drop / math.hypot(move.drop, move.run) > PLUNGE_FEED * ROUNDING:
            yield "the tool sinks faster than its plunge feed"
        is_steep = math.degrees(math.atan2(move.drop, move.run)) > plate.ramp_angle * ROUNDING
        may_plunge = move.start[2] <= plate.tab_height - plate.thickness + TOLERANCE_MM and not self.outline.contains(
            at
        )
        # A hole that is hardly wider than the cutter has no room for a gentle ramp.
        is_cramped = any(it.area.contains(at) and it.area.area < 2 * it.tool.diameter**2 for it in self.features)
        if plate.ramps and is_steep and move.tool < 3 and not (may_plunge or is_cramped):
            yield "a cutter goes down more steeply than its ramp"

    def touches_wall(self, at: shapely.Point, move: Move) -> bool:
        reach = TOOLS[move.tool - 1].diameter / 2 + self.plate.allowance / 2
        return any(area.boundary.distance(at) < reach for area in [self.outline, *(it.area for it in self.features)])

    def tab_faults(self) -> Iterator[str]:
        """Follows the middle of the outline's kerf, where each tab is as narrow as it gets."""
        plate, stock = self.plate, self.stock
        path = self.outline.buffer(MAIN.diameter / 2, SMOOTH).exterior
        x, y = shapely.get_coordinates(path.interpolate(np.arange(0, path.length, CELL_MM))).T
        rows, columns = stock.y.searchsorted(y - CELL_MM / 2), stock.x.searchsorted(x - CELL_MM / 2)
        left = stock.heights[rows, columns] + plate.thickness
        left = np.roll(left, -int(left.argmin()))
        tabs = [list(run) for stands, run in itertools.groupby(left, lambda it: it > TOLERANCE_MM) if stands]
        if len(tabs) != plate.tabs:
            yield f"{len(tabs)} tabs stand, not {plate.tabs}"
        # A sloped tab is a ridge, whose top lies between two cells and whose feet are in the spoilboard.
        low, narrow = (2 * CELL_MM, 0.15 * plate.tab_width) if plate.sloped_tabs else (0, 0)
        if any(not -low - TOLERANCE_MM < max(tab) - plate.tab_height < TOLERANCE_MM for tab in tabs):
            yield "a tab has the wrong height"
        if any(not -narrow - 3 * CELL_MM < len(tab) * CELL_MM - plate.tab_width < 3 * CELL_MM for tab in tabs):
            yield "a tab has the wrong width"

    def direction_faults(self, moves: list[Move]) -> Iterator[str]:
        """A clockwise cutter climbs when the wall is on its right."""
        walls = [self.outline, *(self.surround - it.area for it in self.features if it.tool.shape == "flat")]
        level = [move for move in moves if move.run > LEAST_RAMP_MM and not move.drop and move.end[2] < 0]
        level = [move for move in level if move.tool < 3]
        start, end = (np.array([complex(*getattr(move, at)[:2]) for move in level]) for at in ("start", "end"))
        radius = np.array([TOOLS[move.tool - 1].diameter / 2 for move in level])
        middle, right = (start + end) / 2, -1j * (end - start) / abs(end - start)
        for wall in walls:
            on_right, on_left = (
                abs(end - start)[shapely.contains_xy(wall, far.real, far.imag) & is_free].sum()
                for is_free in [~shapely.contains_xy(wall, middle.real, middle.imag)]
                for far in (middle + side * right * (radius + TOLERANCE_MM) for side in (1, -1))
            )
            if on_right + on_left > 0 and (on_right > on_left) != self.plate.climb:
                yield "a wall is cut in the wrong direction"
