"""Damages sound programs at random, and holds the verifier's verdicts against an outside judge's."""

from __future__ import annotations

import random
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

# Within a job's folder.
PROGRAM = "out/sheet-1.nc"
WORD = re.compile(r"([A-Z])(-?[0-9.]+)")
# The errors that blame a program. Any other, such as a missing file or a plugin's fault, is no catch.
READING_ERRORS = {"program-refused", "program-unverifiable"}
SHAPE_ERRORS = {"gouge", "uncut-edge", "uncleared-pocket", "missing-mark", "missing-drill-hole", "tab-cut"}
ORDER_ERRORS = {"cut-after-freed", "cut-twice", "step-down", "not-held"}
LIMIT_ERRORS = {"off-sheet", "overtravel", "below-spoilboard", "tool-too-short", "unknown-position"}
TOOL_ERRORS = {"tool-left-on", "spindle-off", "no-feed", "wrong-tool", "unknown-tool", "tool-change-engaged"}
HEIGHT_ERRORS = {"rapid-engaged", "probe-engaged", "torch-dragged", "torch-crash", "pierce-height"}
VALUES = "feed plunge-feed spindle-speed spin-up power passes cut-height pierce-height pierce-delay probe-feed dwell"
SETTINGS = "touch-off air tool tool-length corner-rounding modes work-offset"
PROCESS_ERRORS = {code for name in f"{VALUES} {SETTINGS}".split() for code in (f"wrong-{name}", f"{name}-omitted")}
HABIT_ERRORS = {"low-rapid", "lifted-lit", "ends-engaged", "unexpected-z", "spindle-reversed", "unlimited-blending"}
MOTION_ERRORS = SHAPE_ERRORS | ORDER_ERRORS | LIMIT_ERRORS | TOOL_ERRORS | HEIGHT_ERRORS | PROCESS_ERRORS | HABIT_ERRORS
UNREADABLE = "rs274 refuses the program"
CAUGHT, PASSED = "harmful, and caught for the judge's reason", "harmless, and passed"

# What is harmful in the program on disk, or None if the judge cannot tell.
Judge = Callable[[], list[str] | None]
# Words of a judge's finding, and the verifier's errors that say the same.
Reasons = dict[str, set[str]]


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


def verifier_errors(binary: Path, folder: Path, name: str) -> set[str]:
    """The codes of the errors in the folder's program. The check ends if `verify` gives no verdict on it."""
    command = [str(binary), "verify", PROGRAM, "--job", "job.toml", "--runtime", "linked"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    codes = set(re.findall(r"^error\[([a-z-]+)\]", run.stderr, re.MULTILINE))
    status, verdict = (1, "FAILED") if codes else (0, "verified")
    if run.returncode != status or f"{PROGRAM}: {verdict}" not in run.stdout or codes - READING_ERRORS - MOTION_ERRORS:
        sys.exit(f"{name}: no verdict on the program, with exit status {run.returncode}: {run.stdout}{run.stderr}")
    return codes


def outcome_of(harm: list[str] | None, errors: set[str], reasons: Reasons) -> str:
    if harm is None:
        return f"beyond the judge, and {'refused' if errors else 'passed'}"
    if not harm:
        return f"harmless to the judge, and refused as {min(errors)}" if errors else PASSED
    if not errors:
        return "harmful, and MISSED"
    if any(words in finding and errors & codes for finding in harm for words, codes in reasons.items()):
        return CAUGHT
    return f"harmful, and refused as {min(errors)}"


class DamageTrials:
    def __init__(self, binary: Path, reasons: Reasons) -> None:
        self.binary, self.reasons = binary, reasons
        self.outcomes: Counter[str] = Counter()
        self.faults: list[str] = []

    def run(self, name: str, folder: Path, seed: int, rounds: int, judge: Judge) -> None:
        """The folder holds a job, and a program in which the judge has found no fault."""
        if errors := verifier_errors(self.binary, folder, name):
            self.faults.append(f"{name}: the undamaged program is refused as {sorted(errors)}")
            return
        sound, dice = (folder / PROGRAM).read_text().splitlines(), random.Random(seed)
        for number in range(rounds):
            lines, trial = damaged(sound, dice), f"{name}, damage {number}"
            if lines == sound:
                self.outcomes["unchanged"] += 1
                continue
            (folder / PROGRAM).write_text("\n".join(lines) + "\n")
            errors, harm = verifier_errors(self.binary, folder, trial), judge()
            self.outcomes[outcome_of(harm, errors, self.reasons)] += 1
            if harm and not errors:
                self.faults.append(f"{trial}: verified, though {harm}")

    def conclude(self, least_shares: dict[str, float]) -> int:
        """Prints the outcomes and faults, and gives the exit status. Each outcome named must reach its share."""
        for outcome, share in least_shares.items():
            if self.outcomes[outcome] < (least := int(share * self.outcomes.total())):
                self.faults.append(f"{self.outcomes[outcome]} damages are {outcome}; at least {least} must be")
        for outcome, count in sorted(self.outcomes.items()):
            print(f"{count:5} {outcome}")
        print(*self.faults, f"{self.outcomes.total()} damaged programs; {len(self.faults)} faults", sep="\n")
        return int(bool(self.faults))
