"""Random parts, whose slots and mouths are often about as wide as the kerf."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from random import Random

from shapely.geometry import Polygon

CHORD_ERROR_MM = 0.002
# The least material between a part's contours, and the chord error with which that is tested.
LEAST_WEB_MM = 1.0
ROUGH_CHORD_ERROR_MM = 0.05
# A much smaller hole is dropped as a speck.
LEAST_HOLE_MM = 0.2
# Widths in kerfs: at one the tool just enters, and at two its kerfs just part.
OPENINGS = [0.5, 0.9, 0.99, 1, 1, 1.001, 1.01, 1.01, 1.05, 1.2, 1.5, 1.95, 2, 2.05, 3]
HOLES = ["circle", "slot", "rectangle", "comb", "star", "keyhole"]
OUTLINES = [*HOLES, "rectangle", "comb", "star", "keyhole", "panel", "wedge"]
# These have room inside for other parts.
HOSTS = ["frame", "horseshoe"]

# A point, and the bulge of the edge that leaves it.
Contour = list[tuple[complex, float]]


@dataclass(frozen=True)
class Part:
    kind: str
    # The outline, and then the holes.
    contours: list[Contour]

    def shape(self) -> Polygon:
        outline, *holes = (flattened(contour, CHORD_ERROR_MM) for contour in self.contours)
        return Polygon(outline, holes)

    def dxf(self) -> str:
        text = (
            "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1015\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
        )
        for contour in self.contours:
            text += f"0\nLWPOLYLINE\n100\nAcDbEntity\n8\n0\n100\nAcDbPolyline\n90\n{len(contour)}\n70\n1\n"
            text += "".join(f"10\n{point.real}\n20\n{point.imag}\n42\n{bulge}\n" for point, bulge in contour)
        return text + "0\nENDSEC\n0\nEOF\n"


def flattened(contour: Contour, error: float) -> list[tuple[float, float]]:
    points = []
    for (start, bulge), (end, _) in zip(contour, contour[1:] + contour[:1], strict=True):
        points.append(start)
        if bulge:
            centre, sweep = (start + end) / 2 + (end - start) * 1j * (1 / bulge - bulge) / 4, 4 * math.atan(bulge)
            count = math.ceil(abs(sweep) / math.sqrt(8 * error / abs(start - centre)))
            points += [centre + (start - centre) * cmath.rect(1, sweep * step / count) for step in range(1, count)]
    return [(point.real, point.imag) for point in points]


def star(chance: Random, size: float) -> Contour:
    count = chance.randint(3, 12)
    angles = [(index + chance.uniform(-0.3, 0.3)) * math.tau / count for index in range(count)]
    points = [cmath.rect(size * chance.uniform(0.5, 1), angle) for angle in angles]
    return [(point, chance.choice([0, 0, 1e-4, chance.uniform(-0.4, 0.6)])) for point in points]


def slot(middle: float, width: float, top: float, bottom: float, end_bulge: float) -> Contour:
    right, left = middle + width / 2, middle - width / 2
    corners = [complex(right, top), complex(right, bottom), complex(left, bottom), complex(left, top)]
    return list(zip(corners, [0, end_bulge, 0, 0], strict=True))


def keyhole(centre: complex, radius: float, mouth: float, top: float) -> Contour:
    half = min(mouth / 2, 0.8 * radius)
    angle = math.asin(half / radius)
    return slot(centre.real, 2 * half, top, centre.imag + radius * math.cos(angle), -1 / math.tan(angle / 2))


def contour_of(chance: Random, kind: str, size: float, kerf: float) -> Contour:
    """It is centred on the origin, and reaches about `size` from it."""

    def opening() -> float:
        return kerf * chance.choice([chance.choice(OPENINGS)] * 3 + [chance.uniform(0.8, 6)])

    if kind == "circle":
        return [(-size, 1), (size, 1)]
    if kind == "star":
        return star(chance, size)
    top = size * chance.uniform(0.8 if kind in HOSTS else 0.4, 1)
    ends = float(kind == "slot")
    corners: Contour = [(complex(-size, top), ends), (complex(-size, -top), 0)]
    corners += [(complex(size, -top), ends), (complex(size, top), 0)]
    if kind in ("comb", "panel"):
        count = chance.randint(1, 4) if kind == "comb" else chance.randint(3, 9)
        pitch = 2 * size / (count + 1)
        for number in range(1, count + 1):
            if kind == "comb" or number == 1:
                width = min(opening() if kind == "comb" else chance.uniform(1, 6), 0.6 * pitch)
                bottom, bulge = top * chance.uniform(-0.4, 0.6), chance.choice([0, 0, -1])
            corners += slot(size - number * pitch, width, top, bottom, bulge)
    elif kind == "keyhole":
        centre = complex(size * chance.uniform(-0.3, 0.3), top * chance.uniform(0, 0.3))
        corners += keyhole(centre, top * chance.uniform(0.2, 0.6), opening(), top)
    elif kind == "horseshoe":
        corners += keyhole(0, top * chance.uniform(0.75, 0.9), opening(), top)
    elif kind == "wedge":
        half = min(opening(), size / 2)
        corners += [(complex(half, top), 0), (complex(0, top * chance.uniform(-0.6, 0.5)), 0), (complex(-half, top), 0)]
    return corners


def moved(contour: Contour, turn: complex, shift: complex = 0) -> Contour:
    return [(point * turn + shift, bulge) for point, bulge in contour]


def slant(chance: Random) -> complex:
    return cmath.rect(1, math.radians(chance.choice([0, 0, chance.choice([17, 30, 45]), chance.uniform(0, 360)])))


def part_of(chance: Random, kind: str, size: float, kerf: float) -> Part:
    while True:
        contours = [contour_of(chance, kind, size, kerf)]
        material = Polygon(flattened(contours[0], ROUGH_CHORD_ERROR_MM))
        if material.is_valid and Polygon(flattened(contours[0], CHORD_ERROR_MM)).is_valid:
            break
    holes = [[(point * 0.8, 0.0) for point, _ in contours[0]]] if kind == "frame" else []
    for _ in range(chance.choice([0, 0, 2, 5])):
        reach = chance.choice([size * chance.uniform(0.05, 0.4)] * 3 + [kerf * chance.choice(OPENINGS) / 2])
        reach = max(reach, LEAST_HOLE_MM / 2)
        place = complex(chance.uniform(-size, size), chance.uniform(-size, size)) * 0.7
        hole = contour_of(chance, chance.choice(HOLES if reach > 2 * kerf else HOLES[:3]), reach, kerf)
        holes.append(moved(hole, slant(chance), place))
    for hole in holes:
        shape = Polygon(flattened(hole, CHORD_ERROR_MM))
        if shape.is_valid and material.contains(shape) and material.boundary.distance(shape) > LEAST_WEB_MM:
            material = material.difference(shape)
            contours.append(hole)
    turn = slant(chance)
    return Part(kind, [moved(contour, turn) for contour in contours])
