"""Loads a program as QtPlasmaC does, through its own filter, with stand-ins for Qt, LinuxCNC and `halcmd`."""

from __future__ import annotations

import contextlib
import io
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

FILTER = "qtplasmac_gcode"
# The filter keeps its files here, where a QtPlasmaC that is running would find them.
FILTERS_FOLDER = "/tmp/qtplasmac"
INCH = 25.4


@dataclass
class Table:
    """A plasma table as its owner has set it up."""

    inches: bool
    # In millimetres a minute, for each material's number. 0 is the default material.
    feeds: dict[int, float]
    pierces_only: bool = False

    def feed(self, material: int) -> float:
        """In the table's own units."""
        return self.feeds[material] / (INCH if self.inches else 1.0)


@dataclass
class Loaded:
    program: str
    # The text of each dialog, and the lines that the editor would mark.
    complaints: list[str]


def load(program: Path, table: Table, scratch: Path) -> Loaded:
    script = shutil.which(FILTER)
    if script is None:
        sys.exit(f"`{FILTER}` is missing: it comes with LinuxCNC, which `scripts/setup --tests` installs")
    source = Path(script).read_text()
    if FILTERS_FOLDER not in source:
        sys.exit(f"this `{FILTER}` no longer writes to {FILTERS_FOLDER}, so its files cannot be redirected")
    (scratch / "table.prefs").write_text(f"Cut feed rate = {table.feed(0)}\nKerf width = 1\n")
    materials = (f"[MATERIAL_NUMBER_{number}]\nCUT_SPEED = {table.feed(number)}\n" for number in table.feeds if number)
    (scratch / "table_material.cfg").write_text("".join(materials))

    settings = {"DISPLAY": "qtvcp qtplasmac", "MACHINE": "table", "LINEAR_UNITS": "inch" if table.inches else "mm"}
    linuxcnc, qt, output = mock.Mock(), mock.Mock(), io.StringIO()
    linuxcnc.ini.return_value.find = lambda _section, key: settings[key]
    modules = {"linuxcnc": linuxcnc} | {f"PyQt5{name}": qt for name in ("", ".QtCore", ".QtGui", ".QtWidgets")}

    def halcmd(command: list[str], **_: object) -> subprocess.CompletedProcess[bytes]:
        is_set = table.pierces_only and command[2] == "qtplasmac.cut_type"
        return subprocess.CompletedProcess(command, 0, b"1" if is_set else b"0")

    with (
        mock.patch.dict(sys.modules, modules),
        mock.patch.dict(os.environ, INI_FILE_NAME="table.ini"),
        mock.patch("sys.argv", [script, str(program)]),
        mock.patch("subprocess.run", halcmd),
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(output),
    ):
        exec(compile(source.replace(FILTERS_FOLDER, "."), script, "exec"), {"__name__": "__main__"})
    texts = [call.args[0] for call in qt.QLabel.return_value.setText.call_args_list]
    dialogs = ["a dialog says: " + " ".join(" ".join(texts).split())] * qt.QDialog.call_count
    marked = [f"line {line} is marked" for line in (scratch / "gcode_errors.txt").read_text().split()]
    return Loaded(output.getvalue(), dialogs + marked)
