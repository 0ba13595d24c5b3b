"""Compares the cut order with LKH on 1,000 small holes, and times it on 50,000 contours.

Usage: order.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import math
import random
import re
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import elkai

Point = tuple[float, float]
HOLE_RADIUS = 0.25
CELL = 2.0
# LKH takes whole numbers, so distances are given to it in hundredths of a millimetre.
LKH_SCALE = 100


def scattered(count: int, side: float) -> list[Point]:
    """Random centres, no two in one cell, so that no holes touch."""
    rng = random.Random(1)
    cells = int(side / CELL) - 2
    return [
        (CELL * (cell % cells + 1.25 + rng.random() / 2), CELL * (cell // cells + 1.25 + rng.random() / 2))
        for cell in rng.sample(range(cells * cells), count)
    ]


def plate(centres: list[Point], side: float) -> str:
    corners = "".join(f"10\n{x}\n20\n{y}\n" for x, y in [(0, 0), (side, 0), (side, side), (0, side)])
    holes = "".join(f"0\nCIRCLE\n8\n0\n10\n{x}\n20\n{y}\n40\n{HOLE_RADIUS}\n" for x, y in centres)
    header = "0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
    return f"{header}0\nLWPOLYLINE\n8\n0\n90\n4\n70\n1\n{corners}{holes}0\nENDSEC\n0\nEOF\n"


def run(binary: Path, centres: list[Point], side: float) -> tuple[list[Point], float, float]:
    """The holes' centres on the sheet in the program's order, the order's seconds and the whole job's."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "plate.dxf").write_text(plate(centres, side))
        job = 'format = 1\nmachine = "grbl-laser"\npipeline = ["repair", "contour", "order"]\n'
        (folder / "job.toml").write_text(job + '[[part]]\nfile = "plate.dxf"\n[tool]\nkerf = 0.2\n')
        began = time.perf_counter()
        subprocess.run([binary, "run", "job.toml", "--out", "out"], cwd=folder, check=True, capture_output=True)
        whole = time.perf_counter() - began
        report = json.loads((folder / "out/report.json").read_text())
        program = folder / "out" / report["sheets"][0]["program"]
        calls = subprocess.run(
            ["rs274", "-g", program],
            env={"HOME": scratch, "PATH": "/usr/bin"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
    arcs = [re.search(r"ARC_FEED\([^,]*,[^,]*,([^,]*),([^,]*),", cut) for cut in calls.split("STRAIGHT_TRAVERSE")]
    visited = [(float(arc[1]), float(arc[2])) for arc in arcs if arc][:-1]
    assert len(visited) == len(centres), f"{len(visited)} of {len(centres)} holes are cut"
    return visited, next(stage["seconds"] for stage in report["stages"] if stage["name"] == "order"), whole


def length(points: list[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(points))


def lkh_path(points: list[Point], runs: int) -> tuple[float, float]:
    """The length of LKH's path from the first point through the rest, and its seconds."""
    # A further city beside every point, but nearest to the first, opens the tour.
    far = 10_000 * LKH_SCALE
    to_extra = [0] + [far] * (len(points) - 1)
    rows = [
        [round(math.dist(a, b) * LKH_SCALE) for b in points] + [extra]
        for a, extra in zip(points, to_extra, strict=True)
    ]
    began = time.perf_counter()
    tour = elkai.DistanceMatrix([*rows, [*to_extra, 0]]).solve_tsp(runs=runs)[:-1]
    seconds = time.perf_counter() - began
    opening = tour.index(len(points))
    return length([points[city] for city in tour[opening + 1 :] + tour[:opening]]), seconds


def main(binary: Path) -> None:
    origin = (0.0, 0.0)
    run(binary, scattered(10, 100), 100)  # Fills the cache of compiled plugins.
    visited, seconds, _ = run(binary, scattered(1000, 1000), 1000)
    ours = length([origin, *visited])
    theirs, their_seconds = lkh_path([origin, *sorted(visited)], runs=1)
    print("1,000 holes, from centre to centre")
    print(f"  kerfline    {ours:9.0f} mm {seconds:7.2f} s")
    print(f"  LKH, 1 run  {theirs:9.0f} mm {their_seconds:7.2f} s")
    print(f"  {100 * (ours / theirs - 1):+.2f} % travel in {seconds / their_seconds:.3f} of the time")
    visited, seconds, whole = run(binary, scattered(50_000, 2000), 2000)
    print("50,000 holes")
    print(f"  kerfline    {length([origin, *visited]):9.0f} mm {seconds:7.2f} s; the whole job {whole:.2f} s")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
