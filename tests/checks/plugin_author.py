"""A stranger writes, tests and ships plugins with only a copy of the binary, outside the checkout.

Usage: plugin_author.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from support.sweep import sample

CHECKOUT = Path(__file__).resolve().parents[2]
ALL_KINDS = ["importer", "shape-processor", "nester", "strategy", "path-optimiser", "post", "driver"]
KINDS = sample(quick=["post"], full=ALL_KINDS)
CRASH = """
#[inline(never)]
fn bend(widgets: &[u8]) -> u8 {
    println!("{} widgets", widgets.len());
    std::hint::black_box(widgets)[7]
}
"""
BEFORE_THE_CRASH = "        let mut text = String::new();"


class Author:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.folder = folder
        self.binary = Path(shutil.copy(binary, folder))
        # All projects share one target folder. That of the standard plugins already has most of what they need,
        # given the same settings.
        target = binary.parent.with_name("quick") / "wasm"
        self.environment = {**os.environ, "KERFLINE_HOME": str(folder / "home"), "CARGO_TARGET_DIR": str(target)}
        self.environment |= {"CARGO_PROFILE_RELEASE_OPT_LEVEL": "2", "CARGO_PROFILE_RELEASE_LTO": "off"}
        settings = tomllib.loads((CHECKOUT / "Cargo.toml").read_text())["profile"]["release"]["package"]
        levels = [f"{name}.opt-level = {own['opt-level']}" for name, own in settings.items() if "wit-" in name]
        (folder / ".cargo").mkdir()
        (folder / ".cargo/config.toml").write_text("\n".join(["[profile.release.package]", *levels]))

    def run(self, place: str, command: str, *phrases: str, status: int = 0) -> str:
        arguments = [str(self.binary), *command.split()]
        # The native form shares nothing with other builds, and optimising it would only lengthen the wait.
        environment = self.environment | ({"CARGO_PROFILE_RELEASE_OPT_LEVEL": "0"} if "--native" in command else {})
        run = subprocess.run(arguments, cwd=self.folder / place, env=environment, capture_output=True, text=True)
        said = run.stdout + run.stderr
        missing = [phrase for phrase in phrases if phrase not in said]
        if run.returncode != status or missing:
            sys.exit(f"`kerfline {command}` in {place} ended with {run.returncode}, and lacks {missing}:\n{said}")
        return said

    def runtimes(self, place: str, plugin: str) -> set[str]:
        report = json.loads((self.folder / place / "out/report.json").read_text())
        expect(report["verified"], f"the job in {place} is verified")
        return {stage["runtime"] for stage in report["stages"] if stage["plugin"] == plugin}


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"it is not so that {claim}")


def write_each_kind(author: Author) -> None:
    for kind in KINDS:
        name = f"our-{kind}"
        expect("warning" not in author.run(name, "plugin build"), f"{name} builds with no warning")
        author.run(name, "plugin test", " 0 failed", "wrote tests/golden")
        author.run(name, "run job.toml")
        expect(author.runtimes(name, name) == ({"wasm"} if kind != "driver" else set()), f"its job uses {name}")
        author.run(name, "plugin install .", name)
        print(f"{kind}: built, tested, run and installed")
    author.run(".", "plugin list", *(f"our-{kind}" for kind in KINDS))


def follow_the_manual(author: Author) -> None:
    source = re.findall(r"```rust\n(.*?)```", (CHECKOUT / "docs/tutorials/plugin.md").read_text(), re.DOTALL)[0]
    (author.folder / "gentle/src/lib.rs").write_text(source)
    author.run("gentle", "plugin build")
    author.run("gentle", "run job.toml --set stage.gentle.hole_feed=123")
    expect("F123" in (author.folder / "gentle/out/sheet-1.nc").read_text(), "the manual's plugin slows holes")
    print("the manual's plugin works")


def ship_both_forms(author: Author) -> None:
    author.run("vendor", "plugin test", "(driver, wasm)", " 0 failed")
    said = author.run("vendor", "plugin test --native", "(driver, native)", "same as golden", " 0 failed")
    expect("wrote" not in said, "both forms give the same output")
    author.run("vendor", "plugin pack")
    cut = "cut vendor/part.dxf:4 --machine acme-laser --sheet 300x200 --set pipeline=['repair','place','contour']"
    for step, runtime in [("install vendor/acme-1.0.0.kpkg", "wasm"), ("trust acme", "native")]:
        author.run(".", f"plugin {step}")
        author.run(".", cut)
        expect(author.runtimes(".", "acme") == {runtime}, f"after `{step}` it runs as {runtime}")
    with (author.folder / "home/plugins/acme/plugins/acme.so").open("ab") as library:
        library.write(b"\0")
    author.run(".", cut, "has changed since you trusted it")
    expect(author.runtimes(".", "acme") == {"wasm"}, "a changed library does not run")
    print("vendor: both forms agree, and trust follows the hash")


def crash_in_both_forms(author: Author) -> None:
    post = author.folder / "vendor/src/post.rs"
    crashing = f"bend(&vec![0; toolpath.cuts.len().min(3)]);\n{BEFORE_THE_CRASH}"
    post.write_text(post.read_text().replace(BEFORE_THE_CRASH, crashing) + CRASH)
    author.run("vendor", "plugin remove acme")
    trace = ["3 widgets", "src/post.rs:", "index out of bounds", "in kerfline_plugin_acme::post::bend"]
    run = "run job.toml --set pipeline=['repair','place','contour']"
    author.run("vendor", "plugin build", "older than its source", "acme.so")
    author.run("vendor", run, "[acme] 3 widgets", *trace, status=1)
    author.run("vendor", "plugin build --native")
    author.run("vendor", "plugin trust plugins/acme.so")
    author.run("vendor", "plugin info acme", "native")
    author.run("vendor", run, *trace, status=1)
    print("vendor: prints and panics reach the author from both forms")


def main(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        author = Author(binary, Path(folder))
        # Cargo goes by the files' times, so the SDK is built once if all its copies are there before the first build.
        for name, kind in [("gentle", "path-optimiser"), *((f"our-{kind}", kind) for kind in KINDS)]:
            author.run(".", f"plugin new {name} --kind {kind}")
        built = shutil.ignore_patterns(".kerfline", "Cargo.lock", "golden", "out", "plugins", "target")
        shutil.copytree(CHECKOUT / "examples/vendor", author.folder / "vendor", ignore=built, copy_function=shutil.copy)
        ship_both_forms(author)
        crash_in_both_forms(author)
        follow_the_manual(author)
        write_each_kind(author)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
