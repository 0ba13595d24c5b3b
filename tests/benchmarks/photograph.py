"""Engraves a photograph at three sizes, beside MeerK40t (PyPI: meerk40t): the time and the peak memory of each.

Both get the same picture, size, interval and dither, and write Grbl's G-code to a file, burning in both directions.
Kerfline runs its plugins in the sandbox, and also verifies its program and writes a preview and a cut file.

Usage: photograph.py KERFLINE_BINARY SHARED_DIR [WIDTH_MM...]
"""

from __future__ import annotations

import base64
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WIDTHS_MM = [50, 100, 200]
HEIGHT_SHARE = 1.5
INTERVAL_MM = 0.1
FEED = 3000
REPEATS = 3
MOST_SECONDS, MOST_MB, LEAST_RATIO = 10, 600, 10
# Each dot may take this much longer in the largest picture than in the one before.
LINEAR_SLACK = 1.25
# The two do the same work if the lengths that they burn differ by less than this share.
SAME_WORK = 0.05

# A child's peak memory is at least that of its parent, so the picture is made in a process of its own.
MAKE_PICTURE = """
import sys, numpy, PIL.Image
width, height, dpi = map(int, sys.argv[1:])
noise = numpy.fft.rfft2(numpy.random.default_rng(1).normal(size=(height, width)))
frequency = numpy.hypot(numpy.fft.fftfreq(height)[:, None], numpy.fft.rfftfreq(width))
# Photographs have about this much less of each finer detail.
grey = numpy.fft.irfft2(noise / numpy.maximum(frequency, 2 / width) ** 1.3, (height, width))
grey = (128 + 55 * (grey - grey.mean()) / grey.std()).clip(0, 255)
# MeerK40t takes its interval from the picture's own resolution.
PIL.Image.fromarray(grey.astype("uint8")).save("photo.png", dpi=(dpi, dpi))
"""

JOB = """format = 1
machine = "grbl-laser"
sheet = [{{ size = [400, 400] }}]
part = [{{ file = "photo.png", width = {width} }}]
fill = {{ interval = {interval}, dither = "floyd-steinberg", feed = {feed}, power = "30 %" }}
"""
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
width="400mm" height="400mm" viewBox="0 0 400 400">
<image x="20" y="20" width="{width}" height="{height}" dither="True" dither_type="Floyd-Steinberg"
xlink:href="data:image/png;base64,{data}"/></svg>"""
PEER_COMMANDS = f"""service device start -i grbl
operation* delete
load photo.svg
operation* speed {FEED / 60}
operation* power 300
plan clear copy preprocess validate blob save_job peer.gcode
quit
"""


@dataclass
class Cost:
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.processor_seconds:.2f} s of processor time), {self.megabytes:.0f} MB"


def cost_of(command: list[str], folder: Path, environment: dict[str, str]) -> Cost:
    began = time.perf_counter()
    child = subprocess.Popen(
        command, cwd=folder, env=os.environ | environment, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median_cost(command: list[str], folder: Path, environment: dict[str, str]) -> Cost:
    """A first run that fills a cache is the slowest, and so does not count."""
    costs = [cost_of(command, folder, environment) for _ in range(REPEATS)]
    return sorted(costs, key=lambda cost: cost.seconds)[REPEATS // 2]


def burnt_mm(program: Path) -> float:
    """The length along X of a program's feed moves with an S above 0."""
    x, length, is_relative, is_feed, power = 0.0, 0.0, False, False, 0.0
    word = re.compile(r"([GXS])([-.\d]+)")
    with program.open() as lines:
        for line in lines:
            start, given = x, None
            for letter, number in word.findall(line.partition("(")[0]):
                if letter == "X":
                    given = float(number)
                elif letter == "S":
                    power = float(number)
                elif number in ("90", "91"):
                    is_relative = number == "91"
                elif number in ("0", "1"):
                    is_feed = number == "1"
            x = x if given is None else given + x * is_relative
            length += abs(x - start) * (is_feed and power > 0)
    return length


def prepare(width: int, folder: Path) -> None:
    height = width * HEIGHT_SHARE
    dots = [str(round(side / INTERVAL_MM)) for side in (width, height, 25.4)]
    subprocess.run([sys.executable, "-c", MAKE_PICTURE, *dots], cwd=folder, check=True)
    data = base64.b64encode((folder / "photo.png").read_bytes()).decode()
    (folder / "photo.svg").write_text(DRAWING.format(width=width, height=height, data=data))
    (folder / "job.toml").write_text(JOB.format(width=width, interval=INTERVAL_MM, feed=FEED))
    (folder / "peer.txt").write_text(PEER_COMMANDS)


def compare(binary: Path, width: int, folder: Path) -> tuple[Cost, Cost]:
    prepare(width, folder)
    command = [str(binary), "run", "job.toml", "--quiet", "--runtime", os.environ.get("RUNTIME", "wasm")]
    own = median_cost(command, folder, {})
    if not json.loads((folder / "out/report.json").read_text())["verified"]:
        sys.exit("the program is not verified")
    # MeerK40t keeps its settings in the home folder.
    meerk40t = str(Path(sys.executable).with_name("meerk40t"))
    peer = median_cost([meerk40t, "--gui-suppress", "-X", "--batch", "peer.txt"], folder, {"HOME": str(folder)})
    print(f"{width} x {width * HEIGHT_SHARE:.0f} mm: {peer.seconds / own.seconds:.1f} times as fast")
    lengths = []
    for name, cost, program in [("Kerfline", own, "out/sheet-1.nc"), ("MeerK40t", peer, "peer.gcode")]:
        lengths.append(burnt_mm(folder / program))
        size = (folder / program).stat().st_size / 1e6
        print(f"    {name}: {cost}; {size:.1f} MB of G-code that burns {lengths[-1] / 1000:.1f} m")
    if abs(lengths[0] - lengths[1]) > SAME_WORK * statistics.mean(lengths):
        sys.exit("the two have not done the same work")
    return own, peer


def main(binary: Path, widths: list[int]) -> None:
    results = []
    for width in widths:
        with tempfile.TemporaryDirectory() as folder:
            results.append(compare(binary, width, Path(folder)))
    own, peer = results[-1]
    each_dot = [cost.seconds / width**2 for (cost, _), width in zip(results, widths, strict=True)]
    aims = {
        f"under {MOST_SECONDS} s": own.seconds < MOST_SECONDS,
        f"under {MOST_MB} MB": own.megabytes < MOST_MB,
        "time grows no faster than the area": each_dot[-1] <= LINEAR_SLACK * each_dot[max(-2, -len(widths))],
        f"{LEAST_RATIO} times as fast as the peer": peer.seconds >= LEAST_RATIO * own.seconds,
    }
    for aim, is_met in aims.items():
        print(f"{aim}: {'met' if is_met else 'MISSED'}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), [int(width) for width in sys.argv[3:]] or WIDTHS_MM)
