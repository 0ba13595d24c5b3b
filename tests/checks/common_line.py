"""Jobs with shared cuts pass the outside judge, save what they should, and never cut an edge of a loose part.

Usage: common_line.py KERFLINE_BINARY SHARED_DIR [RANDOM_JOBS]
"""

from __future__ import annotations

import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import shapely
from ezdxf.filemanagement import new
from shapely.geometry import Polygon
from support.outside import load_judge
from support.sweep import sample

Corners = list[tuple[float, float]]
# Of each eight seeds, four make one kind of outline each and four make mixes.
SEEDS = sample(quick=[1, 5], full=list(range(8)))
TOLERANCE_MM = 0.03
REAL_PARTS = sample(
    quick=["sofle-oled-cover"],
    full=["laser4diy-back-plate", "prusa-rear-plate", "sofle-oled-cover", "blot-carriage-plate-v6"],
)
RING_THEN_MIDDLE = [*pairwise([(0, 0), (0, 50), (100, 50), (100, 0), (0, 0)]), ((50, 0), (50, 50))]


@dataclass
class Case:
    name: str
    # Each outline, or a drawing's path, with its quantity.
    parts: list[tuple[Corners | Path, int]]
    sheet: tuple[float, float]
    machine: str = "grbl-plasma"
    kerf: float = 1.5
    longest_cut_mm: float = math.inf
    most_sheets: float = math.inf
    # The least share of the parts' outlines that must be saved.
    least_saving: float = 0.0


def rectangle(width: float, height: float) -> Corners:
    return [(0, 0), (width, 0), (width, height), (0, height)]


def random_outline(kind: int, chance: random.Random) -> Corners:
    w, h = chance.uniform(45, 110), chance.uniform(40, 80)
    x, y = w * chance.uniform(0.3, 0.5), h * chance.uniform(0.35, 0.6)
    triangle: Corners = [(0, 0), (w, 0), (chance.choice([0, x, w / 2]), h)]
    trapezoid: Corners = [(0, 0), (w, 0), (chance.choice([w, w - x / 2]), h), (x / 2, h)]
    ell: Corners = [(0, 0), (w, 0), (w, y), (x, y), (x, h), (0, h)]
    return [rectangle(w, h), triangle, trapezoid, ell][kind % 4]


def draw(corners: Corners, path: Path) -> None:
    """The outline, with a hole where it is widest."""
    drawing = new(units=4)
    drawing.modelspace().add_lwpolyline(corners, close=True)
    radius = shapely.maximum_inscribed_circle(Polygon(corners))
    drawing.modelspace().add_circle(radius.coords[0], min(5.0, radius.length / 2))
    drawing.saveas(path)


def cases(shared: Path, seeds: list[int]) -> list[Case]:
    grid_mm = 5 * 5 * 81.5 + 6 * 4 * 51.5 + 20 * math.pi * 8.5
    found = [
        Case("two squares", [(rectangle(50, 50), 2)], (200, 100), longest_cut_mm=7 * 51.5 + 2 * math.pi * 8.5 + 20),
        Case("grid", [(rectangle(80, 50), 20)], (430, 228), longest_cut_mm=1.1 * grid_mm, most_sheets=1),
    ]
    for name in REAL_PARTS:
        drawing = shared / "corpus" / "dxf" / f"{name}.dxf"
        found.append(Case(name, [(drawing, 4)], (1200, 900), "grbl-laser", 0.2, least_saving=0.01))
    for seed in seeds:
        chance = random.Random(seed)
        kinds = [seed] if seed % 8 < 4 else [chance.randrange(4) for _ in range(chance.randint(2, 4))]
        parts: list[tuple[Corners | Path, int]] = [(random_outline(k, chance), chance.randint(2, 12)) for k in kinds]
        machine, kerf = chance.choice([("grbl-laser", 0.2), ("grbl-plasma", 1.5), ("linuxcnc-plasma", 2.4)])
        sheet = (chance.uniform(400, 800), chance.uniform(250, 500))
        found.append(Case(f"seed {seed}", parts, sheet, machine, kerf, least_saving=0.05))
    return found


