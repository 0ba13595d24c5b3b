"""Packs the binary as a release archive, unpacks it elsewhere, and cuts real parts with nothing else to rely on.

Usage: release.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support.sweep import sample

CHECKOUT = Path(__file__).resolve().parents[2]
PARTS = {"blot-carriage-plate-v6.dxf": 6, "iris-bottom-right.dxf": 2}
EXTRAS = [
    "share/man/man1/kerfline-cut.1",
    "share/zsh/site-functions/_kerfline",
    "LICENSE-MIT",
    "LICENSE-FONTS",
    "docs/jobs.md",
]


def faults_in(binary: Path, folder: Path, shared: Path) -> list[str]:
    made = subprocess.run([CHECKOUT / "scripts/release", binary], check=True, stdout=subprocess.PIPE, text=True)
    archive = CHECKOUT / made.stdout.splitlines()[-1]
    subprocess.run(["tar", "-xzf", archive, "--strip-components=1"], cwd=folder, check=True)
    faults = [f"the archive lacks {name}" for name in EXTRAS if not (folder / name).is_file()]
    for name in PARTS:
        shutil.copy(shared / "corpus" / "dxf" / name, folder)
    (folder / "empty").mkdir()
    # Nothing can be made below a file, not even by root, whom permissions would not stop.
    for home in sample(quick=["LICENSE-MIT"], full=["empty", "LICENSE-MIT"]):
        job = [f"{name}:{count}" for name, count in PARTS.items()] + ["--machine=grbl-plasma", "--sheet=600x400"]
        command, environment = [str(folder / "bin/kerfline"), "cut", *job], {"HOME": str(folder / home)}
        run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        report = json.loads((folder / "out/report.json").read_text()) if run.returncode == 0 else {}
        if not report.get("verified") or {stage["runtime"] for stage in report["stages"]} != {"wasm"}:
            faults.append(f"with the home folder {home}: {run.stderr}")
    print(f"{archive.name}: {archive.stat().st_size / 1e6:.0f} MB")
    return faults


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        found = faults_in(Path(sys.argv[1]).resolve(), Path(scratch), Path(sys.argv[2]).resolve())
    print(*found, f"{len(found)} failed", sep="\n")
    sys.exit(bool(found))
