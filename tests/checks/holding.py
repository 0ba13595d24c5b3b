"""Seeded random jobs with tabs: each must verify, and an outside judge must find every part held by its tabs.

Some are then cut again without their tabs, which the judge and the verifier must both see.

Usage: holding.py KERFLINE_BINARY SHARED_DIR [COUNT [FIRST_SEED [KEEP_FAULTS_IN]]]
"""

from __future__ import annotations

import json
import math
import random
import subprocess
import sys
from pathlib import Path
from typing import Any

import shapely
from ezdxf.filemanagement import new
from mill.interpreter import interpret
from shapely import affinity
from shapely.geometry import Polygon
from support.holding import loose_among, loose_parts, remains, sheet_among, tab_widths, through_paths
from support.sweep import sample, try_seeds

USUAL_COUNT = sample(quick=12, full=300)
# Every job with such a seed is cut again without its tabs.
EVERY_UNTABBED = 4
KERFS = {"grbl-plasma": [0.8, 1.2, 2.0], "grbl-laser": [0.0, 0.2, 0.5], "grbl-router": [3.175, 6.0]}
WIDTHS = {"grbl-plasma": [1.0, 2.0, 4.0], "grbl-laser": [0.5, 1.5], "grbl-router": [3.0, 6.0]}
THICKNESS, TAB_HEIGHT = 6.0, 2.0
# A router's kerf is measured this far below the top of its tabs.
BELOW_TOP = 0.05
# A tab keeps this share of its width, less the judge's own error. The way over fine teeth is longer than the
# straight one by up to this many times.
LEAST_SHARE, ERROR_MM, LONGEST_WAY = 0.85, 0.06, 3


def gear(chance: random.Random, size: float) -> Polygon:
    teeth, root = chance.randint(7, 24), chance.uniform(0.65, 0.9)
    flanks = [(0.0, root), (0.15, 1.0), (chance.uniform(0.35, 0.55), 1.0), (0.7, root)]
    polar = [
        ((tooth + turn) * math.tau / teeth, radius * size / 2) for tooth in range(teeth) for turn, radius in flanks
    ]
    return Polygon([(radius * math.cos(angle), radius * math.sin(angle)) for angle, radius in polar])


def outline(chance: random.Random, size: float, kerf: float) -> Polygon:
    """A gear, disc, plate, triangle, comb, or a plate with a bay whose mouth is about a kerf wide."""
    half, kind = size / 2, chance.choice(["gear", "gear", "disc", "plate", "triangle", "comb", "bay"])
    if kind == "gear":
        return gear(chance, size)
    if kind == "disc":
        return shapely.Point(0, 0).buffer(half, quad_segs=12)
    if kind == "triangle":
        return Polygon([(-half, -half), (half, -half), (chance.uniform(-half, half), half)])
    shape = shapely.box(-half, -half * chance.uniform(0.6, 1), half, half)
    if kind == "bay":
        mouth = max(kerf, 0.3) * chance.uniform(0.9, 2.5)
        shape -= shapely.box(-mouth / 2, 0, mouth / 2, size) | shapely.Point(0, half / 5).buffer(
            0.6 * half, quad_segs=8
        )
    for middle in (-0.55, 0, 0.55) if kind == "comb" else ():
        slot = min(max(kerf, 0.3) * chance.uniform(1.05, 5), 0.4 * half)
        shape -= shapely.box(middle * half - slot / 2, -half / 4, middle * half + slot / 2, size)
    return shape


def parts_of(chance: random.Random, kerf: float) -> list[Polygon]:
    """Some parts, and in half of the jobs frames that they and each other fit into."""
    size = chance.uniform(25, 60) + 4 * kerf
    parts = [outline(chance, size * chance.uniform(0.7, 1), kerf) for _ in range(chance.randint(1, 2))]
    for _ in range(chance.choice([0, 0, 1, 2, 3])):
        hole = size / 2 + 2 * kerf + chance.uniform(3.5, 12)
        size = 2 * (hole + chance.uniform(5, 12))
        parts.append(shapely.box(-size / 2, -size / 2, size / 2, size / 2) - shapely.box(-hole, -hole, hole, hole))
    return parts


def settings_of(chance: random.Random, machine: str) -> dict[str, Any]:
    kerf, is_router = chance.choice(KERFS[machine]), machine == "grbl-router"
    choices: dict[str, list[Any]] = {"cutting.common_line": [True], "stage.contour.direction": ["conventional"]}
    choices |= {"stage.tabs.spacing": [70], "stage.tabs.holes_from": [20], "stage.tabs.longer_than": [30]}
    if is_router:
        choices |= {"tool.lead": [3], "stage.contour.dog_bones": [True], "stage.tabs.shape": ["sloped"]}
    else:
        choices |= {"tool.lead": [1, 6], "stage.leads.corner_loop": [3], "stage.leads.edge_start": [20]}
        choices |= {"stage.leads.style": ["arc", "line"], "tool.passes": [2]}
    if machine == "grbl-laser":
        choices["tool.lead"].append(0)
    settings = {key: chance.choice(values) for key, values in choices.items() if chance.random() < 0.25}
    if is_router:
        settings |= {"material.thickness": THICKNESS, "stage.tabs.height": TAB_HEIGHT}
        if "cutting.common_line" not in settings and chance.random() < 0.5:
            settings["stage.contour.finish_allowance"] = chance.choice([0.3, 1.0])
            settings["stage.contour.finish_skin"] = chance.choice([0, 0.5, 3])
    middle = ["order", "leads", "tabs"]
    chance.shuffle(middle)
    cutting = ["pair", "nest", "snap", "common-line"] if "cutting.common_line" in settings else ["nest", "contour"]
    return settings | {
        "pipeline": ["repair", *cutting, *middle, "passes" if is_router else "links"],
        "tool.kerf": kerf,
        "stage.nest.effort": 1,
        "stage.tabs.count": chance.choice([1, 2, 4]),
        "stage.tabs.width": chance.choice(WIDTHS[machine]),
    }


