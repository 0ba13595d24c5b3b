"""Seeded random fills and pictures: each job must verify, and a simulated laser must burn what its file shows.

Then some of each program's lines are burnt dark, which the simulation and the verifier must both see.

Usage: dose.py KERFLINE_BINARY SHARED_DIR [COUNT [FIRST_SEED [KEEP_FAULTS_IN]]]
"""

from __future__ import annotations

import json
import math
import random
import re
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from support.burn import Floats, burning_moves, energy, write_png
from support.sweep import sample, try_seeds

USUAL_COUNT = sample(quick=21, full=400)
DITHERS = ["threshold", "ordered", "floyd-steinberg", "jarvis", "stucki", "atkinson", "greyscale"]
# Every job with such a seed has a fill, and the others a picture.
EVERY_FILL = 3
WIDTH, HEIGHT = 30.0, 20.0
# The maps' squares, in millimetres, and their blur, in intervals. They reach this far beyond the part.
CELL, BLUR, BORDER = 0.05, 5.0, 5.0
# How far the blurred dose may be from the file's, as a share of black's. Atkinson's dither is off by design.
MOST_ERROR = {"fill": 0.09, "atkinson": 0.22}
USUAL_ERROR = 0.12
# The job cuts with a greater power over its feed than this, and engraves with less.
CUTTING = 1 / 400


@dataclass
class Artwork:
    part: str
    kind: str
    # From 0 to 1, at X and Y in the file.
    darkness: Callable[[Floats, Floats], Floats]


def fill(chance: random.Random, folder: Path) -> Artwork:
    def star() -> shapely.Polygon:
        x, y, corners = chance.uniform(7, WIDTH - 7), chance.uniform(7, HEIGHT - 7), chance.randint(3, 14)
        radii = [(turn * math.tau / corners, chance.uniform(0.3, 6.5)) for turn in range(corners)]
        return shapely.Polygon([(x + r * math.cos(angle), y + r * math.sin(angle)) for angle, r in radii])

    frame = shapely.box(0.5, 0.5, WIDTH - 0.5, HEIGHT - 0.5).exterior.buffer(chance.uniform(0.02, 0.4))
    area = shapely.union_all([star(), star(), star(), frame]).difference(star())
    rings = shapely.get_rings(shapely.get_parts(area))
    path = "".join("M" + "L".join(f"{x:.5f} {HEIGHT - y:.5f}" for x, y in ring.coords) + "Z" for ring in rings)
    (folder / "plate.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}mm" height="{HEIGHT}mm" viewBox="0 0 {WIDTH} {HEIGHT}">'
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="red"/>'
        f'<path d="{path}" fill-rule="evenodd"/></svg>'
    )
    part = 'file = "plate.svg"\n[[layer]]\ncolour = "black"\noperation = "fill"'
    return Artwork(part, "fill", lambda x, y: shapely.contains_xy(area, x, y).astype(float))


