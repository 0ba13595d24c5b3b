"""Time import and repair (`kerfline check`) against ezdxf's reading alone, and show how they scale.

Usage: import.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import io
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from ezdxf.filemanagement import new

ENTITIES_IN_A_PLATE = 10
ENTITIES_IN_50_MB = 300_000


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s ({self.cpu_seconds:.2f} s of CPU), {self.megabytes:4.0f} MB of memory"


def plate(x: float, y: float) -> list[tuple[str, str]]:
    """A rounded plate of loose lines and arcs, with a round hole and a slot, as kinds and their tags."""

    def at(code: int, right: float, up: float) -> str:
        return f" {code}\n{x + right!r}\n {code + 10}\n{y + up!r}\n {code + 20}\n0.0\n"

    sides = [(5, 0, 35, 0), (40, 5, 40, 25), (35, 30, 5, 30), (0, 25, 0, 5)]
    corners = [(35, 25, 0), (5, 25, 90), (5, 5, 180), (35, 5, 270)]
    slot = [(22, 12, 0), (32, 12, 1), (32, 18, 0), (22, 18, 1)]
    vertices = "".join(f" 10\n{x + right!r}\n 20\n{y + up!r}\n 42\n{bulge}\n" for right, up, bulge in slot)
    return [
        *(("LINE", f"AcDbLine\n{at(10, a, b)}{at(11, c, d)}") for a, b, c, d in sides),
        *(
            ("ARC", f"AcDbCircle\n{at(10, a, b)} 40\n5.0\n100\nAcDbArc\n 50\n{start}\n 51\n{start + 90}\n")
            for a, b, start in corners
        ),
        ("CIRCLE", f"AcDbCircle\n{at(10, 10, 15)} 40\n4.0\n"),
        ("LWPOLYLINE", f"AcDbPolyline\n 90\n4\n 70\n1\n{vertices}"),
    ]


def write_job(folder: Path, entities: int) -> tuple[Path, Path]:
    """Writes a drawing of plates in rows, and a job that uses it."""
    empty = io.StringIO()
    document = new("R2010", units=4)
    document.write(empty)
    before, marker, after = empty.getvalue().partition("ENTITIES\n")
    plates = entities // ENTITIES_IN_A_PLATE
    columns, handle, owner = math.isqrt(plates), 0x1000, document.modelspace().layout_key
    drawing, job = folder / "plates.dxf", folder / "job.toml"
    with drawing.open("w") as file:
        file.write(before + marker)
        for index in range(plates):
            for kind, tags in plate(index % columns * 15 * math.pi, index // columns * 12 * math.pi):
                handle += 1
                file.write(f"  0\n{kind}\n  5\n{handle:X}\n330\n{owner}\n100\nAcDbEntity\n  8\n0\n100\n{tags}")
        file.write(after)
    job.write_text('format = 1\nmachine = "grbl-laser"\n[[part]]\nfile = "plates.dxf"\nunits = "mm"\n')
    return drawing, job


def cost(*command: str | Path) -> Cost:
    began = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            output.seek(0)
            sys.exit(f"{command} failed:\n{output.read(2000).decode(errors='replace')}")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def main(kerfline: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        cost(kerfline, "check", write_job(folder, 100)[1])  # Warms the compile cache.
        drawing, job = write_job(folder, ENTITIES_IN_50_MB)
        ours = cost(kerfline, "check", job)
        theirs = cost(sys.executable, "-c", "import ezdxf, sys; ezdxf.readfile(sys.argv[1])", drawing)
        print(f"A drawing of {drawing.stat().st_size / 1e6:.0f} MB")
        print(f"  kerfline imports and repairs: {ours}\n  ezdxf reads:                  {theirs}")
        print(
            f"  {theirs.seconds / ours.seconds:.1f} times as fast,"
            f" or {theirs.cpu_seconds / ours.cpu_seconds:.1f} by CPU time"
        )
        small, large = (cost(kerfline, "check", write_job(folder, entities)[1]) for entities in (100_000, 1_000_000))
        print(f"  100,000 entities: {small}\n1,000,000 entities: {large}")
        print(
            f"  ten times the entities take {large.cpu_seconds / small.cpu_seconds:.1f} times the CPU time"
            f" and {large.megabytes / small.megabytes:.1f} times the memory"
        )


if __name__ == "__main__":
    main(sys.argv[1])
