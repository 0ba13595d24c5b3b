"""Measures a laser's program by what LinuxCNC's interpreter makes of it."""

from __future__ import annotations

import math
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

Point = tuple[float, float, float]
# The built-in lasers cut at 1000, and mark and fill at less than half of that.
LEAST_CUTTING_POWER = 500
# With these, marks can be told from fills, whose lines are this many millimetres apart.
MARK_POWER, INTERVAL_MM = 450, 0.1
TELLING_FLAGS = ["--set", f"mark.power={MARK_POWER / 1000}", "--set", f"fill.interval={INTERVAL_MM}"]
CALL = re.compile(r"^\s*\d+ N\S*\s+([A-Z_]+)\((.*)\)$", re.MULTILINE)


@dataclass
class Lasered:
    """The runs of points that are passed with the beam on."""

    cuts: list[list[Point]] = field(default_factory=list)
    marks: list[list[Point]] = field(default_factory=list)
    fills: list[list[Point]] = field(default_factory=list)

    def size(self) -> list[float]:
        """Of the box round all that is cut or marked."""
        points = np.concatenate(self.cuts + self.marks)
        return [float(np.ptp(points[:, axis])) for axis in (0, 1)]


def length(runs: list[list[Point]]) -> float:
    return sum(math.dist(a, b) for run in runs for a, b in zip(run, run[1:], strict=False))


def measure(judge: Any, program: Path) -> Lasered:
    with tempfile.TemporaryDirectory() as home:
        command, environment = ["rs274", "-g", str(program)], {"HOME": home, "PATH": "/usr/bin"}
        run = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    found, at, power, goes_on = Lasered(), (0.0, 0.0, 0.0), 0.0, False
    for call, arguments in CALL.findall(run.stdout.decode(errors="replace")):
        if call == "SET_SPINDLE_SPEED":
            power, goes_on = float(arguments.split(",")[-1]), False
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            numbers = [float(word) for word in arguments.split(",")]
            points = judge.arc_points(at, numbers) if call == "ARC_FEED" else [(numbers[0], numbers[1], numbers[2])]
            runs = found.cuts if power >= LEAST_CUTTING_POWER else found.marks if power == MARK_POWER else found.fills
            is_lit = call != "STRAIGHT_TRAVERSE" and power > 0
            if is_lit and not goes_on:
                runs.append([at])
            if is_lit:
                runs[-1].extend(points)
            at, goes_on = points[-1], is_lit
    return found
