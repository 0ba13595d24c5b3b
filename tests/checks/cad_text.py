"""Hold the places of a DXF file's text, as the program marks it, against where ezdxf draws it in the same font.

Usage: cad_text.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from ezdxf.addons import text2path
from ezdxf.addons.mtxpl import MTextExplode
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from support import lasered, outside

FONT = "DejaVuSans.ttf"
HEIGHT = 8.0
CELL = (130.0, 70.0)
COLUMNS = 6
# In millimetres. ezdxf does not kern, so the words have no pairs that the font kerns.
SAME_LETTERS = 0.1
# ezdxf aligns words by their ink and not by their advance, so they differ by the space beside a letter.
SAME_ALIGNED = 0.15 * HEIGHT
# Single strokes have other shapes, so only their boxes are compared.
SAME_BOX = 0.3 * HEIGHT

Draw = Callable[[Any, float, float], object]


def line(align: str = "LEFT", **more: Any) -> Draw:
    def draw(space: Any, x: float, y: float) -> None:
        sign = more.get("extrusion", (0, 0, 1))[2]
        text = space.add_text("HIMN 108", height=HEIGHT, dxfattribs={"style": "OWN", **more})
        text.set_placement((sign * x, y), (x + 50, y + 10), TextEntityAlignment[align])
        if align not in ("FIT", "ALIGNED"):
            text.set_placement((sign * x, y), align=TextEntityAlignment[align])

    return draw


def paragraphs(content: str, **more: Any) -> Draw:
    return lambda space, x, y: space.add_mtext(
        content, {"style": "OWN", "char_height": HEIGHT, "insert": (x, y), **more}
    )


def insert(**more: Any) -> Draw:
    return lambda space, x, y: space.add_blockref("TAG", (x, y), more).add_auto_attribs({"NUMBER": "1080"})


def cases() -> dict[str, Draw]:
    across = ("LEFT", "CENTER", "RIGHT")
    aligns = [*across, "FIT", "ALIGNED", *(f"{up}_{side}" for up in ("TOP", "MIDDLE") for side in across)]
    return {
        **{f"TEXT {align}": line(align) for align in aligns},
        "TEXT turned": line(rotation=30),
        "TEXT narrow": line(width=0.7),
        "TEXT oblique": line(oblique=15),
        "TEXT backwards": line(text_generation_flag=2),
        "TEXT upside down": line(text_generation_flag=4),
        "TEXT flipped": line(extrusion=(0, 0, -1), rotation=10),
        "INSERT": insert(),
        "INSERT turned and scaled": insert(rotation=20, xscale=1.2, yscale=1.2),
        **{f"MTEXT at {at}": paragraphs("HIMN\\P108 HH", attachment_point=at) for at in range(1, 10)},
        "MTEXT wrapped": paragraphs("HIMN HH 1080 MINI", width=56, attachment_point=4),
        "MTEXT spaced": paragraphs("HIMN\\PHH", line_spacing_factor=1.5),
        "MTEXT turned": paragraphs("HIMN\\PHH", text_direction=(3, 1, 0), attachment_point=5),
        "MTEXT formatted": paragraphs("{\\H1.5x;HIM}\\P\\pqr;H{\\W0.5;H}", width=50),
    }


def middle(index: int) -> tuple[float, float]:
    return (index % COLUMNS + 0.5) * CELL[0], (index // COLUMNS + 0.5) * CELL[1]


def expected(entity: Any, scratch: Any) -> list[Any]:
    if entity.dxftype() == "INSERT":
        return [ring for part in [*entity.virtual_entities(), *entity.attribs] for ring in expected(part, scratch)]
    if entity.dxftype() == "MTEXT":
        before = len(scratch)
        with MTextExplode(scratch) as exploder:
            exploder.explode(entity, destroy=False)
        return [ring for part in list(scratch)[before:] for ring in expected(part, scratch)]
    paths = [ring for path in text2path.make_paths_from_entity(entity) for ring in path.sub_paths()]
    return [shapely.LineString([(point.x, point.y) for point in ring.flattening(0.01)]) for ring in paths]


def marked(kerfline: str, folder: Path, judge: Any, outlines: bool) -> list[Any]:
    """The marks in the coordinates of the plate."""
    job = f"""machine = "grbl-laser"
        tool.kerf = 0
        stage.text.outlines = {str(outlines).lower()}
        layer = [{{holds = "text", operation = "mark"}}]
        part = [{{file = "plate.dxf", rotations = [0]}}]"""
    (folder / "job.toml").write_text(job)
    subprocess.run([kerfline, "-q", "run", "job.toml", *lasered.TELLING_FLAGS], cwd=folder, check=True)
    program = lasered.measure(judge, folder / "out" / "sheet-1.nc")
    # Leads are short, and lie outside the plate.
    sides = [pair for run in program.cuts for pair in pairwise(run) if math.dist(*pair) > CELL[1]]
    corner = np.concatenate(sides)[:, :2].min(axis=0)
    return [shapely.LineString(np.array(run)[:, :2] - corner) for run in program.marks]


def main(kerfline: str, shared: str) -> int:
    document, drawn = new(units=4), cases()
    document.styles.add("OWN", font=FONT)
    block, space, scratch = document.blocks.new("TAG"), document.modelspace(), document.blocks.new("SCRATCH")
    block.add_text("HH", height=HEIGHT, dxfattribs={"style": "OWN"})
    block.add_attdef("NUMBER", (0, -14), "blank", height=HEIGHT, dxfattribs={"style": "OWN"})
    for index, draw in enumerate(drawn.values()):
        draw(space, *middle(index))
    references = [shapely.MultiLineString(expected(entity, scratch)) for entity in list(space)]
    width, height = COLUMNS * CELL[0], (len(drawn) // COLUMNS + 1) * CELL[1]
    space.add_lwpolyline([(0, 0), (width, 0), (width, height), (0, height)], close=True)
    with tempfile.TemporaryDirectory() as folder:
        document.saveas(Path(folder) / "plate.dxf")
        judge = outside.load_judge(Path(shared))
        edges, strokes = (marked(str(Path(kerfline).resolve()), Path(folder), judge, it) for it in (True, False))
    wrong, worst = 0, {"from the left": 0.0, "aligned": 0.0, "boxes of single strokes": 0.0}
    for index, (name, reference) in enumerate(zip(drawn, references, strict=True)):
        x, y = middle(index)
        cell = shapely.box(x - CELL[0] / 2, y - CELL[1] / 2, x + CELL[0] / 2, y + CELL[1] / 2)
        own, single = (shapely.MultiLineString([it for it in runs if cell.contains(it)]) for runs in (edges, strokes))
        is_aligned = any(word in name for word in ("MTEXT", "CENTER", "RIGHT", "FIT", "ALIGNED"))
        kind, limit = ("aligned", SAME_ALIGNED) if is_aligned else ("from the left", SAME_LETTERS)
        apart, boxes = (
            own.hausdorff_distance(reference),
            float(np.abs(np.subtract(single.bounds, reference.bounds)).max()),
        )
        if not (apart <= limit and boxes <= SAME_BOX):
            wrong += 1
            print(f"{name}: outlines are {apart:.3f} mm away, and the box of single strokes {boxes:.3f} mm")
        for key, distance in ((kind, apart), ("boxes of single strokes", boxes)):
            worst[key] = max(worst[key], distance)
    print(f"{len(drawn) - wrong} of {len(drawn)} in place:", ", ".join(f"{k} {v:.3f} mm" for k, v in worst.items()))
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
