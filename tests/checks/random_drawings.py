"""Compare `kerfline inspect` with the reference measurer on seeded random drawings.

They hold what the real files have little of: tilted and stretched blocks within arrays, every kind
of spline, binary DXF of each version, and every SVG path command under skewed transforms.

Usage: random_drawings.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from random import Random
from typing import Any

from corpus import faults
from ezdxf.filemanagement import new
from support.outside import load_judge
from support.sweep import sample

DRAWINGS = sample(quick=12, full=40)
VERSIONS = ("R12", "R2000", "R2004", "R2007", "R2010", "R2013", "R2018")


def point(random: Random) -> tuple[float, float, float]:
    return random.uniform(-50, 50), random.uniform(-50, 50), random.uniform(-5, 5)


def plane(random: Random) -> dict[str, Any]:
    return {"extrusion": random.choice([(0, 0, 1), (0, 0, -1), point(random), (0.01, 0, 1)])}


def add_curve(space: Any, random: Random, old: bool) -> None:
    points = [point(random) for _ in range(random.randint(4, 7))]
    bulged = [(x, y, random.choice([0, random.uniform(-3, 3)])) for x, y, _ in points]
    radius, closed = random.uniform(1, 40), random.random() < 0.5
    match random.randrange(5 if old else 11):
        case 0:
            space.add_line(*points[:2])
        case 1:
            space.add_circle(points[0], radius, plane(random))
        case 2:
            space.add_arc(
                points[0], radius, random.uniform(-360, 360), random.uniform(0, 720), dxfattribs=plane(random)
            )
        case 3:
            space.add_polyline2d(bulged, "xyb", close=closed, dxfattribs=plane(random) | {"elevation": (0, 0, radius)})
        case 4:
            space.add_polyline3d(points, close=closed)
        case 5:
            space.add_lwpolyline(bulged, "xyb", close=closed, dxfattribs=plane(random) | {"elevation": radius})
        case 6:
            ratio, start, end = random.uniform(0.05, 1), random.uniform(0, 6), random.uniform(0, 6)
            flip = {"extrusion": (0, 0, random.choice([1, -1]))}
            space.add_ellipse(points[0], points[1][:2], ratio, start, end, flip)
        case 7:
            space.add_rational_spline(points, [random.uniform(0.3, 3) for _ in points], random.randint(1, 3))
        case 8:
            space.add_spline().set_closed(points)
        case 9:
            space.add_spline(points)
        case _:
            space.add_spline(points, dxfattribs={"start_tangent": (0.6, 0.8, 0), "end_tangent": (0, -1, 0)})


def write_dxf(path: Path, random: Random) -> None:
    version = random.choice(VERSIONS)
    document = new(version, units=0 if version == "R12" else random.choice([1, 4, 5]))
    spaces: list[Any] = [document.blocks.new(f"B{level}", point(random)) for level in range(2)]
    for level, space in enumerate([*spaces, document.modelspace()]):
        for _ in range(3):
            add_curve(space, random, version == "R12")
        if level:
            scales = {axis: random.choice([1, -1, 1, 0.5, -2]) for axis in ("xscale", "yscale", "zscale")}
            placement = scales | plane(random) | {"rotation": random.uniform(0, 360)}
            space.add_blockref(f"B{level - 1}", point(random), placement).grid((random.randint(1, 2), 2), (30, -70))
    document.saveas(path, fmt=random.choice(["asc", "bin"]))


def write_svg(path: Path, random: Random) -> None:
    def numbers(count: int, low: float = -50) -> str:
        return " ".join(f"{random.uniform(low, 50):.3f}" for _ in range(count))

    def command() -> str:
        # The reference wrongly reflects a handle from a cubic into a quadratic and back, so lines part the two.
        letters = random.choice(["L", "H", "V", "A", "CSL", "SSL", "QTTL", "TQL"])
        counts = {"H": 1, "V": 1, "C": 6, "S": 4, "Q": 4}
        arc = f"{numbers(3, 5)} {random.randrange(2)} {random.randrange(2)} " if letters == "A" else ""
        return "".join(random.choice([name, name.lower()]) + arc + numbers(counts.get(name, 2)) for name in letters)

    shapes = [
        f'<path d="M{numbers(2)}{"".join(command() for _ in range(8))}z m{numbers(2)}{command()}"/>',
        f'<rect x="{numbers(1)}" width="60" height="30" rx="{numbers(1, 1)}" ry="{numbers(1, 1)}"/>',
        f'<ellipse cy="{numbers(1)}" rx="{numbers(1, 1)}" ry="{numbers(1, 1)}"/>',
        f'<polygon points="{numbers(8)}"/>',
    ]
    moves = [f"rotate({numbers(3)})", f"skewX({numbers(1)})", "scale(-1 2)", f"translate({numbers(2)})"]
    unit = random.choice(["mm", "pt", "px"])
    path.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="200{unit}" height="100{unit}" viewBox="5 9 400 200">'
        f'<g stroke="red"><g id="a" transform="{random.choice(moves)}">{"".join(shapes)}</g>'
        f'<use href="#a" x="{numbers(1)}" transform="{" ".join(random.sample(moves, 2))}"/></g></svg>'
    )


def main(kerfline: str, shared: str) -> int:
    reference = load_judge(Path(shared), "reference")
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(DRAWINGS):
            for suffix, write in (("dxf", write_dxf), ("svg", write_svg)):
                path = Path(folder) / f"seed-{seed}.{suffix}"
                write(path, Random(seed))
                found += faults(kerfline, path, reference.measure(path))
    print(*found, f"{len(found)} faults in {2 * DRAWINGS} random drawings", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
