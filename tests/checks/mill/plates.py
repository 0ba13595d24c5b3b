"""Random router jobs: a plate with pockets, holes and marks, and the shapes that should be cut from it."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from pathlib import Path

import shapely
from ezdxf.filemanagement import new
from mill.stock import Tool

MAIN, FINE = Tool("main", "flat", 6.0), Tool("fine", "flat", 3.0)
DRILL, VEE = Tool("drill", "drill", 5.0, 118.0), Tool("vee", "vee", 6.0, 90.0)
# In the order of their numbers, from 1.
TOOLS = [MAIN, FINE, DRILL, VEE]
CLEARANCE, SPOILBOARD, PLUNGE_FEED, MARK_DEPTH, BAY = 8.0, 3.0, 400.0, 0.6, 40.0
SMOOTH = 48


@dataclass(frozen=True)
class Feature:
    area: shapely.Geometry
    # None: right through.
    depth: float | None
    tool: Tool
    # Only its wall is cut, and its middle drops out.
    has_slug: bool = False


class Plate:
    def __init__(self, seed: int) -> None:
        self.dice = dice = random.Random(seed)
        self.thickness, self.step_down = dice.choice([(6.0, 2.5), (9.0, 3.0), (12.0, 5.0)])
        self.climb, self.dog_bones, self.ramps = seed % 2 == 0, seed % 3 == 0, seed % 5 != 4
        self.allowance, self.ramp_angle = dice.choice([0.0, 0.4]), dice.choice([8.0, 20.0])
        self.tabs, self.tab_height, self.tab_width = dice.randint(2, 5), dice.choice([1.5, 2.5]), dice.choice([4, 8])
        self.sloped_tabs = dice.random() < 0.3
        self.drawing = new(units=4)
        self.features: list[Feature] = []
        right, top, notch = 3 * BAY, 2 * BAY, dice.uniform(12, 25)
        corners = [(0, 0), (right, 0), (right, notch), (right + 15, notch), (right + 15, top), (0, top)]
        self.outline = self.polygon("0", corners)
        kinds = [self.islands, self.star, self.steps, self.window, self.holes, self.counterbore, self.slots, self.mark]
        for bay, kind in enumerate(dice.sample(kinds, 6)):
            kind(BAY * (bay % 3 + 0.5), BAY * (bay // 3 + 0.5))

    def polygon(self, layer: str, corners: list[tuple[float, float]]) -> shapely.Polygon:
        self.drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": layer})
        return shapely.Polygon(corners)

    def box(self, layer: str, x: float, y: float, width: float, height: float) -> shapely.Polygon:
        signs = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        return self.polygon(layer, [(x + across * width / 2, y + up * height / 2) for across, up in signs])

    def circle(self, layer: str, x: float, y: float, diameter: float) -> shapely.Polygon:
        self.drawing.modelspace().add_circle((x, y), diameter / 2, dxfattribs={"layer": layer})
        return shapely.Point(x, y).buffer(diameter / 2, SMOOTH)

    def islands(self, x: float, y: float) -> None:
        size = self.dice.uniform
        area = self.box("shallow", x, y, 34, 34) - self.circle("shallow", x - size(4, 7), y - size(4, 7), size(3, 7))
        self.features.append(Feature(area - self.box("shallow", x + 6, y + 6, size(3, 8), size(3, 8)), 2.0, MAIN))

    def star(self, x: float, y: float) -> None:
        arms = [self.dice.uniform(11, 17) * math.e ** (1j * math.tau * corner / 7) for corner in range(7)]
        self.features.append(Feature(self.polygon("deep", [(x + arm.real, y + arm.imag) for arm in arms]), 4.5, MAIN))

    def steps(self, x: float, y: float) -> None:
        self.features.append(Feature(self.box("shallow", x, y, 30, 26), 2.0, MAIN))
        self.features.append(Feature(self.box("deep", x + self.dice.choice([0, 8]), y, 14, 14), 4.5, MAIN))

    def window(self, x: float, y: float) -> None:
        self.features.append(Feature(self.box("0", x, y - 8, self.dice.uniform(8, 28), 14), None, MAIN, True))
        self.features.append(Feature(self.circle("0", x, y + 10, self.dice.uniform(6.5, 14)), None, MAIN, True))

    def holes(self, x: float, y: float) -> None:
        self.features.append(Feature(self.circle("0", x - 9, y - 9, 5), None, DRILL))
        self.features.append(Feature(self.circle("drill", x + 9, y - 9, 4), None, FINE))
        self.features.append(Feature(self.circle("blind", x - 9, y + 9, 5), 4.0, DRILL))
        self.features.append(Feature(self.circle("blind", x + 8, y + 8, self.dice.uniform(7, 18)), 4.0, MAIN))

    def counterbore(self, x: float, y: float) -> None:
        self.features.append(Feature(self.circle("deep", x, y, self.dice.uniform(7, 30)), 4.5, MAIN))
        self.features.append(Feature(self.circle("drill", x, y, 5), None, DRILL))

    def slots(self, x: float, y: float) -> None:
        self.features.append(Feature(self.box("deep", x, y - 8, 28, self.dice.uniform(6.1, 9)), 4.5, MAIN))
        self.features.append(Feature(self.box("shallow", x, y + 8, 28, self.dice.uniform(3.1, 5.5)), 2.0, FINE))

    def mark(self, x: float, y: float) -> None:
        line = [(x - 12, y - 12), (x, y + self.dice.uniform(-5, 12)), (x + 12, y - 12)]
        self.drawing.modelspace().add_lwpolyline(line, dxfattribs={"layer": "text"})
        for stroke in (line[:2], line[1:]):
            self.features.append(Feature(shapely.LineString(stroke).buffer(MARK_DEPTH, SMOOTH), MARK_DEPTH, VEE))

    def save(self, folder: Path) -> None:
        """Writes plate.dxf and job.toml."""
        self.drawing.saveas(folder / "plate.dxf")
        dice, direction = self.dice, "climb" if self.climb else "conventional"
        walls = f'direction = "{direction}", finish_allowance = {self.allowance}, dog_bones = {self.dog_bones}'.lower()
        shape = "sloped" if self.sloped_tabs else "square"
        tools = (
            f'tools.{tool.name} = {{ shape = "{tool.shape}", diameter = {tool.diameter} }}\n' for tool in TOOLS[1:]
        )
        job = f"""format = 1
