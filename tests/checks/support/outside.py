"""Loads the outside judge into this process, since starting Python for each verdict costs more than the verdict."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any


def load_judge(shared: Path, module: str = "judge") -> Any:
    sys.dont_write_bytecode = True
    sys.path.append(str(shared / "judge"))
    return importlib.import_module(module)


def judged_faults(judge: Any, out: Path, drawings: Path, kerf: float, least_parts: int) -> list[str]:
    """The judge finds no fault in parts that are missing from the report, so they are counted too."""
    try:
        verdict = judge.judge(out, drawings, kerf)
    except (ValueError, IndexError) as error:
        return [f"the judge cannot follow the program: {error!r}"]
    faults: list[str] = verdict["faults"]
    if verdict["parts"] < least_parts:
        faults.append(f"the judge saw {verdict['parts']} parts of {least_parts}")
    return faults
