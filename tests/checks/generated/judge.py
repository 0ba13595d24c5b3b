"""Judges a random job's programs with LinuxCNC's interpreter and shapely, and no code of the product."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from generated.jobs import KERFS_BY_READABLE_MACHINE, Job
from mill.interpreter import interpret
from numpy.typing import NDArray
from shapely import affinity
from shapely.geometry import Polygon
from support.holding import Path2, loose_among, remains, through_paths

# The job's tolerance, with the error of chords and of the interpreter's four decimals.
TOLERANCE_MM = 0.03
# An edge must be cut where the tool fits with this much to spare.
SPARE_MM = 0.015
SAMPLE_PITCH_MM = 0.25
QUARTER_CIRCLE_CHORDS = 32
# So much of its edge, and three kerfs more, may be cut after a part has come loose.
RUN_ON_MM = 3.0
# A tab leaves its width and a kerf uncut, and up to this many times as much on a hollow edge.
TAB_STRETCH = 1.5

Floats = NDArray[np.float64]


def suits(job: Job) -> bool:
    """Dog-bones and oversize holes take material from the part on purpose."""
    overcuts = job.settings.get("stage.contour.dog_bones") or "stage.contour.too_small" in job.settings
    return job.machine in KERFS_BY_READABLE_MACHINE and not overcuts


def placed(job: Job, placement: dict[str, Any]) -> Polygon:
    shape = job.parts[placement["entry"]][0].shape()
    if placement.get("mirrored"):
        shape = affinity.scale(shape, -1, 1, origin=(0, 0))
    turned = affinity.rotate(shape, placement["rotation_deg"], origin=(0, 0))
    return affinity.translate(turned, placement["x_mm"], placement["y_mm"])


class Kerfs:
    """The chords of paths, in the order of cutting. A time is a chord's number plus a share of it."""

    def __init__(self, paths: list[Path2]) -> None:
        self.paths = paths
        chords = [chord for path in paths for chord in zip(path, path[1:], strict=False)]
        self.lines = shapely.linestrings(np.array(chords).reshape(-1, 2, 2))
        self.index = shapely.STRtree(self.lines)

    def first_times(self, points: Any, radius: float) -> Floats:
        """When the tool first touches each point. Infinite if it never does."""
        point, chord = self.index.query(points, "dwithin", radius + TOLERANCE_MM)
        shares = np.nan_to_num(shapely.line_locate_point(self.lines[chord], points[point], normalized=True))
        times = np.full(len(points), np.inf)
        np.minimum.at(times, point, chord + shares)
        return times

    def until(self, time: float) -> list[Path2]:
        paths: list[Path2] = []
        for path in self.paths:
            if time < len(path) - 1:
                (x0, y0), (x1, y1), share = path[int(time)], path[int(time) + 1], time % 1
                return [*paths, [*path[: int(time) + 1], (x0 + (x1 - x0) * share, y0 + (y1 - y0) * share)]]
            paths.append(path)
            time -= len(path) - 1
        return paths


def longest_run(flags: NDArray[np.bool_]) -> int:
    """Of true values round a ring."""
    breaks = np.flatnonzero(~flags)
    return int(np.diff(breaks, append=breaks[0] + len(flags)).max()) - 1 if len(breaks) else len(flags)


def part_faults(job: Job, part: Polygon, stock: Polygon, engaged: Kerfs, through: Kerfs) -> Iterator[str]:
    radius = job.kerf / 2
    if not stock.buffer(TOLERANCE_MM).contains(part):
        yield "leaves the sheet"
    if len(engaged.index.query(part.buffer(radius - TOLERANCE_MM, QUARTER_CIRCLE_CHORDS), "intersects")):
        yield "is gouged"
    times = []
    room = radius + SPARE_MM
    reachable = part.buffer(room, QUARTER_CIRCLE_CHORDS).buffer(-room, QUARTER_CIRCLE_CHORDS)
    for ring in shapely.get_rings(max(shapely.get_parts(reachable), key=shapely.area)):
        places = np.arange(0, ring.length, SAMPLE_PITCH_MM)
        times.append(through.first_times(shapely.line_interpolate_point(ring, places), radius))
        uncut = longest_run(np.isinf(times[-1])) * SAMPLE_PITCH_MM
        may_have_tabs = job.has_tabs and ring.distance(part.exterior) < TOLERANCE_MM
        if uncut > (
            TAB_STRETCH * (job.settings["stage.tabs.width"] + job.kerf) + SAMPLE_PITCH_MM if may_have_tabs else 0
        ):
            yield f"has {uncut} mm of an edge uncut"
    # Earlier passes of a beam would count as through. With no kerf, neighbours may free each other's outlines.
    if "tool.passes" in job.settings or not (job.kerf or times[1:]):
        return
    work = np.sort(np.concatenate(times if job.kerf else times[1:]))
    work = work[np.isfinite(work)][: -round((RUN_ON_MM + 3 * job.kerf) / SAMPLE_PITCH_MM)]
    if len(work) and loose_among([part], remains(through.until(work[-1]), stock, job.kerf), stock):
        yield "comes loose before it is finished"


def sheet_faults(job: Job, out: Path, sheet: dict[str, Any]) -> Iterator[str]:
    moves = interpret(out / sheet["program"])
    if moves is None:
        yield "rs274 refuses it"
        return
    depth = job.settings.get("material.thickness")
    through = Kerfs(through_paths(moves, depth))
    engaged = through if depth is None else Kerfs(through_paths(moves, TOLERANCE_MM))
    stock, parts = shapely.box(0, 0, *sheet["size_mm"]), [placed(job, it) for it in sheet["placements"]]
    for number, part in enumerate(parts, 1):
        yield from (f"part {number} {fault}" for fault in part_faults(job, part, stock, engaged, through))
    if job.has_tabs:
        loose = loose_among(parts, remains(through.paths, stock, job.kerf), stock)
        yield from (f"part {number + 1} is not held by its tabs" for number in loose)


def faults_of(job: Job, out: Path, report: dict[str, Any]) -> list[str]:
    return [f"{it['program']}: {fault}" for it in report["sheets"] for fault in sheet_faults(job, out, it)]
