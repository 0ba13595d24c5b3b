"""Follows each tutorial word for word: saves the files that it gives, and runs its commands.

Usage: tutorials.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from plugin_author import CHECKOUT, Author

BLOCK = re.compile(r"(?:as\s+`(?P<file>[^`]+)`:\n\n)?```(?P<language>\w+)\n(?P<text>.*?)```", re.DOTALL)


def fault_in(page: Path, binary: Path, folder: Path) -> str | None:
    shutil.copytree(CHECKOUT / "examples", folder / "examples", ignore=shutil.ignore_patterns("target"))
    environment = Author(binary, folder).environment
    environment["PATH"] = f"{folder}:{environment['PATH']}"
    for block in BLOCK.finditer(page.read_text()):
        if block["file"]:
            (folder / block["file"]).write_text(block["text"])
            continue
        if block["language"] != "sh":
            return f"a block is neither saved nor run:\n{block['text']}"
        command = ["bash", "-ec", block["text"]]
        run = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        if run.returncode:
            return block["text"] + run.stdout + run.stderr
    return None


def main(binary: Path) -> int:
    pages, faults = sorted((CHECKOUT / "docs" / "tutorials").glob("*.md")), 0
    for page in pages:
        with tempfile.TemporaryDirectory() as folder:
            fault = fault_in(page, binary, Path(folder))
        print(f"{page.name}: {fault or 'followed'}")
        faults += bool(fault)
    return int(faults > 0 or not pages)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve()))
