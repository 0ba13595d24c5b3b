"""A random job for each seed, and the rules by which some of them cannot be cut."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

import shapely
from generated.parts import HOSTS, OUTLINES, Part, part_of

# LinuxCNC's interpreter reads the programs of these.
KERFS_BY_READABLE_MACHINE = {
    "grbl-laser": [0.0, 0.1, 0.2, 0.5],
    "linuxcnc-laser": [0.0, 0.1, 0.3, 1.0],
    "grbl-plasma": [0.0, 0.8, 1.2, 2.0],
    "linuxcnc-plasma": [0.0, 1.0, 1.5, 3.0],
    "grbl-router": [2.0, 3.175],
    "linuxcnc-mill": [3.0, 6.0],
}
KERFS_BY_MACHINE = KERFS_BY_READABLE_MACHINE | {
    "marlin-laser": [0.2],
    "qtplasmac-plasma": [1.5],
    "mach3-plasma": [1.5],
    "fanuc-mill": [3.0, 6.0],
}
# With no kerf, slots are drawn for one of this width.
LEAST_DRAWN_KERF_MM = 0.1
# A part that reaches less far than this may be taken for one in other units, unless `scale` confirms its size.
DOUBTFUL_SIZE_MM = 13
# Each key is given with this chance, or with its own.
USUAL_CHANCE = 0.15
CHANCES = {
    "cutting.common_line": 0.25,
    "stage.tabs.count": 0.25,
    "stage.contour.finish_allowance": 0.3,
    "stage.tabs.spacing": 0.08,
}
CHOICES: dict[str, list[Any]] = {
    "output.units": ["in"],
    "cutting.common_line": [True],
    "stage.contour.direction": ["conventional"],
    "stage.order.method": ["part_by_part", "along_x", "along_y"],
    "stage.tabs.count": [1, 2, 3],
    "stage.tabs.spacing": [60],
}
ROUTER_CHOICES: dict[str, list[Any]] = {
    "tool.lead": [2.5],
    "stage.contour.dog_bones": [True],
    "stage.contour.finish_allowance": [0.3, 1],
}
BEAM_CHOICES: dict[str, list[Any]] = {
    "tool.lead": [0, 1, 2.5, 6],
    "tool.passes": [2],
    "stage.contour.too_small": ["pierce", "centre_line", "error"],
    "stage.order.heat_distance": [30],
    "stage.leads.style": ["arc", "line"],
    "stage.leads.out_length": [0, 2],
    "stage.leads.edge_start": [15],
    "stage.leads.corner_loop": [2, 5],
    "stage.links.chain": [40],
    "stage.links.freed_parts": ["avoid"],
}
PART_CHOICES: list[dict[str, Any]] = [
    {},
    {},
    {"rotations": [0]},
    {"rotations": [0, 90]},
    {"mirror": True},
    {"may_mirror": True},
]
# These widths keep the judge from guessing the planner's own.
TAB_WIDTHS_MM: dict[str, list[float]] = {"laser": [0.5, 1], "plasma": [2, 3], "mill": [4, 6]}
# A hole within this of the kerf's width may count as fitting, or not.
FIT_DOUBT_MM = 0.02


@dataclass(frozen=True)
class Job:
    machine: str
    settings: dict[str, Any]
    # Each with the keys of its [[part]].
    parts: list[tuple[Part, dict[str, Any]]]
    sheet: list[int] | None

    @property
    def kerf(self) -> float:
        return float(self.settings["tool.kerf"])

    @property
    def has_tabs(self) -> bool:
        return "stage.tabs.width" in self.settings

    def write(self, folder: Path) -> None:
        def assigned(keys: dict[str, Any]) -> list[str]:
            return [f"{key} = {json.dumps(value)}" for key, value in keys.items()]

        lines = assigned({"format": 1, "machine": self.machine, **self.settings})
        for index, (part, keys) in enumerate(self.parts):
            (folder / f"{index}-{part.kind}.dxf").write_text(part.dxf())
            lines += ["[[part]]", *assigned({"file": f"{index}-{part.kind}.dxf", **keys})]
        lines += ["[[sheet]]", f"size = {self.sheet}"] if self.sheet else []
        (folder / "job.toml").write_text("\n".join(lines) + "\n")

    def obstacles(self) -> dict[str, bool]:
        """The words of each refusal that would be right, and whether it is sure to be due."""
        found, given = {}, self.settings.keys()
        if self.machine == "marlin-laser" and "output.units" in given:
            found["Marlin does not take programs in inches"] = True
        if {"cutting.common_line", "stage.contour.finish_allowance"} <= given:
            found["leave no room for `finish_allowance`"] = True
        if self.settings.get("stage.contour.too_small") == "error":
            holes = [shapely.Polygon(ring) for part, _ in self.parts for ring in part.shape().interiors]
            if any(hole.buffer(-(self.kerf + FIT_DOUBT_MM) / 2).is_empty for hole in holes):
                radius = max(self.kerf - FIT_DOUBT_MM, 0) / 2
                found["it cannot be cut to size"] = any(hole.buffer(-radius).is_empty for hole in holes)
        return found


def process_of(machine: str) -> str:
    return machine.split("-")[1].replace("router", "mill")


def settings_of(chance: Random, machine: str) -> dict[str, Any]:
    process = process_of(machine)
    choices = CHOICES | (ROUTER_CHOICES if process == "mill" else BEAM_CHOICES)
    if process == "plasma":
        choices["stage.links.freed_parts"] = ["avoid", "lift"]
    given = [key for key in choices if chance.random() < CHANCES.get(key, USUAL_CHANCE)]
    settings = {key: chance.choice(choices[key]) for key in given}
    if any(key.startswith("stage.tabs") for key in given):
        settings["stage.tabs.width"] = chance.choice(TAB_WIDTHS_MM[process])
    if process == "mill":
        settings["material.thickness"] = chance.choice([3, 3, 6])
    nest = {"stage.nest.effort": 1, "stage.nest.seed": chance.randrange(1000)}
    return {"tool.kerf": chance.choice(KERFS_BY_MACHINE[machine]), **nest, **settings}


def job_of(seed: int) -> Job:
    chance = Random(seed)
    machine = chance.choice([*KERFS_BY_MACHINE, *KERFS_BY_READABLE_MACHINE])
    settings = settings_of(chance, machine)
    kerf = max(settings["tool.kerf"], LEAST_DRAWN_KERF_MM)
    # The least part has room for a few tabs.
    least = 8 + 3 * kerf
    if chance.random() < 0.2:
        drawn = [(chance.choice(HOSTS), 3 * least + 3 * kerf + 10, 1), (chance.choice(OUTLINES), least, 2)]
    else:
        kinds = chance.choices(OUTLINES, k=chance.choice([1, 1, 2, 3]))
        drawn = [(kind, least * chance.uniform(1, 2.5), 4 // len(kinds)) for kind in kinds]
    parts = []
    for kind, size, most in drawn:
        keys = {"quantity": chance.randint((most + 1) // 2, most), **chance.choice(PART_CHOICES)}
        keys |= {"scale": 1} if size < DOUBTFUL_SIZE_MM else {}
        parts.append((part_of(chance, kind, size, kerf), keys))
    # Every part fits at every angle, with its margins.
    side = round(4 * max(size for _, size, _ in drawn) + 2 * kerf + 16)
    sheet = [round(side * chance.uniform(1, 3)), round(side * chance.uniform(1, 1.5))]
    return Job(machine, settings, parts, sheet if chance.random() < 0.85 else None)
