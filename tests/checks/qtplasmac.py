"""Loads QtPlasmaC programs through that controller's own filter, on tables whose materials are unlike the job's.

No dialog may come. LinuxCNC's interpreter must then find the same cuts as before, each at the feed that is meant.

Usage: qtplasmac.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import ezdxf.filemanagement
from support.qtplasmac import INCH, Table, load

# In millimetres a minute: the job's feed, and that of each of the table's materials.
FEED, MATERIAL = 2500.0, 7
TABLE_FEEDS = {0: 4000.0, MATERIAL: 1800.0}
MATERIAL_FEED = "#<_hal[plasmac.cut-feed-rate]>"
# Feeds are rounded in the program, and the filter's inch is rounded too.
FEED_SHARE = 1e-3
# Below this percentage, QtPlasmaC takes a reduction of the feed as none.
LEAST_PERCENT = 10
# The torch has one power, so it marks by speed.
MARK_FEED = 7500.0
PIERCES = 4


@dataclass
class Case:
    settings: list[str]
    # Those at which the torch must cut, in millimetres a minute.
    feeds: list[float]


CASES = {
    "holes and a mark": Case([], [FEED, 0.6 * FEED, MARK_FEED]),
    "a very slow hole": Case(["stage.contour.small_hole_speed=0.08"], [FEED, 0.08 * FEED, MARK_FEED]),
    "a material": Case(
        [f"post.variables=['material_number = {MATERIAL}']"],
        [TABLE_FEEDS[MATERIAL], 0.6 * TABLE_FEEDS[MATERIAL], MARK_FEED],
    ),
}


@dataclass
class Cutting:
    """What a program does, in its own units."""

    pierces: list[tuple[str, ...]] = field(default_factory=list)
    # Each feed move's call, and whether the torch is alight.
    moves: list[tuple[str, bool]] = field(default_factory=list)
    feeds: list[float] = field(default_factory=list)


def draw_plate(path: Path) -> None:
    """A plate with a small hole, a large one and a marked line."""
    document = ezdxf.filemanagement.new(units=4)
    model = document.modelspace()
    model.add_lwpolyline([(0, 0), (120, 0), (120, 70), (0, 70)], close=True)
    model.add_circle((20, 35), 6)
    model.add_circle((80, 35), 25)
    model.add_line((10, 10), (40, 10), dxfattribs={"layer": "mark"})
    document.saveas(path)


def interpret(program: str, material_feed: float, scratch: Path) -> Cutting:
    """Starts as a stopped program may leave the table: the torch held off, and the feed reduced."""
    known = program.replace(MATERIAL_FEED, f"{material_feed:f}").replace("#<_ini[axis_z]max_limit>", "0")
    (scratch / "run.ngc").write_text(re.sub(r"(?im)^m190.*", "", known))
    command, environment = ["rs274", "-g", str(scratch / "run.ngc")], os.environ | {"HOME": str(scratch)}
    done = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"rs274 refuses a program: {done.stderr}")
    cutting, is_on, is_held, feed, percent = Cutting(), False, True, 0.0, 50.0
    place: tuple[str, ...] = ()
    for call, arguments in re.findall(r"(?m)^\s*\d+ N\S*\s+([A-Z_]+)\((.*)\)$", done.stdout):
        values = arguments.replace(" ", "").split(",")
        if call in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED", "ARC_FEED"):
            place = tuple(values[:2])
        if call in ("STRAIGHT_FEED", "ARC_FEED"):
            cutting.moves.append((",".join(values[: 5 if call == "ARC_FEED" else 2]), is_on and not is_held))
            cutting.feeds.append(feed * (percent / 100 if LEAST_PERCENT <= percent < 100 else 1))
        elif call == "SET_FEED_RATE":
            feed = float(arguments)
        elif call.endswith("OUTPUT_VALUE") and values[0] == "3":
            percent = float(values[1])
        elif call.endswith("OUTPUT_BIT") and values[0] == "3":
            is_held = call.startswith("SET")
        elif call in ("START_SPINDLE_CLOCKWISE", "STOP_SPINDLE_TURNING"):
            is_on = call.startswith("START")
            cutting.pierces += [place] * is_on
    return cutting


def are_alike(feeds: list[float], others: list[float]) -> bool:
    pairs = zip(feeds, others, strict=False)
    return len(feeds) == len(others) and all(math.isclose(a, b, rel_tol=FEED_SHARE) for a, b in pairs)


def faults(program: str, case: Case, inches: bool, table: Table, scratch: Path) -> Iterator[str]:
    (scratch / "sheet.ngc").write_text(program)
    loaded = load(scratch / "sheet.ngc", table, scratch)
    yield from loaded.complaints
    unit = INCH if inches else 1.0
    meant = interpret(program, TABLE_FEEDS[MATERIAL] / unit, scratch)
    run = interpret(loaded.program, table.feed(MATERIAL), scratch)
    if run.pierces != meant.pierces or len(run.pierces) != PIERCES:
        yield f"it pierces at {run.pierces}, and the program at {meant.pierces}"
    if table.pierces_only:
        return
    if run.moves != meant.moves or not are_alike(run.feeds, meant.feeds):
        yield "the filter changes the cuts or their feeds"
    if not (run.moves and run.moves[0][1]) or all(is_lit for _, is_lit in run.moves):
        yield "the torch is not alight at the start, or never goes out for an overburn"
    feeds = sorted({feed * unit for feed in run.feeds})
    if not are_alike(feeds, sorted(case.feeds)):
        yield f"it cuts at {feeds} mm/min, and should at {case.feeds}"


def write(binary: str, case: Case, inches: bool, scratch: Path) -> str:
    settings = [f"output.units={'in' if inches else 'mm'}", f"tool.feed={FEED}"]
    settings += ["stage.contour.mark_power=1", f"stage.contour.mark_feed={MARK_FEED}", "stage.nest.effort=1"]
    settings += case.settings
    command = [binary, "cut", "plate.dxf", "--machine", "qtplasmac-plasma", "--thickness", "3", "--out", "out"]
    done = subprocess.run([*command, *(f"--set={it}" for it in settings)], cwd=scratch, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{settings}: {done.stderr}")
    return (scratch / "out/sheet-1.ngc").read_text()


def missed_damages(program: str, case: Case, scratch: Path) -> Iterator[str]:
    """The check must be able to fail: each damage must give a fault with these words."""
    damages: dict[str, Callable[[str], str]] = {
        "does not match Material": lambda text: re.sub(r"F\[(.*?)\]", r"F\1", text),
        "M3 command detected before movement": lambda text: re.sub(r"(?m)^G0 .*\n", "", text, count=1),
        "missing from the material file": lambda text: text.replace("M52 P1", "M52 P1\nM190 P99"),
        "it cuts at": lambda text: text.replace("M68 E3 Q0\n", "", 1),
        "not alight": lambda text: text.replace("M65 P3\n", "", 1),
    }
    for words, damage in damages.items():
        found = list(faults(damage(program), case, False, Table(False, TABLE_FEEDS), scratch))
        if not any(words in fault for fault in found):
            yield f"a damaged program does not give `{words}`, but {found}"


def scribe_faults(binary: str, scratch: Path) -> Iterator[str]:
    """A mark at less power is the scribe's, with its offsets, and the torch cuts the rest without them."""
    for inches in (False, True):
        program = write(binary, Case(["stage.contour.mark_power=0.2"], []), inches, scratch)
        (scratch / "sheet.ngc").write_text(program)
        loaded = load(scratch / "sheet.ngc", Table(False, TABLE_FEEDS), scratch)
        yield from loaded.complaints
        (scratch / "run.ngc").write_text(loaded.program.replace("#<_ini[axis_z]max_limit>", "0"))
        (scratch / "table.ini").write_text("[TRAJ]\nSPINDLES = 3\n")
        (scratch / "tools.tbl").write_text("T0 P1 X0 Y0\nT1 P2 X2 Y1\n")
        command = ["rs274", "-g", "-i", "table.ini", "-t", "tools.tbl", "run.ngc"]
        environment = os.environ | {"HOME": str(scratch)}
        done = subprocess.run(
            command, cwd=scratch, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        starts, is_offset = [], False
        for call, first in re.findall(r"(USE_TOOL_LENGTH_OFFSET|START_SPINDLE_CLOCKWISE)\(([-\d.]+)", done.stdout):
            if call.startswith("USE"):
                is_offset = float(first) != 0
            else:
                starts.append((int(first), is_offset))
        if done.returncode or is_offset or sorted(starts) != [(0, False)] * (PIERCES - 1) + [(1, True)]:
            yield f"with a scribe, the tools start as {starts}: {done.stderr}"


def main(binary: str, _shared: str) -> int:
    tables = [Table(False, TABLE_FEEDS), Table(True, TABLE_FEEDS), Table(False, TABLE_FEEDS, pierces_only=True)]
    found, loads = [], 0
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        draw_plate(scratch / "plate.dxf")
        for name, case in CASES.items():
            for inches in (False, True):
                program = write(binary, case, inches, scratch)
                for table in tables:
                    where = f"{name} in {'inches' if inches else 'millimetres'} on {table}"
                    found += [f"{where}: {fault}" for fault in faults(program, case, inches, table, scratch)]
                    loads += 1
        case = CASES["holes and a mark"]
        found += missed_damages(write(binary, case, False, scratch), case, scratch)
        found += scribe_faults(binary, scratch)
    print(*found, f"{loads} loads; {len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(os.path.abspath(sys.argv[1]), sys.argv[2]))
