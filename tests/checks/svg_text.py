"""Holds SVG text, as Kerfline's program marks it, against the picture that rsvg-convert draws in the same fonts.

Every point of the program's letters must lie within 0.1 mm of an edge in the picture, and every such edge within 0.1 mm
of the program. To show that this can fail, one text is also drawn 0.15 mm aside, and one without its accent.

Usage: svg_text.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image
from scipy.spatial import cKDTree
from support.lasered import TELLING_FLAGS, measure
from support.outside import load_judge

TOLERANCE = 0.1
PIXELS_PER_MM = 40
WIDTH, HEIGHT = 100, 40
SANS, SERIF, MONO = "DejaVu Sans", "Liberation Serif", "DejaVu Sans Mono"
Points = NDArray[np.float64]


@dataclass
class Case:
    name: str
    body: str
    # User units in a millimetre.
    units: float = 1
    # What rsvg-convert draws in its place, in millimetres.
    reference: str = ""

    def file(self, with_plate: bool) -> str:
        width, height = WIDTH * self.units, HEIGHT * self.units
        plate = f'<rect width="{width}" height="{height}" fill="none" stroke="red"/>' if with_plate else ""
        root = f'width="{WIDTH}mm" height="{HEIGHT}mm" viewBox="0 0 {width} {height}"'
        spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
        return f"<svg {spaces} {root}>\n{plate}\n{self.body}\n</svg>\n"


def text(
    content: str, x: float | str = 5, y: float = 25, size: float | str = 10, font: str = SANS, more: str = ""
) -> str:
    return f'<text x="{x}" y="{y}" font-size="{size}" font-family="{font}" {more}>{content}</text>\n'


CASES = [
    Case("kerning", text("AVATAR To office", y=15) + text("Waffle, Ty. fjord", y=33, size=13, font=SERIF)),
    Case(
        "bold, italic and narrow",
        text("Bold", y=15, more='font-weight="bold"')
        + text("Italic", x=50, y=15, font=SERIF, more='font-style="italic"')
        + text("Both", y=33, font="Liberation Sans", more='style="font-weight:700;font-style:italic"')
        + text("Mono 01", x=45, y=33, font=MONO),
    ),
    Case(
        "anchors",
        text("Middle", x="50%", y=12, more='text-anchor="middle"')
        + text('End <tspan font-weight="bold">of it</tspan>', x=95, y=24, more='text-anchor="end"')
        + text("\n  loose   spaces \n", x=50, y=36, size=8, more='text-anchor="middle"'),
    ),
    Case(
        "spans and lines",
        text(
            'One <tspan font-size="6" dx="2" dy="-3">two</tspan><tspan dy="3" font-family="Liberation Serif">three'
            '</tspan><tspan x="8" dy="1.4em">H<tspan baseline-shift="sub" font-size="7">2</tspan>O m'
            '<tspan baseline-shift="super">3</tspan> x<tspan baseline-shift="2">y</tspan></tspan>',
            y=15,
        ),
    ),
    Case(
        "lines as Inkscape writes them",
        '<text xml:space="preserve" x="50" y="15" style="font-size:10.5833px;line-height:1.25;'
        'font-family:DejaVu Serif;text-align:center;text-anchor:middle">'
        '<tspan x="50" y="15">Anna  &amp;</tspan><tspan x="50" y="30">Ben</tspan></text>',
    ),
    Case(
        "letter spacing",
        text("Spaced office", y=15, size=8, more='letter-spacing="1.5"')
        + text("Tight fit", x=50, y=33, size=12, more='letter-spacing="-0.2" text-anchor="middle"'),
    ),
    Case(
        "accents",
        text("Zoë Ångström Čapek", y=15, size=8) + text("e\u0301 o\u0308 q\u0323\u0307 Ωμέγα Жук", y=33, size=8),
    ),
    Case(
        "right to left",
        text("שלום 123 עולם", y=12, size=8)
        + text("مرحبا بالعالم", y=24, size=8)
        + text("שלום abc!", x=95, y=36, size=8, more='direction="rtl"'),
    ),
    Case("a letter from another font", text("Snow☃man", size=14, font=SERIF)),
    Case(
        "generic families",
        text("Sans", y=15, font="sans-serif")
        + text("Serif", x=50, y=15, font="serif")
        + text("Mono", y=33, font="monospace"),
    ),
    Case(
        "transforms and clones",
        '<style>.big text { font: bold 9px "DejaVu Serif" }</style><g class="big" transform="rotate(10)">'
        '<text id="t" x="8" y="12" font-size="9" font-family="DejaVu Serif" font-weight="bold">Turn</text></g>'
        '<use xlink:href="#t" transform="matrix(-1 0 .3 1.5 85 12)"/>',
    ),
    Case(
        "a clip",
        '<clipPath id="c"><circle cx="50" cy="20" r="17"/></clipPath>'
        + text("CLIPPED", size=20, more='clip-path="url(#c)"'),
    ),
    Case("an underline", text("Under", more='text-decoration="underline"')),
    Case(
        "indented lines",
        text(
            '\n  <tspan x="50" y="15">First line</tspan>\n  <tspan x="50" dy="15">Second</tspan>\n',
            more='text-anchor="middle"',
        ),
    ),
    # FreeType rounds so small a font, so the picture is of the same text in millimetres.
    Case(
        "user units of an inch", text("Inches 42", x=0.2, y=1, size=0.6), 1 / 25.4, text("Inches 42", 5.08, 25.4, 15.24)
    ),
    Case("user units of a hundredth", text("CorelDRAW", x=500, y=2500, size=1400, font="Liberation Sans"), units=100),
    Case("points and pixels", text("36 points", x="5mm", y=100, size="36pt"), units=96 / 25.4),
]


def drawn_edges(case: Case, folder: Path) -> Points:
    """Where the picture passes from light to dark, in millimetres up from its lower left corner."""
    drawing, picture = folder / "reference.svg", folder / "reference.png"
    case = Case(case.name, case.reference) if case.reference else case
    drawing.write_text(case.file(with_plate=False), encoding="utf-8")
    size = ["-w", str(WIDTH * PIXELS_PER_MM), "-h", str(HEIGHT * PIXELS_PER_MM)]
    subprocess.run(["rsvg-convert", *size, "-o", picture, drawing], check=True)
    is_dark = np.asarray(Image.open(picture).convert("RGBA"))[::-1, :, 3] > 127
    across = np.argwhere(is_dark[:, 1:] != is_dark[:, :-1])[:, ::-1] + (1, 0.5)
    down = np.argwhere(is_dark[1:] != is_dark[:-1])[:, ::-1] + (0.5, 1)
    return np.asarray(np.concatenate([across, down]) / PIXELS_PER_MM)


def marked_edges(case: Case, binary: str, judge: Any, folder: Path) -> Points:
    """Points along the program's marks, measured from the plate's lower left corner."""
    drawing, out = folder / "text.svg", folder / "out"
    drawing.write_text(case.file(with_plate=True), encoding="utf-8")
    command = [binary, "cut", str(drawing), "--machine", "grbl-laser", "--layer", "text=mark", "--out", str(out)]
    command += [*TELLING_FLAGS, "--set", "tool.lead=0"]
    run = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
    if run.returncode != 0 or "font-substituted" in run.stderr:
        raise SystemExit(f"{case.name}: {run.stderr}")
    program = measure(judge, next(out.glob("*.nc")))
    plate = np.concatenate(program.cuts)[:, :2]
    corner = (plate.min(axis=0) + plate.max(axis=0) - (WIDTH, HEIGHT)) / 2
    marks = shapely.MultiLineString([np.array(run)[:, :2] for run in program.marks])
    return np.asarray(shapely.get_coordinates(marks.segmentize(1 / PIXELS_PER_MM)) - corner)


def distance(marked: Points, drawn: Points) -> float:
    """The farthest that a point of either lies from the other."""
    return float(max(cKDTree(drawn).query(marked)[0].max(), cKDTree(marked).query(drawn)[0].max()))


def main(binary: str, shared: Path) -> int:
    judge, faults, distances = load_judge(shared), [], []
    os.environ.pop("KERFLINE_SYSTEM_FONTS", None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for case in CASES:
            marked = marked_edges(case, binary, judge, folder)
            distances.append(distance(marked, drawn_edges(case, folder)))
            print(f"{distances[-1]:.3f} mm  {case.name}")
            if distances[-1] > TOLERANCE:
                faults.append(f"{case.name}: the text lies {distances[-1]:.3f} mm from the picture's")
            if case.name == "accents":
                for wrong in (f'<g transform="translate(.15)">{case.body}</g>', case.body.replace("ë", "e")):
                    if distance(marked, drawn_edges(replace(case, body=wrong), folder)) <= TOLERANCE:
                        faults.append(f"a planted fault is missed: {wrong}")
    print(*faults, f"{len(CASES)} drawings: the text lies within {max(distances):.3f} mm of rsvg-convert's", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
