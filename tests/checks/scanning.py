"""Has each laser dialect write one picture, and reads the dots back with none of Kerfline's own reading.

LinuxCNC's interpreter reads what it can. The programs of small controllers are also followed in 32 bits, far from the
origin, where distances add up worst, and are sent to the virtual machines.

Usage: scanning.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy
import PIL.Image

INCH = 25.4
DOT_MM = 0.1
COLUMNS, ROWS = 600, 8
POWER = 0.4
# How far the edge of a dot may lie from its place, in millimetres.
SLACK = 0.02
FULL_POWER = {"grbl": 1000, "grblhal": 1000, "fluidnc": 1000, "marlin": 255, "linuxcnc": 1000, "generic": 1000}
HAVE_DRIVERS = ["grbl", "grblhal", "fluidnc", "marlin"]

# A feed move's start and end along X, its Y, and its S.
Move = tuple[float, float, float, float]


def in_32_bits(text: str, unit: float) -> Iterator[Move]:
    at, is_relative, motion, power = {"X": numpy.float32(0), "Y": numpy.float32(0)}, False, "", 0.0
    for line in text.splitlines():
        start = float(at["X"])
        for letter, number in re.findall(r"([GXYS])([-.\d]+)", re.split("[(;]", line)[0]):
            if letter in at:
                at[letter] = numpy.float32(number) * numpy.float32(unit) + at[letter] * numpy.float32(is_relative)
            elif letter == "S":
                power = float(number)
            elif number in ("90", "91"):
                is_relative = number == "91"
            elif number in ("0", "1"):
                motion = number
        if motion == "1":
            yield start, float(at["X"]), float(at["Y"]), power


def by_rs274(program: Path, unit: float) -> Iterator[Move]:
    environment = os.environ | {"HOME": str(program.parent)}
    done = subprocess.run(
        ["rs274", "-g", program], env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"rs274 refuses {program}: {done.stderr}")
    x, speed, output, is_on = 0.0, 0.0, 0.0, False
    for call, arguments in re.findall(r"(?m)^\s*\d+ N\S*\s+([A-Z_]+)\((.*)\)$", done.stdout):
        values = arguments.split(",")
        if call.startswith("STRAIGHT"):
            start, x = x, float(values[0]) * unit
            if call == "STRAIGHT_FEED":
                # As docs/dialects.md has the laser wired.
                yield start, x, float(values[1]) * unit, is_on * (output if 0 < speed < 0.005 else speed)
        elif call == "SET_SPINDLE_SPEED":
            speed = float(values[-1])
        elif call.endswith("OUTPUT_VALUE"):
            output = float(values[1])
        elif "_SPINDLE_" in call and call.startswith(("START", "STOP")):
            is_on = call.startswith("START")


def fault_in(moves: Iterator[Move], dots: numpy.ndarray, full_power: float) -> str | None:
    """The picture's corner dots are black, so the burns tell where it lies."""
    burns = numpy.array([(min(a, b), max(a, b), y, power) for a, b, y, power in moves if power > 0 and a != b])
    places = (burns[:, :3] - burns[:, [0, 0, 2]].min(axis=0)) / DOT_MM
    if (stray := abs(places - places.round()).max() * DOT_MM) > SLACK:
        return f"an edge lies {stray:.3f} mm from its place"
    burnt = numpy.zeros(dots.shape)
    for (start, end, row), power in zip(places.round().astype(int), burns[:, 3], strict=True):
        burnt[ROWS - 1 - row, start:end] += power / full_power
    wrong = int((abs(burnt - POWER * dots) > 0.5 / full_power).sum())
    return f"{wrong} dots are wrong" if wrong else None


def faults(binary: str, dialect: str, units: str, dots: numpy.ndarray, folder: Path) -> Iterator[str]:
    # The picture fits between these margins only if it is not turned.
    settings = [f"output.units={units}", "sheet.margin=[1100, 700, 20, 20]", f"fill.power={POWER}", "fill.feed=3000"]
    settings += [f"fill.interval={DOT_MM}", "fill.dither=threshold", f"post.dialect={dialect}"]
    machine = "linuxcnc-laser" if dialect == "generic" else f"{dialect}-laser"
    command = [binary, "cut", "dots.png", "--width", f"{COLUMNS * DOT_MM:g}", "--machine", machine, "--sheet=1300x750"]
    done = subprocess.run([*command, *(f"--set={it}" for it in settings)], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        yield f"exit status {done.returncode}: {done.stderr}"
        return
    report = json.loads((folder / "out/report.json").read_text())
    if not report["verified"]:
        yield f"it is not verified: {done.stderr}"
    program, unit = folder / "out" / report["sheets"][0]["program"], INCH if units == "in" else 1.0
    readings = {"rs274": by_rs274(program, unit)} if dialect != "marlin" else {}
    if dialect in HAVE_DRIVERS:
        readings["32 bits"] = in_32_bits(program.read_text(), unit)
        command = [binary, "send", "out/job.kcut", "--port", "virtual", "--speed", "max"]
        sent = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        if sent.returncode:
            yield f"it cannot be sent: {sent.stderr}"
    for name, moves in readings.items():
        if fault := fault_in(moves, dots, FULL_POWER[dialect]):
            yield f"by {name}, {fault}"


def main(binary: str, _shared: str) -> int:
    dots = numpy.random.default_rng(1).random((ROWS, COLUMNS)) < 0.5
    dots[:: ROWS - 1, :: COLUMNS - 1] = True
    cases = [(name, units) for name in FULL_POWER for units in ("mm", "in") if (name, units) != ("marlin", "in")]
    with tempfile.TemporaryDirectory() as folder:
        PIL.Image.fromarray((255 * ~dots).astype("uint8")).save(Path(folder, "dots.png"))
        found = [
            f"{dialect} in {units}: {fault}"
            for dialect, units in cases
            for fault in faults(binary, dialect, units, dots, Path(folder))
        ]
    print(*found, f"{len(cases)} programs; {len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(os.path.abspath(sys.argv[1]), sys.argv[2]))
