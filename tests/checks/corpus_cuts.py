"""Every drawing of the corpus cuts and verifies, but for those listed here, which must stop with the listed error.

That error must say where and why.

Usage: corpus_cuts.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from support.sweep import sample, some_of

# Drawings that need a word from the operator: the error, and the flags with which they cut, if any do.
STOPS: dict[str, tuple[str, list[str]]] = {
    # A keyboard plate 3.9 m wide: its numbers are millimetres, under a header that says inches.
    "dxf/iris-switch-plate-inch-header.dxf": ("implausible-size", ["--units", "mm"]),
    # A 10 mm logo for a circuit board's silk screen, whose branching lines are narrower than the kerf.
    "svg/sofle-logo-hidden-layer.svg": ("outlined-stroke", []),
    # The rest try a reader, and draw no part. These have a size that nobody cuts, from 0.2 mm to 37 m.
    "dxf/ac1003-lines-arcs.dxf": ("implausible-size", []),
    "dxf/d2g-nested-ellipse-blocks.dxf": ("implausible-size", []),
    "dxf/headerless-flipped-arc.dxf": ("implausible-size", []),
    "dxf/r13-cp932.dxf": ("implausible-size", []),
    # These have loops of like size that cross, or a line through a loop.
    "dxf/blocks-non-uniform.dxf": ("outlines-overlap", ["--as-drawn"]),
    "dxf/headerless-ellipses.dxf": ("outlines-overlap", ["--as-drawn"]),
    "dxf/d2g-spline-fit-polylines.dxf": ("line-through-part", ["--as-drawn"]),
    # These have curves that look like broken outlines.
    "dxf/elliptical-arcs.dxf": ("open-contour", ["--as-drawn"]),
    "dxf/qcad-entities.dxf": ("open-contour", ["--as-drawn"]),
    "dxf/r2018-uncommon-entities.dxf": ("open-contour", ["--as-drawn"]),
    "dxf/tilted-polylines.dxf": ("open-contour", ["--as-drawn"]),
}
# A program may be this much shorter than the drawing, as holes shrink by the kerf, before a finding must explain it.
LEAST_CUT_SHARE = 0.9
EXPLAINS_LESS = {
    "doubtful-layer",
    "duplicate-dropped",
    "frame-dropped",
    "holes-merged",
    "layers",
    "outlined-stroke",
    "speck-dropped",
    "stray-line",
}
QUICK_CUTS, QUICK_STOPS = 14, 8
# The quick sample may be given a build that is not optimised, so its limit only stops a hang.
TIMEOUT_SECONDS = sample(quick=1000, full=100)


def cut(binary: str, drawing: Path, more: list[str]) -> tuple[subprocess.CompletedProcess[str], dict[str, Any], bool]:
    """The run, its report, and whether it left a program."""
    with tempfile.TemporaryDirectory() as out:
        command = [binary, "cut", str(drawing), "--machine", "grbl-laser", "--out", out, *more]
        run = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=TIMEOUT_SECONDS)
        report = Path(out, "report.json")
        return run, json.loads(report.read_text()) if report.exists() else {}, any(Path(out).glob("*.nc"))


def fault_of_cut(report: dict[str, Any], has_program: bool, length_mm: float) -> str | None:
    if not report.get("verified") or not has_program:
        return "exit status 0 without a verified program"
    cut_mm = sum(sheet["cut_mm"] for sheet in report["sheets"])
    codes = {diagnostic["code"] for diagnostic in report["diagnostics"]}
    if cut_mm < LEAST_CUT_SHARE * length_mm and not codes & EXPLAINS_LESS:
        return f"cuts {cut_mm:.0f} mm of {length_mm:.0f} mm, and does not say why"
    return None


def fault_of_stop(run: subprocess.CompletedProcess[str], name: str, has_program: bool) -> str | None:
    error = run.stderr[run.stderr.find("error[") :]
    if run.returncode != 1 or has_program or not error.startswith("error["):
        return f"exit status {run.returncode}, or a program left behind: {run.stderr}"
    if name not in error or "at (" not in error or "help:" not in error:
        return f"the error lacks the file, the place or the next step: {error}"
    return None


def check(binary: str, corpus: Path, name: str, expected: dict[str, Any]) -> tuple[bool, str | None]:
    """Whether the drawing cuts with no settings, and the fault if there is one."""
    drawing, length_mm = corpus / name, expected["length_mm"]
    run, report, has_program = cut(binary, drawing, [])
    code, flags = STOPS.get(name, ("", []))
    if run.returncode == 0:
        return True, f"cuts, but should stop with {code}" if code else fault_of_cut(report, has_program, length_mm)
    if not code or f"error[{code}]" not in run.stderr:
        return False, f"should {f'stop with {code}' if code else 'cut'}, but ends with {run.returncode}: {run.stderr}"
    if fault := fault_of_stop(run, drawing.name, has_program):
        return False, fault
    if not flags:
        return False, None
    run, report, has_program = cut(binary, drawing, flags)
    if run.returncode:
        return False, f"stops with {flags}: {run.stderr}"
    return False, fault_of_cut(report, has_program, 0 if "--units" in flags else length_mm)


def main(binary: str, shared: str) -> int:
    corpus = Path(shared, "corpus")
    expected = json.loads((corpus / "expected.json").read_text())
    names = sorted(name for name in expected if name.endswith((".dxf", ".svg")))
    if unknown := STOPS.keys() - set(names):
        sys.exit(f"the corpus lacks {sorted(unknown)}")
    names = some_of([name for name in names if name not in STOPS], QUICK_CUTS) + some_of(list(STOPS), QUICK_STOPS)
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda name: check(binary, corpus, name, expected[name]), names))
    faults = [f"{name}: {fault}" for name, (_, fault) in zip(names, results, strict=True) if fault]
    print(*faults, f"{sum(cuts for cuts, _ in results)} of {len(names)} drawings cut; {len(faults)} faults", sep="\n")
    return int(bool(faults) or not any(cuts for cuts, _ in results))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
