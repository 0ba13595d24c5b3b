"""Sends step code in real time through a pseudo-terminal, to a controller that shares no code with Kerfline.

The sender is interrupted, killed and resumed, and shapely then holds the steps that arrived against the part.

Usage: step_code.py KERFLINE_BINARY SHARED_DIR
"""

import os
import select
import signal
import subprocess
import sys
import tempfile
import tty
from dataclasses import dataclass, field
from pathlib import Path

from shapely import LineString, MultiLineString, Point

STEPS_PER_MM = 40
# The material's top and the cutting height, in steps above the table.
TOP, FLOOR = 120, 40
# The job's tolerance and one step.
SLACK_MM = 0.05 + 1 / STEPS_PER_MM
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" width="20mm" height="20mm" viewBox="0 0 20 20">
<circle cx="10" cy="10" r="10" fill="none" stroke="black"/></svg>"""
CENTRE, PATH_RADIUS = Point(20, 20), 10 + 3 / 2
PROFILE = f"""format = 1
extends = "step-router"
post = {{ steps_per_mm = {STEPS_PER_MM}, arcs = "arcs", spin_up = 0.1 }}
driver = {{ reverse_x = true, timeout = 20 }}
"""
JOB = """format = 1
machine = "router.toml"
material = { thickness = 1 }
tool = { diameter = 3, feed = 2400, plunge_feed = 1200 }
part = [{ file = "disc.svg" }]
sheet = [{ size = [40, 40] }]
pin = [{ file = "disc.svg", x = 10, y = 10 }]
"""


@dataclass
class Controller:
    count: list[int] = field(default_factory=lambda: [0, 0, 0])
    zeroed: bool = False
    relay: bool = False
    height: str | None = None
    # Each sideways step in the material: its ends in millimetres, and its height in steps.
    cuts: list[tuple[LineString, int]] = field(default_factory=list)

    def place(self) -> tuple[float, float]:
        return -self.count[0] / STEPS_PER_MM, self.count[1] / STEPS_PER_MM

    def take(self, letter: str) -> str:
        if letter == "V" and self.height is not None:
            self.count[2], self.height = int(self.height), None
        elif letter == "V" or self.height is not None:
            self.height = (self.height or "") + letter.strip("V")
        elif letter in "123456":
            start, axis = self.place(), [1, 0, 2][(int(letter) - 1) // 2]
            self.count[axis] += -1 if int(letter) % 2 else 1
            if axis != 2 and self.count[2] < TOP:
                assert self.relay, "the cutter moved in the material with the spindle off"
                self.cuts.append((LineString([start, self.place()]), self.count[2]))
        elif letter in "RE":
            self.relay = letter == "R"
        elif letter == "A":
            self.count, self.zeroed = [0, 0, 0], True
        else:
            assert letter in "TPS", f"{letter!r} is not for the controller"
        x, y, z = self.count
        return {"T": "Test\r\n", "P": f"P{x}X{y}Y{z}Z{int(self.zeroed)}C\r\n"}.get(letter, "")


def serve(command: list[str], folder: Path, line: int, controller: Controller, stop: tuple[int, int] | None) -> int:
    """Runs the sender. `stop` is a number of cutting steps, and the signal that it gets after them."""
    sender = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL)
    try:
        while (ready := select.select([line], [], [], 0.05)[0]) or sender.poll() is None:
            for letter in os.read(line, 4096).decode() if ready else "":
                os.write(line, controller.take(letter).encode())
            if stop and len(controller.cuts) >= stop[0]:
                sender.send_signal(stop[1])
                stop = None
    finally:
        sender.kill()
    return sender.wait()


def main(binary: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, controller, (line, port) = Path(name), Controller(), os.openpty()
        tty.setraw(port)
        for file, text in {"disc.svg": DRAWING, "router.toml": PROFILE, "job.toml": JOB}.items():
            (folder / file).write_text(text)
        subprocess.run([binary, "run", "job.toml"], cwd=folder, check=True)
        send = [binary, "send", "out/sheet-1.steps", "--machine", "router.toml", "--port", os.ttyname(port)]
        resume = [*send, "--resume", "--yes"]

        assert serve(send, folder, line, controller, (500, signal.SIGINT)) == 130, "Ctrl-C gave another status"
        assert len(controller.cuts) >= 500, "the sender stopped before Ctrl-C"
        assert not controller.relay, "Ctrl-C left the spindle on"
        assert serve(resume, folder, line, controller, (2500, signal.SIGKILL)) == -signal.SIGKILL
        assert serve(resume, folder, line, controller, None) == 0
        assert not controller.relay and controller.count[2] > TOP

    stray = max(abs(Point(step.coords[1]).distance(CENTRE) - PATH_RADIUS) for step, _ in controller.cuts)
    assert stray < SLACK_MM, f"a step strays {stray:.3f} mm from the cutter's path"
    floor = MultiLineString([step for step, height in controller.cuts if height == FLOOR])
    uncut = CENTRE.buffer(PATH_RADIUS, 256).exterior.difference(floor.buffer(SLACK_MM, 2)).length
    assert uncut == 0, f"{uncut:.3f} mm are not cut through"
    print(f"step code: {len(controller.cuts)} cutting steps over three runs, within {stray:.3f} mm")


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()))
