"""Holds what a program fills of random overlapping SVG shapes against the picture that rsvg-convert draws of them.

Usage: svg_fills.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy.ndimage import binary_dilation, binary_erosion
from support.lasered import INTERVAL_MM, TELLING_FLAGS, measure
from support.outside import load_judge
from support.sweep import sample

SIDE, PIXELS_PER_MM = 50, 20
# Within this many pixels of an edge, either reading is right.
EDGE = round(1.5 * INTERVAL_MM * PIXELS_PER_MM)
Mask = NDArray[np.bool_]


def shape(rng: random.Random, fill: str) -> str:
    def at() -> int:
        # On a coarse grid, edges often lie on each other.
        return 5 * rng.randint(2, 8)

    def points(count: int) -> str:
        return " ".join(f"{at()} {at()}" for _ in range(count))

    geometry = rng.choice(
        [
            f'circle cx="{at()}" cy="{at()}" r="{rng.randint(2, 8)}"',
            f'rect x="{at() - 5}" y="{at() - 5}" width="10" height="10" rx="{rng.choice([0, 3])}"',
            f'path d="M{points(5)}z"',
            f'path d="M{points(3)}zM{points(4)}z"',
            f'path d="M{points(1)}C{points(6)}z"',
        ]
    )
    rule, clip = rng.choice(["nonzero", "evenodd"]), rng.choice(["none", "none", "url(#c)"])
    return f'<{geometry} fill="{fill}" fill-rule="{rule}" clip-path="{clip}"/>'


def artwork(rng: random.Random) -> str:
    shapes = [shape(rng, rng.choice(["black", "black", "white"])) for _ in range(8)]
    fill = rng.choice(["black", "white"])
    shapes.insert(5, f'<text x="8" y="30" font-family="DejaVu Sans" font-size="16" fill="{fill}">Bog</text>')
    first = '<clipPath id="c"><circle cx="25" cy="25" r="13"/></clipPath><rect x="6" y="12" width="38" height="26"/>'
    return rng.choice(["", "\n"]).join([first, *shapes])


def write(path: Path, body: str) -> Path:
    root = f'xmlns="http://www.w3.org/2000/svg" width="{SIDE}mm" height="{SIDE}mm" viewBox="0 0 {SIDE} {SIDE}"'
    path.write_text(f"<svg {root}>{body}</svg>")
    return path


def drawn(body: str, folder: Path) -> Mask:
    picture, drawing = folder / "drawn.png", write(folder / "drawn.svg", body)
    side = str(SIDE * PIXELS_PER_MM)
    subprocess.run(["rsvg-convert", "-b", "white", "-w", side, "-h", side, "-o", picture, drawing], check=True)
    return np.asarray(Image.open(picture).convert("L"))[::-1] < 128


def burnt(body: str, binary: str, judge: Any, folder: Path) -> Mask:
    drawing = write(folder / "fills.svg", f'<rect width="{SIDE}" height="{SIDE}" fill="none" stroke="red"/>{body}')
    command = [binary, "cut", str(drawing), "-m", "grbl-laser", "--out", str(folder / "out"), *TELLING_FLAGS]
    run = subprocess.run([*command, "--set", "tool.lead=0"], capture_output=True, text=True, check=False)
    if run.returncode != 0:
        raise SystemExit(f"{body}\n{run.stderr}")
    program = measure(judge, folder / "out" / "sheet-1.nc")
    plate = np.concatenate(program.cuts)[:, :2]
    corner = (plate.min(axis=0) + plate.max(axis=0) - SIDE) / 2
    picture = Image.new("1", (SIDE * PIXELS_PER_MM,) * 2)
    for stretch in program.fills:
        points = (np.array(stretch)[:, :2] - corner) * PIXELS_PER_MM
        ImageDraw.Draw(picture).line(points.ravel().tolist(), fill=1, width=round(INTERVAL_MM * PIXELS_PER_MM) + 1)
    return np.asarray(picture)


def wrong_mm2(found: Mask, wanted: Mask) -> float:
    missed = binary_erosion(wanted, iterations=EDGE) & ~found
    beyond = found & ~binary_dilation(wanted, iterations=EDGE)
    return float((missed | beyond).sum()) / PIXELS_PER_MM**2


def main(binary: str, shared: Path) -> int:
    # The tips of slivers are too thin to show in the picture.
    most_wrong_mm2, judge, faults, count = 0.3, load_judge(shared), [], sample(quick=12, full=200)
    with tempfile.TemporaryDirectory() as name:
        for seed in range(count):
            body = artwork(random.Random(seed))
            found = burnt(body, binary, judge, Path(name))
            if (wrong := wrong_mm2(found, drawn(body, Path(name)))) > most_wrong_mm2:
                faults.append(f"seed {seed}: {wrong:.2f} mm² differ from the picture")
            speck = '<rect x="2" y="2" width="2" height="2"/>'
            if seed == 0 and wrong_mm2(found, drawn(body + speck, Path(name))) <= most_wrong_mm2:
                faults.append("a planted speck is missed")
    print(*faults, f"{count} drawings of overlapping fills, {len(faults)} faults", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
