"""A laser that knows only straight moves, S and F, and adds up the energy that falls on each square of the sheet."""

from __future__ import annotations

import re
import struct
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
WORD = re.compile(r"([A-Z])\s*(-?[\d.]+)")
FULL_POWER = 1000
# Each move is taken in steps of at most this many millimetres.
STEP = 0.02


def burning_moves(program: str) -> Floats:
    """One row for each straight move with the beam on: its two ends, and its power over its feed."""
    state = {"X": 0.0, "Y": 0.0, "S": 0.0, "F": 1.0}
    mode, is_on, is_relative, moves = 0, False, False, []
    for line in program.splitlines():
        start = state["X"], state["Y"]
        for letter, number in WORD.findall(re.sub(r"\(.*\)", "", line)):
            value = float(number)
            if letter == "G" and value <= 3:
                mode = int(value)
            elif letter == "G" and value in (90, 91):
                is_relative = value == 91
            elif letter == "M" and value in (3, 4, 5):
                is_on = value != 5
            state[letter] = value + (state[letter] if is_relative and letter in "XY" else 0)
        if is_on and mode == 1 and state["S"] > 0 and start != (state["X"], state["Y"]):
            moves.append((*start, state["X"], state["Y"], state["S"] / FULL_POWER / state["F"]))
    return np.array(moves).reshape(-1, 5)


def energy(moves: Floats, backlash: float) -> tuple[Floats, Floats]:
    """Places close together along the moves, where a machine with this backlash burns them, and each one's energy."""
    starts, ways = moves[:, :2], moves[:, 2:4] - moves[:, :2]
    lengths = np.hypot(*ways.T)
    counts = np.ceil(lengths / STEP).astype(int)
    owners = np.repeat(np.arange(len(moves)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners] + 0.5) / counts[owners]
    places = starts[owners] + ways[owners] * (shares + backlash / lengths[owners])[:, None]
    return places, (moves[:, 4] * lengths / counts)[owners]


def write_png(path: Path, greys: NDArray[np.uint8]) -> None:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = struct.pack(">IIBBBBB", greys.shape[1], greys.shape[0], 8, 0, 0, 0, 0)
    rows = zlib.compress(np.pad(greys, ((0, 0), (1, 0))).tobytes())
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b""))
