"""Trace one figure from each kind of file that Pillow writes, and look for false islands in other people's drawings.

Usage: pictures.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy
from ezdxf.filemanagement import readfile
from PIL import Image, ImageDraw

# An L with unequal arms, in pixels from the lower left of a picture of 160 x 120.
CORNERS = [(20, 10), (140, 10), (140, 30), (50, 30), (50, 100), (20, 100)]
# Pixels, which the check makes millimetres.
TOLERANCE = 0.3
ORIENTATION = 0x112
# Each has real parts that are drawn in another's window, or counterbores.
NESTED = ["cut-files/003-*", "cut-files/016-*", "cut-files/017-*", "cut-files/035-*", "cut-files/056-*"]
NESTED += ["cut-files/085-*", "cut-files/090-*", "corpus/dxf/prusa-frame.dxf", "corpus/svg/maslow-sled-inch.svg"]


def variants() -> Iterator[tuple[str, Image.Image, dict[str, Any]]]:
    grey = Image.new("L", (160, 120), 255)
    for box in [(20, 90, 139, 109), (20, 20, 49, 109)]:
        ImageDraw.Draw(grey).rectangle(box, fill=0)
    clear = Image.merge("RGBA", [Image.new("L", grey.size, 0)] * 3 + [grey.point(lambda level: 255 - level)])
    for mode in ["1", "L", "P", "RGB"]:
        yield f"{mode}.png", grey.convert(mode), {}
        yield f"{mode}.bmp", grey.convert(mode), {}
    yield "16.png", Image.fromarray(numpy.asarray(grey).astype(numpy.uint16) * 257), {}
    yield "clear.png", clear, {}
    yield "clear-palette.png", clear.quantize(), {}
    for mode in ["L", "RGB", "CMYK"]:
        yield f"{mode}.jpg", grey.convert(mode), {"quality": 90}
        yield f"{mode}-progressive.jpg", grey.convert(mode), {"quality": 90, "progressive": True}
    for orientation, stored in [(3, "ROTATE_180"), (5, "TRANSPOSE"), (6, "ROTATE_90"), (8, "ROTATE_270")]:
        exif = Image.Exif()
        exif[ORIENTATION] = orientation
        yield f"turned-{orientation}.jpg", grey.transpose(Image.Transpose[stored]), {"quality": 90, "exif": exif}


def cut(binary: str, file: Path, out: Path, *flags: str) -> str:
    command = [binary, "--runtime", "linked", "cut", str(file), "--machine", "dxf-file", "--out", str(out), *flags]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def largest_miss(drawing: Path) -> float:
    lines: list[Any] = list(readfile(drawing).modelspace())
    paths = [[(it.dxf.location.x, it.dxf.location.y) for it in line.vertices] for line in lines]
    (found,) = [path for path in paths if len(path) == len(CORNERS)]
    left, bottom = min(x for x, _ in found) - 20, min(y for _, y in found) - 10
    return max(min(math.dist((x - left, y - bottom), corner) for x, y in found) for corner in CORNERS)


def main(binary: str, shared: Path) -> int:
    faults = 0
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        for name, picture, options in variants():
            picture.save(Path(scratch, name), **options)
            cut(binary, Path(scratch, name), out, "--trace", "--width", "160")
            miss = largest_miss(out / "sheet-1.dxf")
            print(f"{name}: corners within {miss:.3f} pixels")
            faults += miss > TOLERANCE
        for pattern in NESTED:
            (file,) = shared.glob(pattern)
            is_alarm = "[islands]" in cut(binary, file, out)
            print(f"{file.name}: {'FALSE ISLANDS' if is_alarm else 'no islands'}")
            faults += is_alarm
    return min(faults, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], Path(sys.argv[2])))
