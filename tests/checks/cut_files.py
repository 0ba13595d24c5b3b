"""Cuts published files with no settings but for leads, powers and fonts, and measures each program against its intent.

None may be wrong with exit status 0, and of those that a shop would cut, at least 95 % must be right.

Usage: cut_files.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from support.lasered import INTERVAL_MM, TELLING_FLAGS, Lasered, length, measure
from support.outside import load_judge

LEAST_RIGHT_SHARE = 0.95
KERF_MM = 0.2
SIZE_TOLERANCE_MM = 0.05
# The offset for the kerf changes the length of each loop by four kerfs, or a little more where it has many corners.
LOOP_SLACK_MM = 5 * KERF_MM
LENGTH_SHARE = 0.002
# Marks are trimmed where they run off a part.
MARK_SHARE = 0.01
# The area of small letters depends on where the lines of a fill meet them.
FILL_SHARE = 0.05

# What the reference leaves open or counts otherwise, by the number of the file. These values are model-labelled: they
# are those of programs whose pictures matched the drawing and its intent. `cuts` counts the runs that are cut through.
LABELLED: dict[str, dict[str, Any]] = {
    "001": {"cuts": 3, "mark_mm": 0},
    "004": {"width_mm": 190, "height_mm": 190, "cuts": 8, "mark_mm": 0},
    "016": {"offset_mm": 0, "cuts": 171, "mark_mm": 1289},
    "017": {"offset_mm": 0, "cut_mm": 10576, "mark_mm": 0},
    "018": {"offset_mm": 0, "cut_mm": 7654, "mark_mm": 256},
    "035": {"cuts": 508, "mark_mm": 417},
    # The reference counts the loop that boxes.py draws in each inside corner, where its offset edges cross.
    "041": {"offset_mm": 0},
    "042": {"offset_mm": 0, "cut_mm": 5438},
    "043": {"offset_mm": 0},
    # Its panels overlap, so they are laid out anew.
    "044": {"width_mm": None, "height_mm": None, "cuts": 10, "cut_mm": 4066},
    # rsvg-convert paints 1817.5 mm² black.
    "056": {"width_mm": 708.95, "height_mm": 309.11, "cuts": 220, "mark_mm": 0, "fill_mm2": 1817.5},
    "069": {"width_mm": 175.81, "height_mm": 215.64, "cuts": 8, "mark_mm": 0},
    # The reference's size for the same case as a DXF.
    "077": {"width_mm": 637.86, "height_mm": 428.3, "cuts": 134, "mark_mm": 0},
    # Each panel has a letter on it, which the reference leaves out.
    "078": {"mark_mm": 164},
    "079": {"cuts": 5, "mark_mm": 0, "fill_mm2": 7422},
    "080": {"cuts": 5, "mark_mm": 0, "fill_mm2": 7112},
    "081": {"cuts": 5, "mark_mm": 0, "fill_mm2": 7413},
    "083": {"cuts": 2, "mark_mm": 1559},
    "084": {"mark_mm": 193.4},
    "086": {"cuts": 35, "mark_mm": 48.2},
    "087": {"cuts": 48, "mark_mm": 100.7},
    "090": {"cuts": 46, "mark_mm": 240},
    # The reference counts 105.2 mm of edges that are drawn twice.
    "102": {"cut_mm": 1140.8 - 105.2, "open_cuts": 6},
    "105": {"width_mm": 272.98, "height_mm": 197.57, "cuts": 70, "mark_mm": 862, "fill_mm2": 299},
    "106": {"width_mm": 271.81, "height_mm": 189.06, "cuts": 67, "mark_mm": 2692, "fill_mm2": 668},
    "115": {"width_mm": 135.47, "height_mm": 135.54, "cuts": 1, "mark_mm": 134.4, "fill_mm2": 5.3},
}
# No shop could cut these without asking: the error, and the unit that it must offer.
MUST_STOP = {"007": ("implausible-size", "mm"), "070": ("outlines-overlap", ""), "104": ("implausible-size", "cm")}


def cut(binary: str, judge: Any, drawing: Path) -> tuple[Lasered | None, str]:
    """The program, if one was written, and what was said under `--quiet`."""
    with tempfile.TemporaryDirectory() as out:
        command = [binary, "cut", str(drawing), "-m", "grbl-laser", "--set", "tool.lead=0", "--quiet", "--out", out]
        command += [*TELLING_FLAGS, "--set", "fonts.system=false"]
        run = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
        return measure(judge, Path(out, "sheet-1.nc")) if run.returncode == 0 else None, run.stderr


def differences(program: Lasered, intent: dict[str, Any]) -> list[str]:
    width, height = (side - intent.get("offset_mm", KERF_MM) for side in program.size())
    cut_mm, mark_mm = length(program.cuts), length(program.marks)
    fill_mm2 = length(program.fills) * INTERVAL_MM
    measured = {
        "width_mm": (width, SIZE_TOLERANCE_MM),
        "height_mm": (height, SIZE_TOLERANCE_MM),
        "cut_mm": (cut_mm, LOOP_SLACK_MM * len(program.cuts) + LENGTH_SHARE * cut_mm),
        "mark_mm": (mark_mm, MARK_SHARE * mark_mm),
        "fill_mm2": (fill_mm2, FILL_SHARE * fill_mm2),
        "cuts": (len(program.cuts), 0),
        "open_cuts": (sum(length([[run[0], run[-1]]]) > KERF_MM for run in program.cuts), 0),
    }
    intent = {"fill_mm2": 0} | intent
    known = {name: figure for name, figure in measured.items() if intent.get(name) is not None}
    wrong = [
        f"{name} is {found:.2f}, not {intent[name]}"
        for name, (found, slack) in known.items()
        if abs(found - intent[name]) > slack
    ]
    return wrong if len(known) > 2 else ["too little is known of its intent"]


def verdict(binary: str, judge: Any, drawing: Path, reference: dict[str, Any]) -> tuple[str, str]:
    number = drawing.name[:3]
    program, said = cut(binary, judge, drawing)
    if number in MUST_STOP:
        code, unit = MUST_STOP[number]
        if program is None and f"error[{code}]" in said and (not unit or f"--units {unit}" in said):
            return "rightly stopped", ""
        return "wrong", f"must stop with {code}: {said}"
    if program is None:
        return "refused", said[said.find("error[") :].partition("\n")[0]
    if wrong := differences(program, reference | LABELLED.get(number, {})):
        return "wrong", "; ".join(wrong)
    return "right", ""


def main(binary: str, shared: str) -> int:
    folder, judge = Path(shared, "cut-files"), load_judge(Path(shared))
    references = json.loads((folder / "expected.json").read_text())
    with ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(lambda name: verdict(binary, judge, folder / name, references[name]), references))
    for name, (word, why) in zip(references, verdicts, strict=True):
        if why:
            print(f"{name}: {word}: {why}")
    counts = Counter(word for word, _ in verdicts)
    print(f"of {len(verdicts)} files:", ", ".join(f"{count} {word}" for word, count in counts.most_common()))
    is_enough = counts["right"] >= LEAST_RIGHT_SHARE * max(1, counts["right"] + counts["refused"])
    return int(counts["wrong"] > 0 or not is_enough)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
