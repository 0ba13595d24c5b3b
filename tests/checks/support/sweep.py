"""Chooses between the quick sample that CI runs and the full sweep, which KERFLINE_SWEEP=1 asks for."""

from __future__ import annotations

import os
import random
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")
IS_FULL_SWEEP = os.environ.get("KERFLINE_SWEEP") == "1"


def sample(quick: T, full: T) -> T:
    return full if IS_FULL_SWEEP else quick


def some_of(cases: Sequence[T], count: int) -> list[T]:
    """All of the cases in the sweep, and otherwise a seeded choice of this many."""
    return sample(quick=random.Random(0).sample(cases, count), full=list(cases))
