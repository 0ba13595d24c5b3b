"""A mill's moves, as LinuxCNC's interpreter reads them from a program."""

from __future__ import annotations

import math
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

Point = tuple[float, float, float]
CHORD_ERROR_MM = 0.004
TOOL_POCKETS = 20
CALL = re.compile(r"^\s*\d+ N\S*\s+([A-Z_]+)\((.*)\)$", re.MULTILINE)


@dataclass(frozen=True)
class Move:
    start: Point
    end: Point
    tool: int
    # None for a rapid.
    feed: float | None
    spinning: bool
    # The spindle turns either way, as a laser's does whose power follows its speed.
    lit: bool

    @property
    def run(self) -> float:
        return math.dist(self.start[:2], self.end[:2])

    @property
    def drop(self) -> float:
        return self.start[2] - self.end[2]


def chords(start: Point, end: Point, centre: complex, turn: float) -> list[Point]:
    arm, last = complex(*start[:2]) - centre, complex(*end[:2]) - centre
    sign = math.copysign(1, turn)
    sweep = sign * (math.atan2(last.imag, last.real) - math.atan2(arm.imag, arm.real)) % math.tau or math.tau
    count = math.ceil(sweep / math.sqrt(8 * CHORD_ERROR_MM / max(abs(arm), CHORD_ERROR_MM)))
    points = []
    for share in (step / count for step in range(1, count)):
        at = centre + arm * math.e ** (1j * sign * sweep * share)
        points.append((at.real, at.imag, start[2] + (end[2] - start[2]) * share))
    return [*points, end]


def interpret(program: Path) -> list[Move] | None:
    """None if the interpreter refuses the program."""
    with tempfile.TemporaryDirectory() as home:
        table = Path(home) / "tools.tbl"
        table.write_text("".join(f"T{number} P{number}\n" for number in range(1, TOOL_POCKETS)))
        command = ["rs274", "-t", str(table), "-g", str(program)]
        settings = {"HOME": home, "PATH": "/usr/bin"}
        run = subprocess.run(command, env=settings, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if run.returncode:
        return None
    moves: list[Move] = []
    at, tool, selected, feed, spinning, scale = (0.0, 0.0, 0.0), 1, 1, 0.0, False, 1.0
    lit = False
    for call, arguments in CALL.findall(run.stdout):
        if call == "USE_LENGTH_UNITS":
            scale = 25.4 if "INCHES" in arguments else 1.0
        elif call == "SELECT_TOOL":
            selected = int(arguments)
        elif call == "CHANGE_TOOL":
            tool = selected
        elif call == "SET_FEED_RATE":
            feed = float(arguments) * scale
        elif call.startswith(("START_SPINDLE", "STOP_SPINDLE")):
            spinning, lit = call == "START_SPINDLE_CLOCKWISE", call.startswith("START")
        elif call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            n = [float(word) * scale for word in arguments.split(",")]
            is_arc = call == "ARC_FEED"
            for to in chords(at, (n[0], n[1], n[5]), complex(n[2], n[3]), n[4]) if is_arc else [(n[0], n[1], n[2])]:
                moves.append(Move(at, to, tool, None if call == "STRAIGHT_TRAVERSE" else feed, spinning, lit))
                at = to
    return moves
