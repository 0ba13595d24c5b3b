"""Time whole jobs, verification included: one part, and 1,000 parts with 20 holes each.

Usage: job.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ezdxf.filemanagement import new

SMALL_RUNS = 21
LARGE_RUNS = 3


def measure(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    began = time.perf_counter()
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - began
    if status or not json.loads((folder / "out" / "report.json").read_text())["verified"]:
        sys.exit(f"{command} failed")
    return seconds, usage.ru_maxrss / 1024


def main(binary: Path, shared: Path) -> None:
    real_part = str(shared / "corpus" / "dxf" / "blot-carriage-plate-v6.dxf")
    jobs = [
        ("one real part, as drawn", [real_part], SMALL_RUNS),
        ("one real part, on a sheet", [real_part, "--sheet", "600x400"], SMALL_RUNS),
        ("1,000 parts with 20 holes", ["plate.dxf:1000", "--sheet", "3000x1500"], LARGE_RUNS),
    ]
    with tempfile.TemporaryDirectory() as name:
        folder, drawing = Path(name), new(units=4)
        drawing.modelspace().add_lwpolyline([(0, 0), (60, 0), (60, 50), (0, 50)], close=True)
        for hole in range(20):
            drawing.modelspace().add_circle((10 + 10 * (hole % 5), 10 + 10 * (hole // 5)), 2.5)
        drawing.saveas(folder / "plate.dxf")
        for title, arguments, runs in jobs:
            for runtime in ("wasm", "linked"):
                command = [str(binary), "cut", *arguments, "--machine", "grbl-plasma", "--quiet", "--runtime", runtime]
                # The first run warms the cache.
                results = [measure(command, folder) for _ in range(runs + 1)][1:]
                seconds = statistics.median(seconds for seconds, _ in results)
                print(f"{title}, {runtime}: {seconds * 1000:.0f} ms, {max(peak for _, peak in results):.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
