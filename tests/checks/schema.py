"""An outside validator accepts the project's jobs and profiles under `kerfline schema`, and refuses mistakes.

Usage: schema.py KERFLINE_BINARY SHARED_DIR
"""

from __future__ import annotations

import json
import subprocess
import sys
import tomllib
from pathlib import Path

from jsonschema import Draft7Validator

CHECKOUT = Path(__file__).resolve().parents[2]
# Each mistake is added to this, which must be valid alone.
BARE_JOB = "machine = 'm'\n"
MISTAKES = [
    "machin = 'grbl-laser'",
    "format = 2",
    "[[part]]\nquantty = 2",
    "[[part]]\nquantity = -1",
    "[tool]\nshape = 'spoon'",
    "[tools.second]\nair = 3",
    "[stage.nest]\nspcing = 3",
    "[stage.mine]\nplugin = 'tabs'\nspacng = 3",
    "[post]\nplugin = 'gcode'\ndialct = 'grbl'",
]


def validator(binary: Path, subject: str, folder: Path) -> Draft7Validator:
    schema = json.loads(subprocess.run([binary, "schema", subject], cwd=folder, capture_output=True, check=True).stdout)
    Draft7Validator.check_schema(schema)
    return Draft7Validator(schema)


def is_job(path: Path) -> bool:
    return "machine" in tomllib.loads(path.read_text()) and path.name != "desktop.toml"


def main(binary: Path) -> int:
    jobs, profiles = (validator(binary, subject, CHECKOUT) for subject in ("job", "machine"))
    files = []
    for judge, pattern in [
        (profiles, "plugins/standard/machines/*.toml"),
        (jobs, "examples/*/*.toml"),
        (jobs, "tests/frozen/*/*.toml"),
    ]:
        paths = [path for path in CHECKOUT.glob(pattern) if judge is profiles or is_job(path)]
        if not paths:
            sys.exit(f"nothing to validate in {pattern}")
        files += [(judge, path) for path in paths]
    faults = [
        f"{path}: {error.json_path}: {error.message}"
        for judge, path in files
        for error in judge.iter_errors(tomllib.loads(path.read_text()))
    ]
    faults += [f"refused: {BARE_JOB}: {error.message}" for error in jobs.iter_errors(tomllib.loads(BARE_JOB))]
    faults += [f"accepted: {text}" for text in MISTAKES if jobs.is_valid(tomllib.loads(BARE_JOB + text))]
    print(*faults, f"{len(files)} files and {len(MISTAKES)} mistakes, {len(faults)} wrongly judged", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]).resolve()))
