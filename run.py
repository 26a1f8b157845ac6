"""Sets Slotwise up in .venv, with nothing but Python 3.11 or later, and runs it.

    python3 run.py optimize womens_clinic/future2    (or any other slotwise command)
    python3 run.py test [PYTEST ARGUMENTS]
    python3 run.py lint
    python3 run.py benchmark [NAME ...]

SLOTWISE_VENV names another folder for the environment.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("SLOTWISE_VENV") or ROOT / ".venv").resolve()
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
# Each has an extra of the same name in pyproject.toml, and runs from the root.
CHORES = {
    "test": [["-m", "pytest", "--numprocesses=2", "--dist=worksteal"]],
    "benchmark": [["-m", "benchmarks"]],
    "lint": [
        ["-m", "ruff", "check"],
        ["-m", "ruff", "format", "--check"],
        ["-m", "mypy"],
        ["-c", "from importlinter.cli import lint_imports_command as lint; lint()"],
    ],
}


def install(extra: str) -> None:
    """Once for each extra, and again when pyproject.toml changes or the checkout moves."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'slotwise'}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}; this takes a minute or two, once.", file=sys.stderr)
    has_pip = any(VENV.glob("*/pip*"))
    steps = [] if has_pip else [[sys.executable, "-m", "venv", str(VENV)]]
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    steps.append([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target])
    for step in steps:
        if subprocess.call(step, stdout=sys.stderr):
            sys.exit("The set-up failed; the lines above say why.")
    for done in (stamp, VENV / "installed-slotwise"):
        done.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file may be run by any Python)
        sys.exit("Slotwise needs Python 3.11 or later.")
    chore = arguments[0] if arguments and arguments[0] in CHORES else ""
    install(chore)
    if chore:
        steps = ([PYTHON, *step, *arguments[1:]] for step in CHORES[chore])
        return max(subprocess.call(step, cwd=ROOT) for step in steps)
    command = [PYTHON, "-P", "-m", "slotwise", *arguments]
    if os.name == "nt":
        return subprocess.call(command)
    return os.execv(PYTHON, command)  # so that signals reach Slotwise itself


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
