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

# Drawings that need a word from the operator: the error, and the settings with which they cut, if any do.
STOPS: dict[str, tuple[str, list[str]]] = {
    "dxf/d2g-front-panel.dxf": ("open-contour", []),
    "dxf/d2g-wing-ribs.dxf": ("open-contour", ["stage.repair.gap=0.6"]),
    "dxf/hat-big-drawer-dogbones.dxf": ("outlines-overlap", []),
    "dxf/hat-drawers-dogbones.dxf": ("outlines-overlap", []),
    "dxf/hat-material-storage.dxf": ("outlines-overlap", []),
    "dxf/maslow-sheet-1.dxf": ("drawing-frame", ["stage.repair.frame=drop"]),
    "dxf/maslow-sheet-3.dxf": ("drawing-frame", ["stage.repair.frame=drop"]),
    "dxf/prusa-frame.dxf": ("line-through-part", []),
    "dxf/slab-pockets-inch.dxf": ("outlines-overlap", []),
    "dxf/sofle-kicad-plot.dxf": ("outlined-stroke", []),
    "svg/bendable-material.svg": ("open-line", ["stage.repair.open_lines=slit"]),
    "svg/finger-joint-box.svg": ("parts-too-close", ["stage.svg.dpi=72"]),
    "svg/sofle-logo-hidden-layer.svg": ("parts-too-close", []),
    # These try a reader on loose curves, and draw no part.
    "dxf/ac1003-lines-arcs.dxf": ("line-through-part", []),
    "dxf/binary-r12.dxf": ("open-contour", []),
    "dxf/binary-r14.dxf": ("open-contour", []),
    "dxf/blocks-nested.dxf": ("parts-too-close", []),
    "dxf/blocks-non-uniform.dxf": ("outlines-overlap", []),
    "dxf/d2g-nested-ellipse-blocks.dxf": ("open-contour", []),
    "dxf/d2g-rational-sector.dxf": ("open-contour", []),
    "dxf/d2g-spline-fit-polylines.dxf": ("line-through-part", []),
    "dxf/elliptical-arcs.dxf": ("open-contour", []),
    "dxf/headerless-ellipses.dxf": ("outlines-overlap", []),
    "dxf/headerless-flipped-arc.dxf": ("open-contour", []),
    "dxf/qcad-entities.dxf": ("open-contour", []),
    "dxf/r13-cp932.dxf": ("line-through-part", []),
    "dxf/r2018-uncommon-entities.dxf": ("open-contour", []),
    "dxf/tilted-polylines.dxf": ("open-contour", []),
}
# A program may be this much shorter than the drawing, as holes shrink by the kerf, before a finding must explain it.
LEAST_CUT_SHARE = 0.9
EXPLAINS_LESS = {"duplicate-dropped", "frame-dropped", "holes-merged", "layers", "stray-line", "speck-dropped"}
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
    code, settings = STOPS.get(name, ("", []))
    if run.returncode == 0:
        return True, f"cuts, but should stop with {code}" if code else fault_of_cut(report, has_program, length_mm)
    if not code or f"error[{code}]" not in run.stderr:
        return False, f"should {f'stop with {code}' if code else 'cut'}, but ends with {run.returncode}: {run.stderr}"
    if fault := fault_of_stop(run, drawing.name, has_program):
        return False, fault
    if not settings:
        return False, None
    more = [word for setting in settings for word in ("--set", setting)]
    run, report, has_program = cut(binary, drawing, [*more, "--sheet", "2500x1250", "--set", "stage.nest.effort=1"])
    return False, f"stops with {settings}: {run.stderr}" if run.returncode else fault_of_cut(
        report, has_program, length_mm
    )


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
