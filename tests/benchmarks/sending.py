"""Stream 100,000 and 1,000,000 short moves to the virtual Grbl: the memory used, and how busy the link stays.

Usage: sending.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# At 6,000 mm/min such a move takes 0.5 ms and its line 1.7 ms, so the controller can keep up.
MOVE_MM = 0.05
RADIUS_MM = 100.0


def write_program(path: Path, moves: int) -> None:
    with path.open("w") as program:
        program.write(f"G21\nG90\nG0 X{2 * RADIUS_MM} Y{RADIUS_MM}\nM4 S500\nG1 F6000\n")
        for index in range(1, moves + 1):
            angle = index * MOVE_MM / RADIUS_MM
            program.write(f"G1 X{RADIUS_MM * (1 + math.cos(angle)):.3f} Y{RADIUS_MM * (1 + math.sin(angle)):.3f}\n")
        program.write("M5\n")


def send(binary: Path, program: Path, machine: str) -> str:
    began = time.perf_counter()
    command: list[str | Path] = [binary, "send", program, "-q", "-m", machine, "-p", "virtual", "--speed", "max"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True) as sender:
        _, status, usage = os.wait4(sender.pid, 0)
        if status != 0 or sender.stdout is None:
            sys.exit(f"{machine} failed")
        summary = sender.stdout.read().split(": ")[-1].strip()
    seconds, processor = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    return f"{summary}; {usage.ru_maxrss / 1024:.1f} MB at most; {seconds:.1f} s, {processor:.1f} s of processor time"


def main(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "circles.nc"
        # The first run compiles the driver, which is not what is measured.
        write_program(program, 1)
        send(binary, program, "grbl-laser")
        for machine, moves in [("grbl-laser", 100_000), ("grbl-laser", 1_000_000), ("marlin-laser", 100_000)]:
            write_program(program, moves)
            print(f"{machine}, {moves:,} moves: {send(binary, program, machine)}")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