def picture(chance: random.Random, folder: Path, settings: dict[str, Any]) -> Artwork:
    columns = chance.choice([15, 60, 150, 201, 300, 303, 900])
    y, x = np.mgrid[0 : 1 : columns * 2 // 3 * 1j, 0 : 1 : columns * 1j]
    noise = np.random.default_rng(chance.getrandbits(32)).random(x.shape)
    waves = 0.5 + 0.6 * np.sin(chance.uniform(3, 20) * x + chance.uniform(0, 9) * y * y)
    steps = np.floor(x * 12) / 11 * np.floor(1 + 3 * y * 0.999) / 3
    stripes = (np.indices(x.shape)[chance.randrange(2)] // chance.randint(1, 3) % 2) * x
    is_sharp = settings["dither"] in ("threshold", "ordered")
    lightness = chance.choice([x, y, waves, steps] + ([] if is_sharp else [0.6 * waves + 0.4 * noise, stripes, noise]))
    lightness = np.where((x - 0.2) ** 2 + (y - 0.3) ** 2 < 0.02, 1.0, np.where((x > 0.8) & (y > 0.7), 0.0, lightness))
    greys = np.round(255 * lightness.clip(0, 1)).astype(np.uint8)
    write_png(folder / "photo.png", greys)
    light = (0.5 + (greys / 255 - 0.5) * settings["contrast"]).clip(0, 1) ** (1 / settings["gamma"])
    dark = light if settings["invert"] else 1 - light
    if settings["dither"] == "threshold":
        dark = (dark > 0.5).astype(float)
    if settings["dither"] == "greyscale":
        lightest = settings["least_power"] / settings["power"]
        dark = np.where(dark > 0.032, lightest + (1 - lightest) * dark, 0)

    def darkness(x: Floats, y: Floats) -> Floats:
        column, row = np.floor(x * columns / WIDTH), np.floor(len(dark) - y * columns / WIDTH)
        return np.asarray(
            np.pad(dark, 1)[row.clip(-1, len(dark)).astype(int) + 1, column.clip(-1, columns).astype(int) + 1]
        )

    return Artwork(f'file = "photo.png"\nwidth = {WIDTH}', settings["dither"], darkness)


def settings_of(chance: random.Random, seed: int) -> dict[str, Any]:
    power = chance.choice([0.1, 0.3, 0.65])
    return {
        "power": power,
        "feed": chance.choice([2500, 4000, 6000]),
        "passes": chance.choice([1, 1, 2]),
        "interval": chance.choice([0.08, 0.1, 0.1, 0.127, 0.2]),
        "angle": chance.choice([0, 0, 90, 180, 45, round(chance.uniform(-180, 180), 1)]),
        "cross_hatch": chance.random() < 0.3,
        "both_ways": chance.random() < 0.7,
        "backlash": chance.choice([0, 0, 0.12, -0.3]),
        "dither": DITHERS[seed % len(DITHERS)],
        "least_power": chance.choice([0, power / 4]),
        "contrast": chance.choice([1, 1, 0.7, 1.5]),
        "gamma": chance.choice([1, 1, 0.6, 2.2]),
        "invert": chance.random() < 0.2,
    }


def error_of(program: str, placement: dict[str, Any], artwork: Artwork, settings: dict[str, Any]) -> float:
    """The most by which the blurred dose is off, as a share of black's."""
    moves = burning_moves(program)
    places, energies = energy(moves[moves[:, 4] < CUTTING], settings["backlash"])
    turned = (places @ [1, 1j] - complex(placement["x_mm"], placement["y_mm"])) * 1j ** (
        -placement["rotation_deg"] / 90
    )
    edges = [np.arange(-BORDER, side + BORDER, CELL) for side in (WIDTH, HEIGHT)]
    burnt = np.histogram2d(turned.real, turned.imag, edges, weights=energies)[0]
    times = settings["passes"] * (2 if settings["cross_hatch"] and artwork.kind == "fill" else 1)
    black = times * settings["power"] / settings["feed"] / settings["interval"] * CELL**2
    x, y = np.meshgrid(edges[0][:-1], edges[1][:-1], indexing="ij")
    due = np.mean([artwork.darkness(x + CELL * a, y + CELL * b) for a in (0.2, 0.5, 0.8) for b in (0.2, 0.5, 0.8)], 0)
    return float(np.abs(gaussian_filter(burnt / black - due, BLUR * settings["interval"] / CELL)).max())


def faults_of(seed: int, binary: Path, folder: Path) -> list[str]:
    def run(*arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([binary, "-q", *arguments], cwd=folder, capture_output=True, text=True, check=False)

    chance = random.Random(seed)
    settings = settings_of(chance, seed)
    artwork = fill(chance, folder) if seed % EVERY_FILL == 0 else picture(chance, folder, settings)
    values = "\n".join(f"{key} = {json.dumps(value)}" for key, value in settings.items())
    (folder / "job.toml").write_text(
        f'format = 1\nmachine = "grbl-laser"\n[sheet]\nsize = [100, 60]\nmargin = {chance.choice([0.5, 1.2, 10])}\n'
        f"[post]\nlink_baud = 0\n[tool]\nfeed = 200\n[fill]\n{values}\n"
        f"[[part]]\nrotations = [{chance.choice([0, 90, 180, 30])}]\n{artwork.part}\n"
    )
    ran = run("run", "job.toml", "--out", "out")
    if ran.returncode or "warning" in ran.stderr:
        return [f"{artwork.kind} is not simply verified: {ran.stderr}"]
    path, report = folder / "out" / "sheet-1.nc", json.loads((folder / "out" / "report.json").read_text())
    program, placement = path.read_text(), report["sheets"][0]["placements"][0]
    most, error = MOST_ERROR.get(artwork.kind, USUAL_ERROR), error_of(program, placement, artwork, settings)
    if error > most or not report["verified"]:
        return [f"{artwork.kind} is off by {error:.0%} of black's dose"]

    lines = program.splitlines()
    first = chance.randrange(len(lines) // 8, len(lines) // 2)
    dark = slice(first, first + len(lines) // 8)
    lines[dark] = [re.sub(r"S[\d.]+", "S0", line) for line in lines[dark]]
    path.write_text("\n".join(lines) + "\n")
    is_seen = error_of(path.read_text(), placement, artwork, settings) > error + 0.01
    verdict = run("verify", "out/sheet-1.nc", "--job", "job.toml")
    is_caught = verdict.returncode and re.search(r"error\[(missing-engraving|wrong-tone)\]", verdict.stderr)
    return [] if is_caught else [f"dark lines pass in {artwork.kind}; the simulation sees them: {is_seen}"]


if __name__ == "__main__":
    sys.exit(try_seeds(faults_of, USUAL_COUNT, __doc__))
