"""Packs strip instances with Kerfline and with sparrow, checks every layout with shapely, and prints the densities.

It also times a job of 5,000 parts on many sheets. With the defaults it takes about ten minutes.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ezdxf
import shapely
from shapely import Polygon, affinity

CONTENDERS = ["wasm", "linked", "sparrow"]
CORES = 2
# Two parts overlap if they share more than a sliver of this width, in millimetres.
SLACK = 1e-3
# Sparrow works in single precision, so its slack is this share of the strip's height.
SPARROW_SLACK_SHARE = 1e-5


@dataclass
class Item:
    outline: Polygon
    quantity: int
    rotations: list[float] | None


@dataclass
class Copy:
    item: int
    rotation: float
    x: float
    y: float


def load(file: Path) -> tuple[list[Item], float]:
    instance = json.loads(file.read_text())
    items = [Item(Polygon(i["shape"]["data"]), i["demand"], i.get("allowed_orientations")) for i in instance["items"]]
    return items, instance["strip_height"]


def check(items: list[Item], copies: list[Copy], size: tuple[float, float], spacing: float, slack: float) -> None:
    shapes = []
    for copy in copies:
        item = items[copy.item]
        if item.rotations and all(abs((copy.rotation - angle + 180) % 360 - 180) > 1e-3 for angle in item.rotations):
            sys.exit(f"a part is turned by {copy.rotation}, which is not allowed")
        turned = affinity.rotate(item.outline, copy.rotation, origin=(0, 0))
        shapes.append(affinity.translate(turned, copy.x, copy.y).buffer(-slack / 2))
    if not shapely.box(0, 0, *size).buffer(slack).contains(shapely.GeometryCollection(shapes).envelope):
        sys.exit("a part leaves the sheet")
    first, second = shapely.STRtree(shapes).query(shapes, "dwithin", spacing)
    if (first != second).any():
        sys.exit("two parts overlap or lie too close")


def check_counts(items: list[Item], copies: list[Copy]) -> None:
    if [sum(copy.item == index for copy in copies) for index in range(len(items))] != [i.quantity for i in items]:
        sys.exit("parts are missing")


def run_kerfline(binary: Path, runtime: str, items: list[Item], size: tuple[float, float], options: str) -> Any:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        job = 'format = 1\nmachine = "grbl-laser"\n[tool]\nkerf = 0\n'
        job += f"[stage.nest]\n{options}\n[[sheet]]\nsize = {list(size)}\nmargin = 0\n"
        for index, item in enumerate(items):
            drawing = ezdxf.new(units=4)  # type: ignore[attr-defined]
            drawing.modelspace().add_lwpolyline(item.outline.exterior.coords[:-1], close=True)
            drawing.saveas(folder / f"{index}.dxf")
            job += f'[[part]]\nfile = "{index}.dxf"\nquantity = {item.quantity}\n'
            job += f"rotations = {json.dumps(item.rotations or 'any')}\n"
        (folder / "job.toml").write_text(job)
        command = [str(binary), "--runtime", runtime, "run", "job.toml", "--out", "out"]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode:
            sys.exit(run.stderr)
        return json.loads((folder / "out/report.json").read_text())


def copies_on(sheet: Any) -> list[Copy]:
    return [Copy(int(Path(p["file"]).stem), p["rotation_deg"], p["x_mm"], p["y_mm"]) for p in sheet["placements"]]


def run_sparrow(items: list[Item], height: float, seconds: int, seed: int) -> tuple[list[Copy], float]:
    import spyrrow

    theirs = [
        spyrrow.Item(str(index), list(item.outline.exterior.coords), item.quantity, item.rotations)
        for index, item in enumerate(items)
    ]
    config = spyrrow.StripPackingConfig(False, total_computation_time=seconds, num_workers=CORES, seed=seed)
    solution = spyrrow.StripPackingInstance("strip", height, theirs).solve(config)
    return [Copy(int(p.id), p.rotation, *p.translation) for p in solution.placed_items], solution.width


def density(contender: str, file: Path, arguments: argparse.Namespace) -> float:
    items, height = load(file)
    area = sum(item.outline.area * item.quantity for item in items)
    if contender == "sparrow":
        copies, length = run_sparrow(items, height, arguments.seconds, arguments.seed)
    else:
        options = f"spacing = 0\nseconds = {arguments.seconds}\nseed = {arguments.seed}"
        (sheet,) = run_kerfline(arguments.binary, contender, items, (3 * area / height, height), options)["sheets"]
        copies, length = copies_on(sheet), sheet["used_length_mm"]
    check_counts(items, copies)
    check(items, copies, (length, height), 0, height * SPARROW_SLACK_SHARE if contender == "sparrow" else SLACK)
    return float(100 * area / (length * height))


def scale(arguments: argparse.Namespace) -> None:
    """5,000 parts of 50 kinds that turn freely."""
    dice, size, spacing = random.Random(1), (1500.0, 1000.0), 3.0
    items = []
    for _ in range(50):
        radius, corners = dice.uniform(25, 140), dice.randint(4, 16)
        spokes = [shapely.Point(radius * dice.uniform(0.55, 1), 0) for _ in range(corners)]
        star = Polygon([affinity.rotate(spoke, 360 * n / corners, origin=(0, 0)) for n, spoke in enumerate(spokes)])
        items.append(Item(affinity.scale(star, 1, dice.uniform(0.4, 1)), 100, None))
    report = run_kerfline(arguments.binary, "wasm", items, size, f"spacing = {spacing}\nseconds = {arguments.seconds}")
    sheets = [copies_on(sheet) for sheet in report["sheets"]]
    check_counts(items, [copy for sheet in sheets for copy in sheet])
    for sheet in sheets:
        check(items, sheet, size, spacing, SLACK)
    stage = next(stage for stage in report["stages"] if stage["name"] == "nest")
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"5,000 parts: {len(sheets)} sheets at {100 * stage['figures']['density']:.1f} %, nested in "
        f"{stage['seconds']:.1f} s of {arguments.seconds} s; at most {megabytes:.0f} MB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=lambda name: Path(name).resolve())
    parser.add_argument("shared", type=Path)
    parser.add_argument("--instances", nargs="*", help="names in SHARED/nesting, JSON files, or `scale`; default all")
    parser.add_argument("--contenders", nargs="+", choices=CONTENDERS, default=CONTENDERS)
    parser.add_argument("--seconds", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    folder = arguments.shared / "nesting"
    names = arguments.instances or [*sorted(file.stem for file in folder.glob("*.json")), "scale"]
    files = [Path(name) if name.endswith(".json") else folder / f"{name}.json" for name in names if name != "scale"]
    began, rows = time.monotonic(), []
    if files:
        print(f"{'density in %':14}" + "".join(f"{name:>9}" for name in arguments.contenders))
        for file in files:
            rows.append([density(contender, file, arguments) for contender in arguments.contenders])
            print(f"{file.stem:14}" + "".join(f"{value:9.2f}" for value in rows[-1]), flush=True)
        print(f"{'mean':14}" + "".join(f"{statistics.mean(column):9.2f}" for column in zip(*rows, strict=True)))
    if "scale" in names:
        scale(arguments)
    print(f"every layout is sound ({time.monotonic() - began:.0f} s)")


if __name__ == "__main__":
    main()
