"""Seeded random jobs: each must verify or be refused for a true reason, and a sample goes through the outside judge.

Usage: random_jobs.py KERFLINE_BINARY SHARED_DIR [COUNT [FIRST_SEED [KEEP_FAULTS_IN]]]
"""

from __future__ import annotations

import json
import math
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ezdxf.filemanagement import new
from ezdxf.path import make_path
from shapely.geometry import Polygon
from support.outside import judged_faults, load_judge
from support.sweep import sample

QUICK_COUNT = 30
USUAL_COUNT = sample(quick=QUICK_COUNT, full=120)
# The judge sees every job of the quick sample that suits it, and this share of the later ones.
JUDGED_SHARE = 0.15
LEAST_JUDGED = 2
# Of 2,000 jobs, 96 % verify and the rest are refused for a true reason. This leaves room for a small sample's luck.
LEAST_VERIFIED_SHARE = 0.8
JUDGED = "verified and judged"
CHORD_ERROR_MM = 0.01
# The least material between a random part's contours.
LEAST_WEB_MM = 1.0
KERFS_BY_MACHINE = {
    "grbl-laser": [0.0, 0.1, 0.2, 0.5],
    "linuxcnc-laser": [0.1, 0.3, 1.0],
    "grbl-plasma": [0.8, 1.2, 2.0],
    "linuxcnc-plasma": [1.0, 1.5, 3.0],
    "marlin-laser": [0.2],
    "qtplasmac-plasma": [1.5],
    "grbl-router": [2.0, 3.175],
    "fanuc-mill": [3.0, 6.0],
}
JUDGED_MACHINES = list(KERFS_BY_MACHINE)[:4]
ROUTER_CHOICES: dict[str, list[Any]] = {
    "material.thickness": [3, 9],
    "tool.lead": [2.5],
    "output.units": ["in"],
    "cutting.common_line": [True],
    "stage.contour.direction": ["conventional"],
    "stage.contour.dog_bones": [True],
    "stage.contour.finish_allowance": [0.3],
    "stage.order.method": ["part_by_part", "along_x"],
    "stage.tabs.count": [1, 3],
}
# What a refusal says, and the settings that make it true.
TRUE_REFUSALS = {
    "Marlin does not take programs in inches": {"output.units"},
    "leave no room for `finish_allowance`": {"cutting.common_line", "stage.contour.finish_allowance"},
    "no room for a lead-in": {"cutting.common_line"},
}

Vertex = tuple[float, float, float]


def contour(chance: random.Random, x: float, y: float, size: float) -> list[Vertex]:
    """A circle, slot, rectangle, comb or star, as (x, y, bulge) vertices."""
    width, height = size, size * chance.uniform(0.2, 1)
    kind = chance.choice(["circle", "slot", "rectangle", "comb", "star", "star"])
    corners: list[Vertex]
    if kind == "circle":
        corners = [(-width, 0, 1), (width, 0, 1)]
    elif kind == "slot":
        corners = [(-width, -height, 0), (width, -height, 1), (width, height, 0), (-width, height, 1)]
    elif kind == "star":
        count = chance.randint(3, 14)
        angles = [(index + chance.uniform(-0.3, 0.3)) * math.tau / count for index in range(count)]
        radii = [size * chance.uniform(0.4, 1) for _ in angles]
        bulges = [chance.choice([0, 0, 1e-4, chance.uniform(-0.4, 0.6)]) for _ in angles]
        corners = [(r * math.cos(a), r * math.sin(a), b) for a, r, b in zip(angles, radii, bulges, strict=True)]
    else:
        corners = [(-width, height, 0), (-width, -height, 0), (width, -height, 0), (width, height, 0)]
        for middle in (0.5, 0, -0.5) if kind == "comb" else ():
            right, left = (width * (middle + side * chance.uniform(0.005, 0.2)) for side in (1, -1))
            corners += [(right, height, 0), (right, 0, 0), (left, 0, 0), (left, height, 0)]
    turn = chance.choice([0, chance.uniform(0, math.tau)])
    cos, sin = math.cos(turn), math.sin(turn)
    return [(x + u * cos - v * sin, y + u * sin + v * cos, bulge) for u, v, bulge in corners]


def draw_part(chance: random.Random, path: Path) -> None:
    drawing, material = new(units=4), None
    size, space = chance.uniform(8, 60), drawing.modelspace()
    attempts = chance.choice([0, 3, 12])
    while material is None or (attempts := attempts - 1) >= 0:
        x, y = (0.0, 0.0) if material is None else (chance.uniform(-size, size), chance.uniform(-size, size))
        vertices = contour(chance, x, y, size if material is None else size * chance.uniform(0.02, 0.5))
        entity = space.add_lwpolyline(vertices, format="xyb", close=True)
        shape = Polygon([(point.x, point.y) for point in make_path(entity).flattening(CHORD_ERROR_MM)])
        if shape.is_valid and (material is None or material.contains(shape.buffer(LEAST_WEB_MM))):
            material = shape if material is None else material.difference(shape)
        else:
            space.delete_entity(entity)
    drawing.saveas(path)


