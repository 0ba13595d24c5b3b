"""Holds the DXF and SVG posts' files against other people's readers: ezdxf, with its audit, and svgelements.

Usage: posts.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import functools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import ezdxf.filemanagement
import ezdxf.path
import ezdxf.recover
import numpy
import shapely
import svgelements
from ezdxf.disassemble import recursive_decompose
from support.sweep import sample

# Between them: lines, arcs, circles, bulges and splines.
DRAWINGS = ["blot-carriage-plate-v6.dxf", "iris-bottom-right.dxf", "d2g-flh-001.dxf", "inch-splines.dxf"]
SETTINGS = {"output.units=mm": DRAWINGS, "output.units=in": DRAWINGS[:2], "post.arcs=false": DRAWINGS[:1]}
# The quick sample tries each setting on one drawing.
SETTINGS = sample(quick=dict.fromkeys(SETTINGS, DRAWINGS[:1]), full=SETTINGS)
# In millimetres: the job's tolerance, and how finely this check flattens and samples curves.
TOLERANCE = 0.02
FLATNESS = 0.002
SAMPLE_STEP = 2.0
KERF = 1.0
INCH = 25.4
DXF_INCHES = 1
HOSTILE_LAYERS = ['"><script>alert(1)</script>', "&amp; ]]> <!--", "SHEET", "EOF", "Ä|*?=;", "x" * 200]


def run(binary: str, out: Path, *arguments: str) -> tuple[Path, dict[str, Any]]:
    """The first sheet's file, and its entry in the report."""
    done = subprocess.run([binary, "cut", *arguments, "--out", str(out)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{arguments}: {done.stderr}")
    sheet = json.loads((out / "report.json").read_text())["sheets"][0]
    return out / sheet["program"], sheet


def dxf_curves(path: Path) -> dict[str, list[Any]]:
    """Each layer's curves, in millimetres."""
    document = ezdxf.filemanagement.readfile(path)
    unit = INCH if document.header.get("$INSUNITS") == DXF_INCHES else 1.0
    layers: dict[str, list[Any]] = {}
    for entity in recursive_decompose(document.modelspace()):
        if entity.dxftype() in ("LINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE"):
            curve = ezdxf.path.make_path(entity, segments=32)
            points = [(point.x * unit, point.y * unit) for point in curve.flattening(FLATNESS / unit)]
            layers.setdefault(entity.dxf.layer, []).extend([shapely.LineString(points)] if len(points) > 1 else [])
    return layers


def svg_curves(path: Path) -> dict[str, list[Any]]:
    """As `dxf_curves`, with Y upwards."""
    picture = svgelements.SVG.parse(str(path), ppi=INCH)
    layers: dict[str, list[Any]] = {}
    for group in picture:
        for shape in group:
            points: list[Any] = []
            for segment in shape.segments():
                points += list(segment.npoint(numpy.linspace(0, 1, 200 if isinstance(segment, svgelements.Arc) else 2)))
            label = group.values["{http://www.inkscape.org/namespaces/inkscape}label"]
            layers.setdefault(label, []).append(shapely.LineString([(x, picture.height - y) for x, y in points]))
    return layers


def audit(path: Path) -> Iterator[str]:
    document = ezdxf.filemanagement.readfile(path)
    undeclared = {entity.dxf.layer for entity in document.modelspace() if entity.dxf.layer not in document.layers}
    yield from (f"the layer {name} is not in the table" for name in undeclared)
    for auditor in (document.audit(), ezdxf.recover.readfile(path)[1]):
        yield from (f"audit: {finding.message}" for finding in [*auditor.errors, *auditor.fixes])


source_curves = functools.cache(dxf_curves)


def placed(corpus: Path, sheet: dict[str, Any]) -> list[Any]:
    """The source drawings' curves, where the report says that they lie."""
    curves = []
    for placement in sheet["placements"]:
        for layer in source_curves(corpus / Path(placement["file"]).name).values():
            turned = [shapely.affinity.rotate(curve, placement["rotation_deg"], origin=(0, 0)) for curve in layer]
            curves += [shapely.affinity.translate(curve, placement["x_mm"], placement["y_mm"]) for curve in turned]
    return curves


def distances(curves: list[Any], others: list[Any]) -> Any:
    """From points all along `curves` to the nearest of `others`."""
    corners = [shapely.get_coordinates(other) for other in others]
    chords = numpy.concatenate([numpy.stack([points[:-1], points[1:]], axis=1) for points in corners])
    samples = shapely.points(shapely.get_coordinates(shapely.segmentize(curves, SAMPLE_STEP)))
    return shapely.STRtree(shapely.linestrings(chords)).query_nearest(samples, return_distance=True)[1]


def nested_sheet(binary: str, corpus: Path, out: Path, machine: str, setting: str, names: list[str]) -> Iterator[str]:
    files = [f"{corpus / name}:{2 if name == DRAWINGS[0] else 1}" for name in names]
    nest = ["--sheet", "1500x1000", "--set", "stage.nest.effort=1", "--set", setting]
    path, sheet = run(binary, out, *files, "--machine", machine, *nest)
    yield from audit(path) if path.suffix == ".dxf" else []
    layers = dxf_curves(path) if path.suffix == ".dxf" else svg_curves(path)
    if not numpy.allclose(layers["SHEET"][0].bounds, (0, 0, 1500, 1000), atol=TOLERANCE):
        yield f"the sheet is drawn as {layers['SHEET'][0].bounds}"
    if not len(layers["OUTLINE"]) == len(sheet["placements"]) == len(names) + 1:
        yield f"{len(layers['OUTLINE'])} outlines for {len(sheet['placements'])} parts"
    written, drawn = layers["OUTLINE"] + layers["HOLE"], placed(corpus, sheet)
    furthest = max(distances(written, drawn).max(), distances(drawn, written).max())
    if furthest > TOLERANCE:
        yield f"the curves lie up to {furthest:.3f} mm from the drawings'"


def toolpath(binary: str, corpus: Path, out: Path) -> Iterator[str]:
    """With a strategy in the pipeline the path is drawn, half a kerf from the part."""
    settings = ["--set", "post.plugin=dxf", "--set", 'pipeline=["repair", "contour", "order"]', "--kerf", str(KERF)]
    path, sheet = run(binary, out, str(corpus / DRAWINGS[0]), "--machine", "grbl-laser", *settings)
    yield from audit(path)
    layers = dxf_curves(path)
    offsets = distances(layers["OUTLINE"] + layers["HOLE"], placed(corpus, sheet))
    if abs(offsets - KERF / 2).max() > TOLERANCE:
        yield f"the path lies {offsets.min():.3f} to {offsets.max():.3f} mm from the part"


def hostile_names(binary: str, out: Path) -> Iterator[str]:
    source = out.parent / "<script>&'--].dxf".translate({} if sys.platform != "win32" else {60: "_", 62: "_"})
    circles = "".join(
        f"0\nCIRCLE\n8\n{layer}\n10\n{30 * index}\n20\n0\n40\n10\n" for index, layer in enumerate(HOSTILE_LAYERS)
    )
    source.write_text(f"0\nSECTION\n2\nENTITIES\n{circles}0\nENDSEC\n0\nEOF\n", encoding="utf-8")
    arguments = [str(source), "--units", "mm", "--set", "post.layers=drawing", "--machine"]
    path, _ = run(binary, out, *arguments, "dxf-file")
    yield from audit(path)
    if [len(curves) for curves in dxf_curves(path).values()] != [1] * (len(HOSTILE_LAYERS) + 1):
        yield f"the DXF has the layers {list(dxf_curves(path))}"
    path, sheet = run(binary, out, *arguments, "svg-file")
    if set(svg_curves(path)) != set(HOSTILE_LAYERS):
        yield f"the SVG has the layers {list(svg_curves(path))}"
    for picture in (path, out / sheet["preview"]):
        if any(element.tag.endswith("script") for element in ElementTree.parse(picture).iter()):
            yield f"a name became a script in {picture.name}"


def main(binary: str, shared: str) -> int:
    corpus = Path(shared, "corpus/dxf").resolve()
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cases = {
            f"{machine} with {setting}": nested_sheet(binary, corpus, out, machine, setting, names)
            for machine in ("dxf-file", "svg-file")
            for setting, names in SETTINGS.items()
        }
        cases |= {"toolpath": toolpath(binary, corpus, out), "hostile names": hostile_names(binary, out)}
        faults = [f"{name}: {fault}" for name, found in cases.items() for fault in found]
    print(*faults, f"{len(cases)} cases; {len(faults)} faults", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
