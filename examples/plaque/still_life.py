"""Draws still-life.png, three balls on a table, by following rays. It needs nothing but Python."""

import math
import struct
import zlib
from pathlib import Path

Vector = tuple[float, float, float]

WIDTH, HEIGHT = 480, 320
EYE: Vector = (0.0, 2.2, -9.0)
LAMP: Vector = (-6.0, 7.0, -4.0)
LAMP_RADIUS = 1.2
WALL = 4.5
# Each is a centre, a radius and a lightness.
BALLS: list[tuple[Vector, float, float]] = [
    ((-0.9, 1.5, 1.0), 1.5, 0.95),
    ((1.7, 0.95, -0.4), 0.95, 0.45),
    ((-2.4, 0.55, -1.6), 0.55, 0.2),
]
# Places within a pixel, which also pick a place on the lamp.
SAMPLES = [((index + 0.5) / 13 - 0.5, (index * 5 % 13 + 0.5) / 13 - 0.5) for index in range(13)]


def along(start: Vector, way: Vector, share: float) -> Vector:
    return (start[0] + way[0] * share, start[1] + way[1] * share, start[2] + way[2] * share)


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def towards(start: Vector, end: Vector) -> Vector:
    return along((0, 0, 0), along(end, start, -1), 1 / math.dist(start, end))


def to_ball(start: Vector, way: Vector, centre: Vector, radius: float) -> float:
    offset = along(centre, start, -1)
    nearest = dot(offset, way)
    square = radius**2 - dot(offset, offset) + nearest**2
    return nearest - math.sqrt(square) if square > 0 and nearest > 0 else math.inf


def light(way: Vector, lamp: Vector) -> float:
    """What the eye sees that way, from 0 to 1."""
    reach, gloss = (WALL - EYE[2]) / way[2], 0.0
    normal: Vector = (0, 0, -1)
    lightness = 0.5
    if way[1] < 0 and -EYE[1] / way[1] < reach:
        reach, normal, lightness = -EYE[1] / way[1], (0, 1, 0), 0.75
    for centre, radius, own in BALLS:
        if (distance := to_ball(EYE, way, centre, radius)) < reach:
            reach, normal, lightness, gloss = distance, towards(centre, along(EYE, way, distance)), own, 0.8
    point = along(EYE, way, reach)
    to_lamp = towards(point, lamp)
    if any(to_ball(point, to_lamp, centre, radius) < math.inf for centre, radius, _ in BALLS):
        return 0.1 * lightness
    shine = max(0.0, dot(along(way, normal, -2 * dot(way, normal)), to_lamp)) ** 40
    return min(1.0, lightness * (0.1 + 1.05 * max(0.0, dot(normal, to_lamp))) + gloss * shine)


def grey(x: int, y: int) -> int:
    total = 0.0
    for across, down in SAMPLES:
        target = ((x + across - WIDTH / 2) / 62, 1.25 - (y + down - HEIGHT / 2) / 62, 0.0)
        total += light(towards(EYE, target), along(LAMP, (down, across, -down), 2 * LAMP_RADIUS))
    return round(255 * math.pow(total / len(SAMPLES), 1 / 2.2))


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def main() -> None:
    rows = b"".join(b"\0" + bytes(grey(x, y) for x in range(WIDTH)) for y in range(HEIGHT))
    header = struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 0, 0, 0, 0)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows, 9)) + chunk(b"IEND", b"")
    Path(__file__).with_name("still-life.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)


if __name__ == "__main__":
    main()
