"""Holds each dialect's programs against its controller's published rules, with none of Kerfline's own reading.

The parts are real drawings and a seeded plate of awkward arcs, far from the origin, where 32 bits round worst.

Usage: dialects.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import math
import os
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import ezdxf.filemanagement
from numpy import arctan2, float32, hypot
from support.sweep import sample

DRAWINGS = ["iris-bottom-right.dxf", "inch-splines.dxf"]
INCH = 25.4
# Grbl's limits on the difference of an arc's two radii, in millimetres and as a share of the radius. They are the
# tightest that any of these controllers publishes.
MISMATCH, MISMATCH_SHARE, MISMATCH_LIMIT = 0.005, 0.001, 0.5
# After a probe Grbl takes its position from the motors. These steps are those of a rack and pinion.
STEPS_PER_MM = 26.667
# Grbl takes an arc of fewer radians as a full circle.
LEAST_SWEEP = 5e-7
# By what share the length of the cuts may differ from the report's.
LENGTH_SHARE = 1e-3
LEAST_ARCS = 200


@dataclass
class Rules:
    longest_line: int
    codes: str
    comment: str = r"\([A-Za-z0-9 ._-]*\)"
    word: str = r"[A-Z]-?\d+(\.\d+)?"
    # LinuxCNC's interpreter knows all of this controller's codes.
    suits_rs274: bool = True


SHARED_CODES = "G0 G1 G2 G3 G4 G17 G20 G21 G40 G49 G54 G80 G90 G94 M0 M2 M3 M4 M5 M8 M9 M30"
GRBL = Rules(79, f"{SHARED_CODES} G38.2 G38.4 G92")
LINUXCNC = Rules(252, f"{SHARED_CODES} G38.2 G38.4 G43 G64 G91.1 G92 M6")
FANUC = Rules(
    128,
    f"{SHARED_CODES} G28 G43 G91 M6",
    r"\([A-Z0-9 .,=_-]*\)",
    r"%|[XYZIJF]-?\d+\.\d*|[GMSTHP]\d+|O[1-8]\d{3}|O0\d{4}",
)
RULES = {
    "grbl-laser": GRBL,
    "grblhal-plasma": GRBL,
    "fluidnc-laser": GRBL,
    "linuxcnc-plasma": LINUXCNC,
    "qtplasmac-plasma": Rules(
        252, f"{SHARED_CODES} G64 G91.1 G92.1 G97 M52 M62 M65 M67 M68", word=r"\$0|F\[[\d.]+\]|[A-Y]-?\d+(\.\d+)?"
    ),
    "mach3-plasma": Rules(255, f"{SHARED_CODES} G31 G91.1 G92", suits_rs274=False),
    "marlin-laser": Rules(95, "G0 G1 G2 G3 G4 G21 G90 M3 M5 M400", r";[A-Za-z0-9 ._-]*", suits_rs274=False),
    "fanuc-mill": FANUC,
    "haas-mill": FANUC,
    "sinumerik-mill": Rules(
        512,
        "G0 G1 G2 G3 G4 G17 G40 G53 G54 G90 G94 G642 G700 G710 M3 M5 M6 M8 M9 M30",
        r";[A-Za-z0-9 ._-]*",
        suits_rs274=False,
    ),
}


def draw_awkward_arcs(path: Path) -> None:
    """Discs whose edges are arcs from a few microns to 30 mm long, and from all but straight to half circles."""
    chance = random.Random(1)
    document = ezdxf.filemanagement.new(units=4)
    for disc in range(2):
        vertices, angle, radius = [], 0.0, 60.0
        while angle < math.tau - 0.6:
            bulge = 10 ** chance.uniform(-7, 0) * chance.choice([1, 1, -0.2])
            vertices.append((130 * disc + radius * math.cos(angle), radius * math.sin(angle), bulge))
            angle += 10 ** chance.uniform(-2.5, 1.5 if abs(bulge) < 0.1 else 0.5) / radius
        document.modelspace().add_lwpolyline(vertices, format="xyb", close=True)
    document.saveas(path)


def blocks(text: str, rules: Rules) -> Iterator[tuple[str, list[str]]]:
    for line in text.splitlines():
        yield line, re.sub(f"{rules.comment}$", "", line).split()


def spelling_faults(text: str, rules: Rules) -> Iterator[str]:
    for line, words in blocks(text, rules):
        codes = {f"{word[0]}{float(word[1:]):g}" for word in words if re.fullmatch(r"[GM][\d.]+", word)}
        if len(line) > rules.longest_line or not all(re.fullmatch(rules.word, word) for word in words):
            yield f"`{line}` is too long or badly spelt"
        elif not codes <= set(rules.codes.split()):
            yield f"`{line}` has a code that the controller lacks"
        elif not codes and any(word[0] in "XYZ" for word in words):
            yield f"`{line}` moves with no G word"


def arc_faults(text: str, rules: Rules, unit: float, cut_mm: float) -> Iterator[str]:
    """Follows the program in 32 bits. An arc that rounding made a full circle shows in the length."""
    x, y, length, arcs, overburn_start = float32(0), float32(0), 0.0, 0, 0.0
    for line, words in blocks(text, rules):
        if rules is GRBL and line.startswith("G38"):
            x, y = (float32(round(axis * STEPS_PER_MM) / STEPS_PER_MM) for axis in (x, y))
        # QtPlasmaC's torch is out between these two, and the report does not count that as a cut.
        overburn_start = length if line == "M62 P3" else overburn_start
        length = overburn_start if line == "M65 P3" else length
        values = {word[0]: float32(word[1:]) * float32(unit) for word in words if word[0] in "XYIJ"}
        motion = next((word[-1] for word in words if re.fullmatch("G0?[0-3]", word)), None)
        dx, dy = values.get("X", x) - x, values.get("Y", y) - y
        if motion == "1":
            length += float(hypot(dx, dy))
        elif motion in ("2", "3"):
            i, j = values["I"], values["J"]
            radius = float(hypot(i, j))
            mismatch = abs(float(hypot(dx - i, dy - j)) - radius)
            sweep = float(arctan2(j * dx - i * dy, i * (i - dx) + j * (j - dy))) * (1 if motion == "3" else -1)
            length, arcs = length + radius * (sweep if sweep > LEAST_SWEEP else sweep + math.tau), arcs + 1
            if mismatch > MISMATCH and mismatch > min(MISMATCH_LIMIT, MISMATCH_SHARE * radius):
                yield f"the radii of `{line}` differ by {mismatch:.4f} mm"
        x, y = values.get("X", x), values.get("Y", y)
    if arcs < LEAST_ARCS or abs(length - cut_mm) > LENGTH_SHARE * cut_mm:
        yield f"{arcs} arcs and {length:.1f} mm of cuts, where the report has {cut_mm:.1f} mm"


def faults(binary: str, drawings: list[Path], out: Path, machine: str, units: str) -> Iterator[str]:
    settings = [f"output.units={units}", "sheet.margin=[2400, 1200, 5, 5]", "material.thickness=2"]
    # The codes for air must be among the controller's too.
    settings += ["tool.air=true"]
    settings += sample(quick=["stage.nest.effort=1"], full=[])
    command = [binary, "cut", *map(str, drawings), "--machine", machine, "--sheet", "3600x2000", "--out", str(out)]
    done = subprocess.run([*command, *(f"--set={setting}" for setting in settings)], capture_output=True, text=True)
    if done.returncode:
        yield f"exit status {done.returncode}: {done.stderr}"
        return
    sheet = json.loads((out / "report.json").read_text())["sheets"][0]
    program, rules = out / sheet["program"], RULES[machine]
    text = program.read_text(encoding="ascii")
    yield from spelling_faults(text, rules)
    yield from arc_faults(text, rules, INCH if units == "in" else 1.0, sheet["cut_mm"])
    if rules.suits_rs274:
        environment = os.environ | {"HOME": str(out)}
        read = subprocess.run(["rs274", "-g", program], env=environment, stdin=subprocess.DEVNULL, capture_output=True)
        if read.returncode:
            yield f"rs274 refuses it: {read.stderr.decode()}"


def main(binary: str, shared: str) -> int:
    # Marlin, as shipped, has no inches.
    cases = [
        (machine, units) for machine in RULES for units in ("mm", "in") if (machine, units) != ("marlin-laser", "in")
    ]
    # The quick sample runs each machine once, in each unit by turns.
    cases = sample(quick=list(zip(RULES, cycle(("mm", "in")), strict=False)), full=cases)
    with tempfile.TemporaryDirectory() as scratch:
        drawings = [Path(scratch, "awkward.dxf"), *(Path(shared, "corpus/dxf", name) for name in DRAWINGS)]
        draw_awkward_arcs(drawings[0])
        found = [
            f"{machine} in {units}: {fault}"
            for machine, units in cases
            for fault in faults(binary, drawings, Path(scratch, "out"), machine, units)
        ]
    print(*found, f"{len(cases)} programs; {len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
