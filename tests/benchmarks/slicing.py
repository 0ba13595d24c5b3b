"""Slices a sphere of 1.3 million triangles into 800 layers, beside trimesh.

Usage: slicing.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

RADIUS_MM = 40
LAYERS = 800
LAYER_MM = 2 * RADIUS_MM / LAYERS
# trimesh is timed on this many of the planes, evenly spread.
PEER_PLANES = 40
JOB = f'format = 1\nstage.slice = {{ method = "uniform", max = {LAYER_MM} }}\n[[part]]\nfile = "sphere.stl"\n'


def timed(command: list[str], folder: Path) -> tuple[float, float]:
    """Seconds, and peak memory in MB. By GNU time, since a child of this process counts its memory too."""
    began = time.perf_counter()
    subprocess.run(["time", "-f", "%M", "-o", "peak", *command], cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - began, int((folder / "peak").read_text()) / 1024


def ours(binary: Path, folder: Path, settings: str) -> tuple[float, float, dict[str, float]]:
    (folder / "job.toml").write_text(settings + JOB)
    # The first run warms the cache.
    seconds, megabytes = [timed([str(binary), "run", "job.toml"], folder) for _ in range(2)][1]
    stages = json.loads((folder / "out" / "report.json").read_text())["stages"]
    return seconds, megabytes, {stage["name"]: round(stage["seconds"], 2) for stage in stages}


def main(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        sphere: Any = trimesh.creation.icosphere(8, RADIUS_MM)
        sphere.export(folder / "sphere.stl")
        began = time.perf_counter()
        sphere.section_multiplane([0, 0, 0], [0, 0, 1], np.linspace(-0.99, 0.99, PEER_PLANES) * RADIUS_MM)
        peer = (time.perf_counter() - began) * LAYERS / PEER_PLANES
        _, megabytes, stages = ours(
            binary, folder, 'machine = "layer-files"\npost = { format = "cli", hatch_spacing = 0 }\n'
        )
        seconds = stages["slice"]
        print(f"contours: {seconds} s, {peer / seconds:.0f} times trimesh's {peer:.0f} s; {megabytes:.0f} MB")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
