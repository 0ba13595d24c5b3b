"""Sloped layers and bevels, as a simulated jet cuts them from the programs' text, against the true models.

Usage: sloped.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import importlib
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf.filemanagement import new
from scipy.spatial import cKDTree
from support.jet import Numbers, Piece, pieces, wall_angles
from support.sweep import sample

# Most of its functions have no types.
trimesh: Any = importlib.import_module("trimesh")

RADIUS, SHEET, KERF, SPACING, GREATEST_TILT = 100.0, 10.0, 1.0, 5.0, 60.0
CUSP, SHARE_OF_UPRIGHT = 0.5, 0.25
# The job's tolerance.
SLACK = 0.02
DEPTHS = np.linspace(0, SHEET, 5)
# Walls and models are sampled this many millimetres apart, and a point is held against so many triangles.
SAMPLE_MM, NEAREST = 2.0, 24
# No more than this share of a layer's walls lies in inside corners.
CORNER_SHARE = 0.03
# Each with the scale that makes it some layers high.
MODELS = {"prusa-lcd-knob": 6, "mould-core": 60, "blot-carriage": 4}
JOB = f"""format = 1
machine = "linuxcnc-tilt-waterjet"
tool.kerf = {KERF}
stage.nest = {{ spacing = {SPACING}, effort = 1 }}
[[sheet]]
size = [2000, 1200]
margin = 15
thickness = {SHEET}
"""
SPHERE = f"""ISO-10303-21;HEADER;FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));ENDSEC;DATA;
#1=CARTESIAN_POINT('',(0.,0.,0.));#2=DIRECTION('',(0.,0.,1.));#3=DIRECTION('',(1.,0.,0.));
#4=AXIS2_PLACEMENT_3D('',#1,#2,#3);#5=SPHERICAL_SURFACE('',#4,{RADIUS});
#6=CARTESIAN_POINT('',(0.,0.,{-RADIUS}));#7=VERTEX_POINT('',#6);#8=VERTEX_LOOP('',#7);#9=FACE_BOUND('',#8,.T.);
#10=ADVANCED_FACE('',(#9),#5,.T.);#11=CLOSED_SHELL('',(#10));#12=MANIFOLD_SOLID_BREP('ball',#11);
#13=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
#14=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#13))REPRESENTATION_CONTEXT('',''));
#15=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#12),#14);ENDSEC;END-ISO-10303-21;
"""


class Run:
    """One job, which must succeed."""

    def __init__(self, binary: Path, folder: Path, name: str, job: str) -> None:
        (folder / f"{name}.toml").write_text(job)
        command: list[Any] = [binary, "run", f"{name}.toml", "--out", name]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"{name}: {run.stderr}")
        self.out = folder / name
        self.report = json.loads((self.out / "report.json").read_text())

    def figure(self, name: str) -> float:
        return float(next(stage for stage in self.report["stages"] if stage["name"] == "slice")["figures"][name])

    def sheets(self) -> list[list[Piece]]:
        if not self.report["verified"]:
            sys.exit(f"{self.out.name} is not verified")
        return [pieces(self.out / it["program"], it["placements"], DEPTHS, KERF) for it in self.report["sheets"]]

    def bottoms(self) -> dict[int, float]:
        """Each piece's height in the stack, by its index, as the page for whoever glues them up has it."""
        layers = re.findall(r"<figure>(.*?)from ([\d.]+) mm", (self.out / "assembly.html").read_text())
        return {int(it) - 1: float(low) for page, low in layers for it in re.findall(r">(\d+)</text>", page)}


def spacing_faults(name: str, sheets: list[list[Piece]]) -> Iterator[str]:
    least = [math.inf] * len(DEPTHS)
    for sheet in sheets:
        for first, second in combinations(sheet, 2):
            gaps = shapely.distance(first.sections, second.sections)
            least = np.fmin(least, gaps).tolist()
        for piece in sheet:
            if shapely.intersects(piece.sections, piece.other_kerfs).any():
                yield f"{name}: another part's kerf enters piece {piece.placement['index'] + 1}"
    print(f"{name}: parts lie {least[0]:.3f} mm apart on the top, and {least[-1]:.3f} on the underside")
    if not SPACING - SLACK <= min(least) < math.inf:
        yield f"{name}: parts lie {min(least):.3f} mm apart"


