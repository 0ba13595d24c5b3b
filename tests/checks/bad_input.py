"""Broken and exploding files get a clear refusal, within caps on memory and processor time.

Usage: bad_input.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import resource
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from support.sweep import sample

MEMORY_BYTES = 600_000_000
# The quick sample may be given a build that is not optimised, so its cap only stops a runaway.
PROCESSOR_SECONDS = sample(quick=200, full=20)
CIRCLE = "0\nCIRCLE\n10\n0\n20\n0\n40\n20\n"
REAL_FILES = ("dxf/maslow-bed.dxf", "dxf/binary-r12.dxf", "svg/finger-joint-box.svg", "stl/prusa-lcd-knob.stl")


def dxf(entities: str, *blocks: str) -> bytes:
    """Blocks are named by their position."""
    defined = "".join(f"0\nBLOCK\n2\n{name}\n{body}0\nENDBLK\n" for name, body in enumerate(blocks))
    return f"0\nSECTION\n2\nBLOCKS\n{defined}0\nENDSEC\n0\nSECTION\n2\nENTITIES\n{entities}0\nENDSEC\n0\nEOF\n".encode()


def insert(block: int, side: int = 1) -> str:
    return f"0\nINSERT\n2\n{block}\n10\n0\n20\n0\n70\n{side}\n71\n{side}\n44\n50\n45\n50\n"


def svg(body: str, prologue: str = "") -> bytes:
    return f'{prologue}<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>'.encode()


def bad_files() -> Iterator[tuple[str, bytes, str]]:
    """Each with the code of its refusal."""
    doubling = [insert(level + 1) * 2 for level in range(60)]
    hatching = (f"0\nLINE\n10\n{step}\n20\n0\n11\n{3000 - step}\n21\n{900 + step}\n" for step in range(3000))
    yield "array.dxf", dxf(insert(0, 30_000), CIRCLE), "too-large"
    yield "arrays.dxf", dxf(insert(0, 100), insert(1, 100), insert(2, 100), CIRCLE), "too-large"
    yield "empty-arrays.dxf", dxf(CIRCLE + insert(0, 30_000), insert(1, 30_000), ""), "too-large"
    yield "doubling.dxf", dxf(insert(0), *doubling, CIRCLE), "too-large"
    yield "deep.dxf", dxf(insert(0), *(insert(level + 1) for level in range(20_000)), CIRCLE), "too-deep"
    yield "loop.dxf", dxf(insert(0), CIRCLE + insert(1), insert(0)), "recursive-block"
    yield "nan.dxf", dxf(CIRCLE.replace("40\n20", "40\n-1.#IND")), "bad-number"
    yield "far.dxf", dxf(CIRCLE.replace("40\n20", "40\n1e300")), "huge-coordinate"
    yield "bulge.dxf", dxf("0\nLWPOLYLINE\n10\n0\n20\n0\n42\n1e200\n10\n9\n20\n0\n"), "huge-coordinate"
    yield "count.dxf", dxf("0\nLWPOLYLINE\n90\n2000000000\n0\nSPLINE\n72\n2000000000\n"), "no-geometry"
    yield "hatching.dxf", dxf("".join(hatching)), "too-many-crossings"

    twice = "".join(f'<g id="{n}"><use href="#{n + 1}"/><use href="#{n + 1}"/></g>' for n in range(40))
    laughs = "".join(f'<!ENTITY e{n} "{f"&e{n + 1};" * 10}">' for n in range(9)) + '<!ENTITY e9 "M0 0L9 9">'
    long_path = '<path id="p" stroke="red" d="M0 0' + "l1 1" * 100_000 + '"/>'
    yield "doubling.svg", svg(f'{twice}<circle id="40" r="50"/>'), "too-large"
    yield "clones.svg", svg(long_path + '<use href="#p"/>' * 100_000), "too-large"
    yield "entities.svg", svg('<path d="&e0;"/>', f"<!DOCTYPE svg [{laughs}]>"), "damaged-file"
    yield "loop.svg", svg('<use id="a" href="#b"/><use id="b" href="#a"/>'), "recursive-clone"
    yield "nan.svg", svg('<circle r="NaN"/>'), "bad-number"
    yield "far.svg", svg('<g transform="scale(1e9)"><circle r="1e9"/></g>'), "huge-coordinate"

    def triangle(count: int, x: float) -> bytes:
        return bytes(80) + struct.pack("<I12fH", count, 0, 0, 1, x, 0, 0, 0, 9, 0, 0, 0, 9, 0)

    yield "count.stl", triangle(0xFFFF_FFFF, 9), "truncated-file"
    yield "nan.stl", triangle(1, float("nan")), "bad-number"
    yield "far.stl", triangle(1, 1e30), "huge-coordinate"


def cap() -> None:
    # The sandbox reserves far more addresses than it uses, so the cap is on data.
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_SECONDS, PROCESSOR_SECONDS))


def fault(binary: str, folder: Path, name: str, contents: bytes, code: str) -> str | None:
    (folder / name).write_bytes(contents)
    command = [binary, "inspect", name] if name.endswith(".stl") else [binary, "cut", name, "--machine", "grbl-laser"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, preexec_fn=cap)
    clear = all(words in run.stderr for words in (f"error[{code}]", name, "help:"))
    if run.returncode == 1 and clear and not any(folder.glob("out/*.nc")):
        return None
    return f"{name}: expected {code}, but the exit status is {run.returncode}: {run.stderr[:500]}"


def main(binary: str, shared: str) -> int:
    binary, real = str(Path(binary).resolve()), [Path(shared, "corpus", name) for name in REAL_FILES]
    halves = [(path.name, path.read_bytes()[: path.stat().st_size // 2], "truncated-file") for path in real]
    cases = [*bad_files(), *halves]
    with tempfile.TemporaryDirectory() as name:
        # The whole files must be accepted. That also compiles the plugins, which is no part of a refusal's cost.
        cut = [binary, "cut", str(real[0]), "-m", "grbl-laser", "--out", str(Path(name, "whole"))]
        subprocess.run(cut, capture_output=True, check=True)
        for path in real[1:]:
            subprocess.run([binary, "inspect", path], capture_output=True, check=True)
        faults = [found for case in cases if (found := fault(binary, Path(name), *case))]
    print(*faults, f"{len(cases) - len(faults)} of {len(cases)} bad files are refused clearly", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
