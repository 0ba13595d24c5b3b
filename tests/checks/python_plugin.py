"""Builds the example post with componentize-py, and runs it from a job's plugins folder, outside the checkout.

Usage: python_plugin.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
# Three links, each with two holes below the job's `hold_radius`.
LEAST_HOLDS = 6


def build(folder: Path) -> None:
    tool = shutil.which("componentize-py", path=sysconfig.get_path("scripts")) or "componentize-py"
    (folder / "plugins").mkdir(exist_ok=True)
    world = ["-d", str(CHECKOUT / "sdk/wit/v1"), "-w", "post-plugin"]
    subprocess.run([tool, *world, "componentize", "shop_plasma", "-o", "plugins/shop.wasm"], cwd=folder, check=True)


def faults(binary: str, folder: Path) -> Iterator[str]:
    def run(*settings: str) -> subprocess.CompletedProcess[str]:
        # A build never repeats to the byte, so its machine code would only clutter a lasting cache. With the
        # standard plugins linked, the post is all that must be compiled into the new one.
        command = [binary, "run", "job.toml", "--runtime=linked", *(f"--set={setting}" for setting in settings)]
        environment = os.environ | {"KERFLINE_CACHE": str(folder / "cache"), "KERFLINE_HOME": str(folder / "home")}
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    program = folder / "out/sheet-1.ngc"
    sound = run()
    if sound.returncode:
        yield f"the example fails: {sound.stderr}"
        return
    report = json.loads((folder / "out/report.json").read_text())
    post = next(stage for stage in report["stages"] if stage["plugin"] == "shop-plasma")
    holds = program.read_text().count("M62 P2")
    if not report["verified"] or post["runtime"] != "wasm":
        yield "the program was not written in the sandbox and verified"
    if holds < LEAST_HOLDS or post["figures"]["height_holds"] != holds:
        yield f"the program holds the height {holds} times, and the report says {post['figures']}"
    linuxcnc = subprocess.run(
        ["rs274", "-g", program], env=os.environ | {"HOME": str(folder)}, stdin=subprocess.DEVNULL, capture_output=True
    )
    if linuxcnc.returncode:
        yield f"rs274 refuses the program: {linuxcnc.stderr.decode()}"
    if run("post.hold_radius=0").returncode or "M62" in program.read_text():
        yield "the option does not reach the post"
    for setting, words in [
        ("post.hold_radios=3", "did you mean `hold_radius`?"),
        ("machine=linuxcnc-laser", "this post is for a metric plasma table"),
        ("reader.dialect=linuxcnc", "what M62 does cannot be told"),
    ]:
        refused = run(setting)
        if refused.returncode != 1 or words not in refused.stderr or program.exists():
            yield f"with {setting}, the job does not stop with '{words}': {refused.stderr}"


def main(binary: str, _shared: str) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(CHECKOUT / "examples/python-post", Path(scratch, "shop")))
        shutil.rmtree(folder / "plugins", ignore_errors=True)
        build(folder)
        found = list(faults(str(Path(binary).resolve()), folder))
    print(*found, f"the Python post: {len(found)} faults", sep="\n")
    return int(bool(found))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