def sphere_faults(binary: Path, folder: Path) -> Iterator[str]:
    (folder / "ball.step").write_text(SPHERE)
    part = '[[part]]\nfile = "ball.step"\n'
    run = Run(binary, folder, "sphere", JOB + part)
    sheets, bottoms = run.sheets(), run.bottoms()
    yield from spacing_faults("sphere", sheets)
    cusps: dict[float, float] = {}
    for piece in (piece for sheet in sheets for piece in sheet):
        top = bottoms[piece.placement["index"]] + SHEET - RADIUS
        rims = [shapely.get_coordinates(it.exterior.segmentize(SAMPLE_MM)) for it in piece.own_sections()]
        radii = [np.hypot(np.hypot(*rim.T), top - depth) for rim, depth in zip(rims, DEPTHS, strict=True)]
        cusps[top - SHEET / 2] = np.abs(np.concatenate(radii) - RADIUS).max()
        if len(piece.sections[0].interiors) < 2:
            yield f"sphere: the layer up to {top} has no two dowel holes"
    if sorted(cusps) != list(np.arange(SHEET / 2 - RADIUS, RADIUS, SHEET)):
        yield f"sphere: the layers' middles lie at {sorted(cusps)}"
    free = [middle for middle in cusps if abs(middle) <= RADIUS * math.sin(math.radians(GREATEST_TILT))]
    for middle in sorted(free):
        due = math.hypot(RADIUS, SHEET / 2 / math.sqrt(1 - (middle / RADIUS) ** 2)) - RADIUS
        print(f"sphere: at {middle:5.0f} the cusp is {cusps[middle]:.4f} mm, and the formula gives {due:.4f}")
        if abs(cusps[middle] - due) > SLACK or cusps[middle] > CUSP:
            yield f"sphere: the layer at {middle} leaves {cusps[middle]:.4f} mm, and not {due:.4f}"
    worst, reported = max(cusps.values()), run.figure("worst_cusp_mm")
    print(f"sphere: where the tilt is limited the cusp is {worst:.4f} mm, and the report gives {reported:.4f}")
    if abs(worst - reported) > SLACK:
        yield "sphere: the reported cusp is wrong"

    settings = f'format = 1\nmachine = "layer-files"\nstage.slice = {{ cusp = {CUSP}, min = 0.1, max = {SHEET} }}\n'
    layers = Run(binary, folder, "upright", settings + part).report["layers"]
    upright = sum(abs((it["bottom_mm"] + it["top_mm"]) / 2 - RADIUS) < max(free) + SHEET / 2 for it in layers)
    # An upright layer with its middle's section leaves half of its thickness times the sine of the slope.
    fewest = (max(free) + SHEET / 2) ** 2 / RADIUS / (2 * CUSP)
    print(f"sphere: {len(free)} sloped layers leave {CUSP} mm; upright, it takes {upright}, and at best {fewest:.0f}")
    if len(free) > SHARE_OF_UPRIGHT * min(upright, fewest):
        yield "sphere: sloped edges save too few layers"


def bevel_faults(binary: Path, folder: Path) -> Iterator[str]:
    """A plate of 120 by 80 has one bevel on its outline, and another on its bore of 40."""
    drawing = new(units=4)
    drawing.modelspace().add_lwpolyline([(0, 0), (120, 0), (120, 80), (0, 80)], close=True, dxfattribs={"layer": "rim"})
    drawing.modelspace().add_circle((60, 40), 20, dxfattribs={"layer": "bore"})
    drawing.saveas(folder / "plate.dxf")
    for rim, bore in [(30, 45), (-45, 20)]:
        rules = f'[[layer]]\nname = "rim"\nbevel = {rim}\n[[layer]]\nname = "bore"\nbevel = {bore}\n'
        name = f"bevel{rim}"
        sheets = Run(binary, folder, name, f'{JOB}[[part]]\nfile = "plate.dxf"\nquantity = 3\n{rules}').sheets()
        yield from spacing_faults(name, sheets)
        # The drawing is the wider face, and above 0 that is the underside.
        inset = {it: (SHEET - DEPTHS if it > 0 else DEPTHS) * math.tan(math.radians(abs(it))) for it in (rim, bore)}
        hole = [shapely.Point(60, 40).buffer(20 + by, 256) for by in inset[bore]]
        due = shapely.difference([shapely.box(by, by, 120 - by, 80 - by) for by in inset[rim]], hole)
        off = max(shapely.hausdorff_distance(piece.own_sections(), due).max() for piece in sheets[0])
        sides = [(1, 0), (0, 1), (-1, 0), (0, -1)]
        angles = [angle for piece in sheets[0] for side in sides for angle in wall_angles(piece, side)]
        print(f"{name}: the sides lean {min(angles):.2f} to {max(angles):.2f}°, and all lies within {off:.4f} mm")
        # Across a wall that leans, the tolerance is wider in plan.
        if len(sheets[0]) != 3 or off > SLACK * 1.5 or max(abs(angle - rim) for angle in angles) > 0.2:
            yield f"{name}: the plate has the wrong shape"


