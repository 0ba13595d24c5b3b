"""Nests corpus parts, and checks spacing, margins, parts in holes and the remnant with ezdxf and shapely.

Usage: nesting.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import ezdxf
import shapely
from shapely import Polygon, affinity
from support.outside import load_judge
from support.sweep import sample

BINARY, SHARED = (Path(argument).resolve() for argument in sys.argv[1:3])
judge = load_judge(SHARED)

CORPUS = SHARED / "corpus/dxf"
PARTS = ["blot-carriage-plate-v6.dxf", "iris-bottom-right.dxf", "sofle-oled-cover.dxf", "laser4diy-front-cutout.dxf"]
SPACING, MARGIN = 3.0, 4.0
# Splines become arcs on one side of this check and chords on the other.
SLACK = 0.02
# The quick sample cuts the search short.
SEARCH = sample(quick="effort = 10\n", full="")


def require(holds: bool, fault: str) -> None:
    if not holds:
        sys.exit(f"nesting: {fault}")


def nest(folder: Path, nester: str, parts: dict[Path, int], sheet: str) -> list[list[Polygon]]:
    """The parts as they lie on each sheet."""
    job = f'format = 1\nmachine = "grbl-laser"\npipeline = ["repair", "{nester}", "contour", "order", "leads"]\n'
    job += f"[stage.{nester}]\nspacing = {SPACING}\n{SEARCH if nester == 'nest' else ''}"
    job += f"[[sheet]]\nmargin = {MARGIN}\n{sheet}\n"
    job += "".join(f"[[part]]\nfile = {json.dumps(str(file))}\nquantity = {count}\n" for file, count in parts.items())
    (folder / "job.toml").write_text(job)
    command = [str(BINARY), "run", "job.toml", "--out", "out"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    require(run.returncode == 0, run.stderr)
    sheets: list[Any] = json.loads((folder / "out/report.json").read_text())["sheets"]
    laid = [[judge.placed(only_part(folder / p["file"]), p) for p in sheet["placements"]] for sheet in sheets]
    require(sum(map(len, laid)) == sum(parts.values()), f"{nester} lost parts")
    return laid


def only_part(file: Path) -> Polygon:
    (part,) = judge.parts_in(file)
    return part


def check_sheet(parts: list[Polygon], stock: Polygon) -> None:
    first, second = shapely.STRtree(parts).query(parts, "dwithin", SPACING - SLACK)
    require(bool((first == second).all()), "two parts lie closer than the spacing")
    require(all(stock.buffer(SLACK - MARGIN).contains(part) for part in parts), "a part lies in the margin")


def check_corpus_and_remnant(folder: Path) -> None:
    clamp, stock = shapely.box(300, 0, 340, 30), shapely.box(0, 0, 900, 400)
    for nester in ["place", "grid", "nest"]:
        sheet = "size = [900, 400]\nkeep_out = [[300, 0, 40, 30]]"
        sheets = nest(folder, nester, {CORPUS / name: 3 for name in PARTS}, sheet)
        for parts in sheets:
            check_sheet(parts, stock)
            require(all(part.distance(clamp) >= SPACING - SLACK for part in parts), "a part is in a keep-out area")

    file = (folder / "out/remnant.dxf").rename(folder / "remnant.dxf")
    drawing = ezdxf.readfile(file)  # type: ignore[attr-defined]
    audit = drawing.audit()
    require(not audit.has_errors and not audit.has_fixes, "the remnant's drawing does not audit clean")
    rest = only_part(file)
    require(stock.contains(rest) and all(rest.disjoint(part) for part in sheets[-1]), "the remnant is not all there")
    beyond = 400 * (900 - max(part.bounds[2] for part in sheets[-1]) - 10) - clamp.area
    require(rest.area > beyond, "the remnant is smaller than what lies beyond the last part")
    (parts,) = nest(folder, "nest", {CORPUS / PARTS[0]: 2, CORPUS / PARTS[2]: 8}, 'file = "remnant.dxf"')
    check_sheet(parts, affinity.translate(rest, -rest.bounds[0], -rest.bounds[1]))


def check_holes(folder: Path) -> None:
    for name, radii in {"ring": [30.0, 25.0], "small": [21.5], "large": [23.0]}.items():
        drawing = ezdxf.new(units=4)  # type: ignore[attr-defined]
        for radius in radii:
            drawing.modelspace().add_circle((0, 0), radius)
        drawing.saveas(folder / f"{name}.dxf")
    for disc, wanted in [("small", 1), ("large", 2)]:
        sheets = nest(folder, "nest", {folder / "ring.dxf": 1, folder / f"{disc}.dxf": 1}, "size = [70, 70]")
        require(len(sheets) == wanted, f"the ring and the {disc} disc take {len(sheets)} sheets")
        for parts in sheets:
            check_sheet(parts, shapely.box(0, 0, 70, 70))


with tempfile.TemporaryDirectory() as scratch:
    check_corpus_and_remnant(Path(scratch))
    check_holes(Path(scratch))
print("nesting: spacing, margins, holes and the remnant are sound")