def cut_while_loose(cuts: list[Any], parts: list[Polygon], kerf: float) -> bool:
    """Whether the cuts close a ring round a part while a stretch of its outline is still to be cut."""
    lines = shapely.linestrings([[start[:2], end[:2]] for start, end in cuts])
    tree, kerfs = shapely.STRtree(lines), shapely.buffer(lines, TOLERANCE_MM, quad_segs=1)
    for part in parts:
        beside = tree.query(part.exterior, "dwithin", kerf / 2 + TOLERANCE_MM)
        band = part.exterior.buffer(kerf / 2 + TOLERANCE_MM)
        last = max((index for index in beside if lines[index].intersection(band).length > 2 * kerf + 2), default=0)
        for piece in shapely.get_parts(shapely.union_all(kerfs[:last])):
            if Polygon(piece.exterior).contains(part.representative_point()):
                return True
    return False


def faults_of(case: Case, binary: Path, judge: Any) -> list[str]:
    with tempfile.TemporaryDirectory() as name:
        folder, files = Path(name), []
        for number, (source, quantity) in enumerate(case.parts):
            files.append(f"{number}.dxf:{quantity}")
            if isinstance(source, Path):
                shutil.copy(source, folder / f"{number}.dxf")
            else:
                draw(source, folder / f"{number}.dxf")
        flags = f"--machine {case.machine} --kerf {case.kerf} --sheet {case.sheet[0]:.0f}x{case.sheet[1]:.0f}"
        flags += " --set cutting.common_line=true --set sheet.0.margin=10 --set stage.nest.effort=2"
        run = subprocess.run([str(binary), "cut", *files, *flags.split()], cwd=folder, capture_output=True, text=True)
        if run.returncode or "no-room-for-lead" in run.stderr:
            return [run.stderr]
        report = json.loads((folder / "out" / "report.json").read_text())
        verdict = judge.judge(folder / "out", folder, case.kerf)
        faults: list[str] = verdict["faults"]
        if verdict["parts"] != sum(quantity for _, quantity in case.parts):
            faults.append(f"the judge saw {verdict['parts']} parts")
        outlines_mm = 0.0
        for sheet in report["sheets"]:
            parts = [judge.placed(judge.parts_in(folder / it["file"])[0], it) for it in sheet["placements"]]
            outlines_mm += sum(part.exterior.length for part in parts)
            if cut_while_loose(judge.interpret(folder / "out" / sheet["program"]).cuts, parts, case.kerf):
                faults.append("an edge of a loose part is cut")
        saved_mm = next(stage for stage in report["stages"] if stage["name"] == "common-line")["figures"]["saved_mm"]
        if verdict["cut_mm"] > case.longest_cut_mm or saved_mm < case.least_saving * outlines_mm:
            faults.append(f"cuts {verdict['cut_mm']:.0f} mm, and saves {saved_mm:.0f} mm")
        if len(report["sheets"]) > case.most_sheets:
            faults.append(f"takes {len(report['sheets'])} sheets")
        return faults


def main(binary: Path, shared: Path, seeds: list[int]) -> int:
    judge, all_cases = load_judge(shared), cases(shared, seeds)
    if not cut_while_loose(RING_THEN_MIDDLE, [shapely.box(1, 1, 49, 49)], 2):
        sys.exit("the check for loose parts misses a planted fault")
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda case: faults_of(case, binary, judge), all_cases))
    failed = [f"{case.name}: {'; '.join(faults)}" for case, faults in zip(all_cases, results, strict=True) if faults]
    print(*failed, f"{len(all_cases) - len(failed)} passed, {len(failed)} failed", sep="\n")
    return int(bool(failed))


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    chosen = list(range(int(sys.argv[3]))) if len(sys.argv) == 4 else SEEDS
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), chosen))
