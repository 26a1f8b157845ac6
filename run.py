"""Sets Slotwise up in .venv, with nothing but Python 3.11 or later, and runs it.

    python3 run.py optimize womens_clinic/future2    (or any other slotwise command)
    python3 run.py test [PYTEST ARGUMENTS]
    python3 run.py lint
    python3 run.py benchmark [NAME ...]

SLOTWISE_VENV names another folder for the environment.
"""

import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("SLOTWISE_VENV") or ROOT / ".venv").resolve()
IS_WINDOWS = os.name == "nt"
PYTHON = str(VENV / ("Scripts/python.exe" if IS_WINDOWS else "bin/python"))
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
    spell_paths_in_ascii()  # of an earlier install, or else pip itself may not start
    for step in steps:
        set_up(step)
    spell_paths_in_ascii()
    for done in (stamp, VENV / "installed-slotwise"):
        done.write_text(wanted)


def set_up(step: list[str]) -> None:
    """Its output is passed on as it comes. Ctrl-C stops that, so its traceback is never shown."""
    with subprocess.Popen(step, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        while output := process.stdout.read1():  # not by lines: a prompt has no line end
            sys.stderr.buffer.write(output)
            sys.stderr.flush()
    if process.returncode:
        sys.exit("The set-up failed; the lines above say why.")


def spell_paths_in_ascii() -> None:
    """The install names the source folders in a .pth file, in UTF-8.

    Python before 3.12.4 reads that in the system's encoding, which on Windows is another one.
    """
    for packages in (VENV / "Lib/site-packages", *VENV.glob("lib/*/site-packages")):
        for file in packages.glob("*slotwise.pth"):
            text = file.read_text(encoding="utf-8")
            if not text.isascii():
                lines = [f"import site; site.addsitedir({path!a})\n" for path in text.splitlines()]
                file.write_text("".join(lines), encoding="ascii")


def run(command: list[str], folder: Path) -> int:
    """Ctrl-C reaches the command too, which is given the time to save its work."""
    process = subprocess.Popen(command, cwd=folder)
    try:
        return process.wait()
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        sys.exit(process.wait())


def command_for_this_python() -> list[str]:
    """A short name where one leads here. Any other Python might be too old."""
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    started_by = shutil.which(sys.orig_argv[0]) or sys.executable  # perhaps an alias, on Windows
    this_python = {Path(sys.executable).resolve(), Path(started_by).resolve()}
    for name in ("python3", "python", f"python{version}"):
        if (found := shutil.which(name)) and Path(found).resolve() in this_python:
            return [name]
    return ["py", f"-{version}"] if IS_WINDOWS and shutil.which("py") else [sys.executable]


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file may be run by any Python)
        sys.exit("Slotwise needs Python 3.11 or later.")
    chore = arguments[0] if arguments and arguments[0] in CHORES else ""
    install(chore)
    if chore:
        return max(run([PYTHON, *step, *arguments[1:]], ROOT) for step in CHORES[chore])
    # `slotwise` is not on the PATH, so the commands that it prints must start as this one did.
    os.environ["SLOTWISE_PROGRAM"] = json.dumps([*command_for_this_python(), sys.argv[0]])
    command = [PYTHON, "-P", "-m", "slotwise", *arguments]
    if IS_WINDOWS:
        return run(command, Path.cwd())
    return os.execv(PYTHON, command)  # so that signals reach Slotwise itself


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command finishes the set-up.")