machine = "linuxcnc-mill"
part = [{{ file = "plate.dxf", rotations = [{dice.choice([0, 90, 17])}], mirror = {dice.choice(["true", "false"])} }}]
sheet = [{{ size = [200, 200], margin = 15 }}]
layer = [
  {{ name = "shallow", operation = "pocket", depth = 2 }},
  {{ name = "deep", operation = "pocket", depth = 4.5 }},
  {{ name = "blind", operation = "drill", depth = 4 }},
  {{ name = "text", operation = "mark", depth = {MARK_DEPTH}, tool = "vee" }},
]
material.thickness = {self.thickness}
cutting = {{ clearance = {CLEARANCE}, spoilboard = {SPOILBOARD} }}
output.units = "{dice.choice(["mm", "mm", "in"])}"
{"".join(tools)}
[tool]
diameter = {MAIN.diameter}
feed = 2000
plunge_feed = {PLUNGE_FEED}
step_down = {self.step_down}
lead = {dice.choice([0, 0, 4])}

[stage]
contour = {{ {walls} }}
pocket = {{ {walls}, step_over = {dice.choice([0.3, 0.5])} }}
drill = {{ direction = "{direction}", retract = "{dice.choice(["full", "chip_break"])}" }}
passes = {{ entry = "{"ramp" if self.ramps else "plunge"}", ramp_angle = {self.ramp_angle} }}
tabs = {{ count = {self.tabs}, height = {self.tab_height}, width = {self.tab_width}, shape = "{shape}" }}
"""
        (folder / "job.toml").write_text(job)
