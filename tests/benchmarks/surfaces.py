"""Times the drop-cutter beside OpenCAMLib, and a whole job on a million triangles.

Usage: surfaces.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from opencamlib import ocl

GRID = 400
CORES = 2
RUNS = 3
# The large model has twice the square of this many triangles.
LARGE_CELLS = 708


def run(binary: Path, folder: Path, settings: str, runtime: str) -> tuple[dict[str, Any], float, float]:
    """The report, the seconds, and the peak memory in MB."""
    job = f'format = 1\nmachine = "sinumerik-mill"\n{settings}\n[[part]]\nfile = "model.stl"\n'
    (folder / "job.toml").write_text(job)
    began, command = time.perf_counter(), [str(binary), "run", "job.toml", "--quiet", "--runtime", runtime]
    environment = os.environ | {"KERFLINE_THREADS": str(CORES)}
    with (folder / "said").open("w") as said:
        child = subprocess.Popen(command, cwd=folder, stdout=said, stderr=said, env=environment)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit((folder / "said").read_text())
    return json.loads((folder / "out" / "report.json").read_text()), time.perf_counter() - began, usage.ru_maxrss / 1024


def peer_seconds(mesh: trimesh.Trimesh, diameter: float) -> float:
    """The drops alone: its index is built, and its points are listed, beforehand."""
    surface, batch, cutter = ocl.STLSurf(), ocl.BatchDropCutter(), ocl.BallCutter(diameter, 1000)
    for corners in mesh.triangles.tolist():
        surface.addTriangle(ocl.Triangle(*(ocl.Point(*corner) for corner in corners)))
    batch.setSTL(surface)
    batch.setCutter(cutter)
    batch.setThreads(CORES)
    low, high = mesh.bounds.tolist()
    for y in np.linspace(low[1], high[1], GRID).tolist():
        for x in np.linspace(low[0], high[0], GRID).tolist():
            batch.appendPoint(ocl.CLPoint(x, y, low[2]))
    began = time.perf_counter()
    batch.run()
    return time.perf_counter() - began


def large_model() -> trimesh.Trimesh:
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 120, LARGE_CELLS + 1)] * 2))
    z = 5 * np.sin(x / 12) * np.cos(y / 15) + 0.4 * np.sin(x / 2.5 + y / 4)
    low = (np.arange(LARGE_CELLS)[:, None] * (LARGE_CELLS + 1) + np.arange(LARGE_CELLS)).reshape(-1, 1)
    faces = np.vstack([low + np.array([0, 1, LARGE_CELLS + 2]), low + np.array([0, LARGE_CELLS + 2, LARGE_CELLS + 1])])
    return trimesh.Trimesh(np.column_stack([x, y, z]), faces, process=False)


def main(binary: Path, shared: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("demo-relief", "mould-core"):
            mesh = trimesh.load_mesh(shared / "corpus" / "stl" / f"{name}.stl")
            mesh.export(folder / "model.stl")
            diameter = float(mesh.extents[0]) / 20
            peer = GRID**2 / peer_seconds(mesh, diameter)
            settings = f'pipeline = ["height-map", "raster"]\ntool = {{ shape = "ball", diameter = {diameter} }}\n'
            settings += f"stage.height-map = {{ columns = {GRID}, rows = {GRID} }}\nstage.raster.step = {diameter}"
            for runtime in ("wasm", "linked"):
                stages = [stage for _ in range(RUNS) for stage in run(binary, folder, settings, runtime)[0]["stages"]]
                ours = GRID**2 / min(
                    stage["figures"]["drop_seconds"] for stage in stages if stage["name"] == "height-map"
                )
                print(
                    f"{name}, {runtime}: {ours:,.0f} points a second, {ours / peer:.0f} times OpenCAMLib's {peer:,.0f}"
                )

        large_model().export(folder / "model.stl")
        settings = (
            'pipeline = ["helical", "nurbs-fit"]\ntool = { shape = "ball", diameter = 6 }\nstage.helical.cusp = 0.02'
        )
        report, seconds, megabytes = run(binary, folder, settings, "wasm")
        times = ", ".join(f"{stage['name']} {stage['seconds']:.1f} s" for stage in report["stages"])
        print(f"{2 * LARGE_CELLS**2:,} triangles, verified: {seconds:.1f} s, {megabytes:.0f} MB ({times})")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve())
