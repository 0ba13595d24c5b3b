"""Damage programs for real drawings at random: whatever the outside judge faults, the verifier must refuse.

Usage: damage.py KERFLINE_BINARY SHARED_DIR [ROUNDS_PER_JOB]
"""

from __future__ import annotations

import importlib
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

JOBS = [
    ("blot-carriage-plate-v6.dxf", "linuxcnc-plasma", 1.0),
    ("sofle-oled-cover.dxf", "grbl-laser", 0.2),
    ("iris-bottom-right.dxf", "linuxcnc-laser", 1.0),
]
WORD = re.compile(r"([A-Z])(-?[0-9.]+)")


def damaged(sound: list[str], dice: random.Random) -> list[str]:
    """Drop, move or swap lines, cut the end off, or change one word."""
    lines = list(sound)
    at = dice.randrange(len(lines) - 1)
    words = list(WORD.finditer(lines[at]))
    kind = dice.randrange(10) if words else 0
    if kind == 0:
        del lines[at]
    elif kind == 1:
        lines[at], lines[at + 1] = lines[at + 1], lines[at]
    elif kind == 2:
        del lines[at : min(at + dice.randrange(2, 20), len(lines) - 1)]
    elif kind == 3:
        lines.insert(dice.randrange(len(lines)), lines.pop(at))
    elif kind == 4:
        del lines[at:-1]
    else:
        word = dice.choice(words)
        letter = word[1]
        nudged = float(word[2]) + dice.choice([-1, 1]) * 10 ** dice.uniform(-2, 1)
        new = "" if kind == 5 else f"{letter}{dice.randrange(6)}" if letter in "GM" else f"{letter}{nudged:.3f}"
        lines[at] = lines[at][: word.start()] + new + lines[at][word.end() :]
    return lines


def main(binary: Path, shared: Path, rounds: int) -> int:
    sys.path.insert(0, str(shared / "judge"))
    judge = importlib.import_module("judge").judge
    drawings = shared / "corpus" / "dxf"
    tally: Counter[str] = Counter()
    for seed, (drawing, machine, kerf) in enumerate(JOBS):
        with tempfile.TemporaryDirectory() as name:
            folder, dice = Path(name), random.Random(seed)
            (folder / drawing).write_bytes((drawings / drawing).read_bytes())
            job = f'format = 1\nmachine = "{machine}"\n[[part]]\nfile = "{drawing}"\n[tool]\nkerf = {kerf}\n'
            (folder / "job.toml").write_text(job)
            subprocess.run([binary, "run", "job.toml", "--out", "out"], cwd=folder, check=True, capture_output=True)
            program = folder / "out" / "sheet-1.nc"
            sound = program.read_text().splitlines()
            for number in range(rounds):
                program.write_text("\n".join(damaged(sound, dice)) + "\n")
                command = [str(binary), "verify", str(program), "--job", "job.toml", "--runtime", "linked"]
                run = subprocess.run(command, check=False, cwd=folder, capture_output=True, text=True)
                try:
                    faults = judge(folder / "out", drawings, kerf)["faults"]
                except ValueError:
                    # LinuxCNC refuses it, which says nothing about another controller.
                    faults = ["refused"] if machine.startswith("linuxcnc") else []
                except IndexError:
                    faults = ["nothing is cut"]
                if run.returncode not in (0, 1) or (faults and run.returncode == 0):
                    tally["missed"] += 1
                    print(f"{drawing}, round {number}: exit {run.returncode} for {faults}")
                elif faults:
                    tally["caught"] += 1
                else:
                    code = re.search(r"error\[([a-z-]+)\]", run.stderr)
                    tally[f"refused beyond the judge, as {code[1]}" if code else "harmless and passed"] += 1
    print(f"caught {tally['caught']} of the {tally['caught'] + tally['missed']} damages that the judge faults")
    for outcome, count in sorted(tally.items()):
        print(f"{count:5} {outcome}")
    return int(tally["missed"] > 0 or tally["caught"] == 0)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve(), int((sys.argv[3:] or ["60"])[0])))