def settings_of(chance: random.Random, machine: str) -> dict[str, Any]:
    choices: dict[str, list[Any]] = {
        "tool.lead": [0, 1, 2.5, 6],
        "tool.passes": [2],
        "output.units": ["in"],
        "cutting.common_line": [True],
        "stage.contour.direction": ["conventional"],
        "stage.contour.too_small": ["pierce", "centre_line"],
        "stage.order.method": ["part_by_part", "along_x", "along_y"],
        "stage.order.heat_distance": [30],
        "stage.leads.style": ["arc", "line"],
        "stage.leads.out_length": [0, 2],
        "stage.leads.edge_start": [15],
        "stage.leads.corner_loop": [2, 5],
        "stage.tabs.count": [1, 3],
        "stage.tabs.spacing": [60],
        "stage.links.chain": [40],
        "stage.links.freed_parts": ["avoid"] if "laser" in machine else ["avoid", "lift"],
    }
    choices = ROUTER_CHOICES if machine.endswith(("router", "mill")) else choices
    settings = {key: chance.choice(values) for key, values in choices.items() if chance.random() < 0.2}
    return {"tool.kerf": chance.choice(KERFS_BY_MACHINE[machine]), "stage.nest.effort": 1, **settings}


def suits_judge(settings: dict[str, Any], report: dict[str, Any]) -> bool:
    """The judge reads millimetre programs that cut every edge, with a kerf."""
    unsuited = {"output.units", "stage.tabs.count", "stage.tabs.spacing"} & settings.keys()
    warned = any(finding["severity"] != "note" for finding in report["diagnostics"])
    return settings["tool.kerf"] > 0 and not unsuited and not warned


def outcome_of(seed: int, binary: Path, judge: Any, folder: Path) -> tuple[str, str | None]:
    """What became of the job, and the fault if there is one."""
    chance = random.Random(seed)
    machine = chance.choice(list(KERFS_BY_MACHINE))
    settings = settings_of(chance, machine)
    lines = ["format = 1", f'machine = "{machine}"', *(f"{k} = {json.dumps(v)}" for k, v in settings.items())]
    quantities = []
    for index in range(chance.randint(1, 3)):
        draw_part(chance, folder / f"part-{index}.dxf")
        quantities.append(chance.randint(1, 4))
        lines += ["[[part]]", f'file = "part-{index}.dxf"', f"quantity = {quantities[-1]}"]
    lines += ["[[sheet]]", f"size = [{chance.randint(300, 600)}, {chance.randint(280, 400)}]"]
    (folder / "job.toml").write_text("\n".join(lines) + "\n")

    run = subprocess.run([binary, "run", "job.toml", "--quiet"], cwd=folder, capture_output=True, text=True)
    errors = re.findall(r"^error.*", run.stderr, re.MULTILINE)
    for words, causes in TRUE_REFUSALS.items():
        if run.returncode == 1 and errors and causes <= settings.keys() and all(words in error for error in errors):
            return f"refused: {words}", None
    if run.returncode:
        return "failed", f"exit status {run.returncode}: {run.stderr}"
    report = json.loads((folder / "out" / "report.json").read_text())
    if not report["verified"]:
        return "failed", "exit status 0 with no verified program"
    is_sampled = seed < QUICK_COUNT or chance.random() <= JUDGED_SHARE
    if not is_sampled or machine not in JUDGED_MACHINES or not suits_judge(settings, report):
        return "verified", None
    faults = judged_faults(judge, folder / "out", folder, settings["tool.kerf"], least_parts=sum(quantities))
    return JUDGED, "; ".join(faults) or None


def floor_faults(outcomes: Counter[str], first: int) -> list[str]:
    """A run of a few seeds, as when a fault is looked into, has no floors."""
    faults, count, verified = [], outcomes.total(), outcomes["verified"] + outcomes[JUDGED]
    if count >= QUICK_COUNT and verified < LEAST_VERIFIED_SHARE * count:
        faults.append(f"only {verified} of {count} jobs verify")
    if count >= QUICK_COUNT and first == 0 and outcomes[JUDGED] < LEAST_JUDGED:
        faults.append(f"only {outcomes[JUDGED]} jobs reach the judge")
    return faults


def main(binary: Path, shared: Path, count: int = USUAL_COUNT, first: int = 0, keep: Path | None = None) -> int:
    judge = load_judge(shared)

    def try_seed(seed: int) -> tuple[str, str | None]:
        with tempfile.TemporaryDirectory() as folder:
            outcome, fault = outcome_of(seed, binary, judge, Path(folder))
            if fault and keep:
                shutil.copytree(folder, keep / str(seed), dirs_exist_ok=True)
            return outcome, fault and f"seed {seed}: {fault}"

    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(try_seed, range(first, first + count)))
    outcomes = Counter(outcome for outcome, _ in results)
    faults = [fault for _, fault in results if fault] + floor_faults(outcomes, first)
    print(*faults, dict(outcomes), f"{count} jobs; {len(faults)} faults", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 6:
        sys.exit(__doc__)
    numbers = [*map(int, sys.argv[3:5]), *(USUAL_COUNT, 0)[len(sys.argv[3:5]) :]]
    kept = Path(sys.argv[5]) if len(sys.argv) == 6 else None
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), numbers[0], numbers[1], kept))
