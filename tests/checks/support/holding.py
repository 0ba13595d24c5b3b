"""Says which parts are still joined to the sheet when a program ends, with no code of the product.

The kerfs are taken from the sheet with shapely. Of what remains, the sheet is the piece that keeps most of the
stock's own edge, and any that keeps a quarter of what is left of it. A part is held if it lies in such a piece, by
whatever slugs, parts and scrap lie between.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import shapely
from mill.interpreter import Move, Point, interpret
from shapely.geometry import LineString, Polygon
from shapely.geometry.base import BaseGeometry

# A thread of material that is thinner than this holds nothing. It also gives a kerf of no width something to remove.
THREAD_MM = 0.02
# A cutter is through when it is this near to the underside.
UNDERSIDE_MM = 0.01
QUARTER_CIRCLE_CHORDS = 16
SHEET_SHARE = 0.25

Path2 = list[tuple[float, float]]


def below(move: Move, level: float) -> tuple[Point, Point] | None:
    """The stretch of a move that is at `level` or lower."""
    high, low = sorted((move.start, move.end), key=lambda point: -point[2])
    if low[2] > level:
        return None
    if high[2] <= level:
        return move.start, move.end
    share = (high[2] - level) / (high[2] - low[2])
    crossing = (high[0] + (low[0] - high[0]) * share, high[1] + (low[1] - high[1]) * share, level)
    return (crossing, low) if high == move.start else (low, crossing)


def through_paths(moves: Iterable[Move], depth: float | None) -> list[Path2]:
    """Where the tool's centre runs while it cuts through: a beam that is on, or a cutter that is `depth` down."""
    paths: list[Path2] = []
    for move in moves:
        if depth is None:
            ends = (move.start, move.end) if move.lit and move.feed is not None else None
        else:
            ends = below(move, UNDERSIDE_MM - depth)
        if ends is None:
            continue
        if not paths or paths[-1][-1] != ends[0][:2]:
            paths.append([ends[0][:2]])
        paths[-1].append(ends[1][:2])
    return paths


def remains(paths: Sequence[Path2], stock: Polygon, kerf: float, neck: float = THREAD_MM) -> list[Polygon]:
    """The pieces into which the stock falls, if whatever is narrower than `neck` between two kerfs breaks."""
    kerfs = shapely.buffer([LineString(path) for path in paths], (kerf + neck) / 2, quad_segs=QUARTER_CIRCLE_CHORDS)
    return list(shapely.get_parts(stock.difference(shapely.union_all(kerfs))))


def sheet_among(pieces: Sequence[Polygon], stock: Polygon) -> BaseGeometry:
    rim = stock.exterior.buffer(THREAD_MM / 10)
    kept = [piece.exterior.intersection(rim).length for piece in pieces]
    enough = min(max(kept, default=0.0), SHEET_SHARE * sum(kept))
    return shapely.multipolygons([piece for piece, length in zip(pieces, kept, strict=True) if length >= enough > 0])


def loose_among(parts: Sequence[BaseGeometry], pieces: Sequence[Polygon], stock: Polygon) -> list[int]:
    sheet, index = sheet_among(pieces, stock), shapely.STRtree(pieces)

    def is_held(part: BaseGeometry) -> bool:
        body = max((pieces[at] for at in index.query(part)), key=lambda it: it.intersection(part).area, default=None)
        return body is not None and bool(sheet.contains(body.representative_point()))

    return [number for number, part in enumerate(parts) if not is_held(part)]


def tab_widths(part: Polygon, material: BaseGeometry, kerf: float) -> list[float]:
    """For each tab on a part's outline, how much of the middle of the kerf is still `material`."""
    middle = Polygon(part.exterior).buffer(kerf / 2, quad_segs=QUARTER_CIRCLE_CHORDS).exterior
    tabs = shapely.get_parts(middle.buffer(kerf / 3 + THREAD_MM / 10).intersection(material))
    return [float(width) for width in shapely.length(shapely.intersection(tabs, middle)) if width > 0]


def loose_parts(
    program: Path,
    parts: Sequence[BaseGeometry],
    stock: Polygon,
    kerf: float,
    depth: float | None = None,
    neck: float = THREAD_MM,
) -> list[int]:
    """The indices of those of `parts`, as they lie on the sheet, that the program leaves loose.

    For a mill, `depth` is the material's thickness; a smaller one asks that the tabs are as high as the difference.
    For a beam it is None, and every move with the beam on counts as through, so the job must have no marks.
    All tools count as `kerf` wide. A larger `neck` asks that each part is held by material of that width.
    """
    moves = interpret(program)
    if moves is None:
        raise ValueError(f"rs274 refuses {program.name}")
    return loose_among(parts, remains(through_paths(moves, depth), stock, kerf, neck), stock)
