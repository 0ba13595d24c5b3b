"""Chooses between the quick sample that CI runs and the full sweep, which KERFLINE_SWEEP=1 asks for."""

from __future__ import annotations

import os
import random
import shutil
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
IS_FULL_SWEEP = os.environ.get("KERFLINE_SWEEP") == "1"


def sample(quick: T, full: T) -> T:
    return full if IS_FULL_SWEEP else quick


def some_of(cases: Sequence[T], count: int) -> list[T]:
    """All of the cases in the sweep, and otherwise a seeded choice of this many."""
    return sample(quick=random.Random(0).sample(cases, count), full=list(cases))


def try_seeds(faults_of: Callable[[int, Path, Path], list[str]], usual_count: int, usage: str | None) -> int:
    """Runs a check whose arguments are KERFLINE_BINARY SHARED_DIR [COUNT [FIRST_SEED [KEEP_FAULTS_IN]]].

    `faults_of` gets a seed, the binary and a scratch folder.
    """
    if not 3 <= len(sys.argv) <= 6:
        sys.exit(usage)
    count, first = [*map(int, sys.argv[3:5]), *(usual_count, 0)[len(sys.argv[3:5]) :]]
    binary, keep = Path(sys.argv[1]).resolve(), Path(sys.argv[5]) if len(sys.argv) == 6 else None

    def try_seed(seed: int) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            faults = faults_of(seed, binary, Path(folder))
            if faults and keep:
                shutil.copytree(folder, keep / str(seed), dirs_exist_ok=True)
            for fault in faults:
                print(f"seed {seed}: {fault}", flush=True)
            return faults

    with ThreadPoolExecutor(2) as pool:
        faulty = sum(map(bool, pool.map(try_seed, range(first, first + count))))
    print(f"{count} jobs; {faulty} with faults")
    return int(bool(faulty))
