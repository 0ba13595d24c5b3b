"""Time `kerfline verify` on 1,000 parts with 20 holes each, beside the outside judge (rs274 and shapely).

Usage: verify.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from ezdxf.filemanagement import new

KERF_MM = 0.2


def seconds_of(command: list[str | Path], folder: Path) -> float:
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def main(binary: Path, shared: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, drawing = Path(name), new(units=4)
        drawing.modelspace().add_lwpolyline([(0, 0), (60, 0), (60, 50), (0, 50)], close=True)
        for hole in range(20):
            drawing.modelspace().add_circle((10 + 10 * (hole % 5), 10 + 10 * (hole // 5)), 2.5)
        drawing.saveas(folder / "plate.dxf")
        # The judge is given a twentieth of the parts, to keep the run short.
        for parts, with_judge in [(50, True), (1000, False)]:
            (folder / "job.toml").write_text(
                'format = 1\nmachine = "linuxcnc-laser"\npipeline = ["repair", "place", "contour", "order", "leads"]\n'
                f'[[part]]\nfile = "plate.dxf"\nquantity = {parts}\n'
                f"[[sheet]]\nsize = [3000, 1500]\nmargin = 5\n[tool]\nkerf = {KERF_MM}\n"
            )
            seconds_of([binary, "run", "job.toml", "--out", "out"], folder)
            ours = seconds_of([binary, "verify", "out/sheet-1.nc", "--job", "job.toml"], folder)
            print(f"{parts} parts: kerfline verify {ours:.2f} s, with importing, planning and reading back")
            if with_judge:
                peer = seconds_of([sys.executable, shared / "judge" / "judge.py", "out", ".", str(KERF_MM)], folder)
                print(f"{parts} parts: judge.py {peer:.2f} s")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