def write_job(seed: int, folder: Path) -> tuple[dict[str, Any], list[Polygon]]:
    chance = random.Random(seed)
    machine = list(KERFS)[seed % len(KERFS)]
    settings = {"format": 1, "machine": machine, **settings_of(chance, machine)}
    kerf = settings["tool.kerf"]
    parts = parts_of(chance, kerf)
    lines = [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
    for number, part in enumerate(parts):
        drawing = new(units=4)
        for ring in shapely.get_rings(part):
            drawing.modelspace().add_lwpolyline(list(ring.coords)[:-1], close=True)
        drawing.saveas(folder / f"{number}.dxf")
        quantity = chance.randint(1, 2 if part.interiors else 6)
        lines += ["[[part]]", f'file = "{number}.dxf"', f"quantity = {quantity}"]
    # Little more than the largest part needs, so that parts lie in holes and close to each other.
    margin = chance.choice([2 * kerf + 3, 25])
    side = max(part.bounds[2] - part.bounds[0] for part in parts) + 2 * margin + chance.uniform(10, 120)
    lines += ["[[sheet]]", f"size = [{2 * round(side)}, {round(side)}]", f"margin = {margin}"]
    (folder / "job.toml").write_text("\n".join(lines) + "\n")
    return settings, parts


def placed(parts: list[Polygon], sheet: dict[str, Any]) -> list[Polygon]:
    def at(pose: dict[str, Any]) -> Polygon:
        turned = affinity.rotate(parts[int(Path(pose["file"]).stem)], pose["rotation_deg"], origin=(0, 0))
        return affinity.translate(turned, pose["x_mm"], pose["y_mm"])

    return [at(pose) for pose in sheet["placements"]]


def sheet_faults(
    program: Path, parts: list[Polygon], stock: Polygon, settings: dict[str, Any], least: int
) -> list[str]:
    """`least` is the number of tabs that each part must have."""
    moves, kerf, width = interpret(program), settings["tool.kerf"], settings["stage.tabs.width"]
    if moves is None:
        return ["rs274 refuses the program"]
    is_sloped = settings.get("stage.tabs.shape") == "sloped"
    depth = THICKNESS if is_sloped else THICKNESS - TAB_HEIGHT + BELOW_TOP
    pieces = remains(through_paths(moves, depth if "material.thickness" in settings else None), stock, kerf)
    faults = [f"part {number + 1} is loose" for number in loose_among(parts, pieces, stock)]
    sheet, narrowest, longest = sheet_among(pieces, stock), LEAST_SHARE * width - ERROR_MM, LONGEST_WAY * (width + kerf)
    for number, part in enumerate(parts):
        widths = tab_widths(part, sheet, kerf)
        if len(widths) < least or not all(narrowest < it < longest for it in widths):
            faults.append(f"part {number + 1} has tabs of {[round(it, 2) for it in widths]} mm")
    return faults


def untabbed_faults(binary: Path, folder: Path, parts: list[Polygon], settings: dict[str, Any]) -> list[str]:
    asking = ("stage.tabs.count", "stage.tabs.spacing", "stage.tabs.longer_than")
    lines = (folder / "job.toml").read_text().splitlines()
    kept = [line for line in lines if not line.startswith(asking)]
    (folder / "untabbed.toml").write_text("\n".join(kept) + "\n")
    run = subprocess.run([binary, "run", "untabbed.toml", "--out", "bare"], cwd=folder, capture_output=True, text=True)
    if run.returncode:
        return [f"without tabs, exit status {run.returncode}: {run.stderr}"]
    sheet = json.loads((folder / "bare" / "report.json").read_text())["sheets"][0]
    program, shapes = folder / "bare" / sheet["program"], placed(parts, sheet)
    stock, depth = shapely.box(0, 0, *sheet["size_mm"]), settings.get("material.thickness")
    faults = []
    if len(loose_parts(program, shapes, stock, settings["tool.kerf"], depth)) < len(shapes):
        faults.append("the judge finds a part held that has no tabs")
    run = subprocess.run([binary, "verify", program, "--job", "job.toml"], cwd=folder, capture_output=True, text=True)
    if run.returncode != 1 or "error[not-held]" not in run.stderr:
        faults.append(f"the verifier does not find the parts loose without their tabs: {run.stderr}")
    return faults


def faults_of(seed: int, binary: Path, folder: Path) -> list[str]:
    settings, parts = write_job(seed, folder)
    run = subprocess.run([binary, "run", "job.toml", "--quiet"], cwd=folder, capture_output=True, text=True)
    if run.returncode:
        return [f"exit status {run.returncode}: {run.stderr}"]
    report = json.loads((folder / "out" / "report.json").read_text())
    is_short = any(finding["code"] == "too-few-tabs" for finding in report["diagnostics"])
    faults, least = [], 1 if is_short else settings["stage.tabs.count"]
    for sheet in report["sheets"]:
        program, stock = folder / "out" / sheet["program"], shapely.box(0, 0, *sheet["size_mm"])
        found = sheet_faults(program, placed(parts, sheet), stock, settings, least)
        faults += [f"{sheet['program']}: {fault}" for fault in found]
    return faults + (untabbed_faults(binary, folder, parts, settings) if seed % EVERY_UNTABBED == 0 else [])


if __name__ == "__main__":
    sys.exit(try_seeds(faults_of, USUAL_COUNT, __doc__))