def distances(points: Numbers, triangles: Numbers) -> Numbers:
    """To the nearest of the triangles that are tried, so never too small."""
    nearest = cKDTree(triangles.mean(axis=1)).query(points, NEAREST)[1].T
    feet = [trimesh.triangles.closest_point(triangles[near], points) for near in nearest]
    return np.asarray(np.linalg.norm(feet - points, axis=2).min(axis=0))


def model_faults(binary: Path, folder: Path, model: Path, scale: float) -> Iterator[str]:
    """Each layer's walls lie within its cusp of the model, and the model within its in-plane error of the layer."""
    mesh, name = trimesh.load_mesh(model), model.stem
    mesh.apply_scale(scale)
    mesh.export(folder / model.name)
    corners, faces = trimesh.remesh.subdivide_to_size(mesh.vertices, mesh.faces, 2 * SAMPLE_MM, max_iter=20)[:2]
    run = Run(binary, folder, name, f'{JOB}[[part]]\nfile = "{model.name}"\n[stage.stack]\ndowel = 0\n')
    sheets, bottoms, worst = run.sheets(), run.bottoms(), 0.0
    yield from spacing_faults(name, sheets)
    for layer in run.report["layers"]:
        own = [it for sheet in sheets for it in sheet if bottoms[it.placement["index"]] == round(layer["bottom_mm"], 2)]
        sections = shapely.union_all([piece.own_sections() for piece in own], axis=0)
        levels = list(zip(sections, mesh.bounds[0, 2] + layer["top_mm"] - DEPTHS, strict=True))
        walls = np.concatenate([np.insert(even_points(section), 2, z, axis=1) for section, z in levels])
        off, cusp, in_plane = distances(walls, corners[faces]), *map(layer["figures"].get, ["cusp_mm", "in_plane_mm"])
        missing = 0.0
        for section, z in levels[1:-1]:
            rim = trimesh.intersections.mesh_plane(mesh, [0, 0, 1], [0, 0, z]).reshape(-1, 3)
            missing = shapely.distance(section, shapely.points(rim[:, :2])).max(initial=missing)
        most, worst = np.quantile(off, 1 - CORNER_SHARE), max(worst, off.max())
        # Inside corners keep the radius of the jet, which leaves less than a kerf in any of 40 degrees or more.
        if most > cusp + SLACK or off.max() > cusp + KERF or missing > in_plane + 2 * SLACK:
            found = f"lies {off.max():.3f} mm off, mostly {most:.3f}, and lacks {missing:.3f}"
            yield f"{name}: the layer at {layer['bottom_mm']} {found}; the report gives {cusp:.3f} and {in_plane:.3f}"
    reported = run.figure("worst_cusp_mm")
    print(f"{name}: the walls of {len(bottoms)} pieces lie within {worst:.3f} mm, and the report gives {reported:.3f}")
    if worst > reported + SLACK:
        yield f"{name}: the stack lies further from the model than is reported"


def even_points(section: Any) -> Numbers:
    along = np.arange(0, section.length, SAMPLE_MM)
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(section.boundary, along)))


def main(binary: Path, shared: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        faults = [*sphere_faults(binary, folder), *bevel_faults(binary, folder)]
        for name, scale in list(MODELS.items())[: sample(quick=1, full=len(MODELS))]:
            faults += model_faults(binary, folder, shared / "corpus" / "stl" / f"{name}.stl", scale)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
