"""run.py, in a checkout of its own, with stand-ins for pip and Slotwise."""

import os
import runpy
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from slotwise.cli import main
from support import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="it imitates Windows on another system")

# Like the real install, it names the source folder in UTF-8.
PIP = """
import pathlib, sys
source = pathlib.Path(sys.argv[-1], "platform")
pathlib.Path(__file__).with_name("_slotwise.pth").write_bytes(bytes(source))
"""
# As a terminal does, it signals every process of the command.
MEETS_CTRL_C = (
    "import os, signal, time; time.sleep(0.2); os.killpg(0, signal.SIGINT); time.sleep(60)"
)
ASKS_FOR_A_USER = """
import select, sys
print("User for the proxy: ", end="", flush=True)
sys.exit(f"Hello, {input()}" if select.select([sys.stdin], [], [], 30)[0] else "No answer")
"""
VERSION = f"{sys.version_info.major}.{sys.version_info.minor}"
SAVES_ITS_WORK = f"""
try:
    {MEETS_CTRL_C}
except KeyboardInterrupt:
    time.sleep(0.5)
    raise SystemExit("Saved.")
"""


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores it, and so would every process that the tests start."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def checkout(monkeypatch):
    for name in ("SLOTWISE_VENV", "PYTHONPATH"):
        monkeypatch.delenv(name, raising=False)
    root = Path("José Müller Łódź").resolve()
    (root / "platform").mkdir(parents=True)
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, root)
    venv.create(root / ".venv", symlinks=True)
    (root / ".venv/bin/pip").touch()
    (packages(root) / "pip.py").write_text(PIP)
    return root


def packages(checkout):
    return next(checkout.glob(".venv/lib/*/site-packages"))


def status_and_errors(checkout):
    command = [sys.executable, checkout / "run.py"]
    done = subprocess.run(command, capture_output=True, text=True, start_new_session=True)
    return done.returncode, done.stderr.partition("once.\n")[2]


@pytest.mark.parametrize("was_installed", [False, True])
def test_the_install_is_found_where_the_system_s_encoding_is_not_utf_8(checkout, was_installed):
    (checkout / "platform/slotwise.py").write_text(
        "import os; print(os.environ['SLOTWISE_PROGRAM'])"
    )
    if was_installed:
        (packages(checkout) / "_slotwise.pth").write_bytes(bytes(checkout / "platform"))
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "1"}  # file names stay in UTF-8
    done = subprocess.run(
        [sys.executable, "run.py"], cwd=checkout, env=ascii_locale, capture_output=True, text=True
    )
    assert done.stdout.endswith('", "run.py"]\n'), done.stderr


def test_ctrl_c_during_the_install_is_quiet_and_the_next_run_installs(checkout):
    (packages(checkout) / "pip.py").write_text(MEETS_CTRL_C)
    assert status_and_errors(checkout) == (
        1,
        "Interrupted. The same command finishes the set-up.\n",
    )
    assert not list(checkout.glob(".venv/installed-*"))


def test_a_failed_install_shows_why(checkout):
    (packages(checkout) / "pip.py").write_text("raise SystemExit('No route to the index')")
    status, errors = status_and_errors(checkout)
    assert status == 1
    assert errors.startswith("No route to the index\nThe set-up failed")


def test_a_prompt_of_the_install_is_shown_in_time_to_answer_it(checkout):
    (packages(checkout) / "pip.py").write_text(ASKS_FOR_A_USER)
    command = [sys.executable, checkout / "run.py"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stderr.readline().startswith(b"Installing")
        prompt = b"User for the proxy: "
        assert process.stderr.read(len(prompt)) == prompt
        assert process.communicate(b"Ann\n")[1].startswith(b"Hello, Ann\n")


@pytest.mark.parametrize(
    ("this_python", "others", "command"),
    [
        (["python3", "python"], [], ["python3"]),
        (["python"], ["python3", "py"], ["python"]),
        ([f"python{VERSION}"], ["python3"], [f"python{VERSION}"]),
        ([], ["python", "py"], ["py", f"-{VERSION}"]),
        ([], ["python3", "python"], [sys.executable]),
    ],
)
def test_printed_commands_start_this_python_and_no_other(monkeypatch, this_python, others, command):
    for name in this_python:
        Path(name).symlink_to(sys.executable)
    for name in others:
        Path(name).touch(mode=0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    monkeypatch.setattr(sys, "orig_argv", [sys.executable])
    find_command = runpy.run_path(str(ROOT / "run.py"))["command_for_this_python"]
    find_command.__globals__["IS_WINDOWS"] = True
    assert find_command() == command


def test_the_windows_checks_refuse_an_unknown_name_before_they_run_any():
    command = [sys.executable, ROOT / ".ci/windows_checks.py", "fit", "optimise"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("There is no check optimise. Choose from optimize, ")


def test_on_windows_ctrl_c_waits_for_slotwise_and_adds_nothing(checkout):
    script = checkout / "run.py"
    assert "if IS_WINDOWS:\n        return run(" in script.read_text()
    script.write_text(script.read_text().replace("if IS_WINDOWS:", "if True:"))
    (checkout / "platform/slotwise.py").write_text(SAVES_ITS_WORK)
    assert status_and_errors(checkout) == (1, "Saved.\n")


def test_ctrl_c_is_quiet_while_the_commands_load(cli, monkeypatch):
    monkeypatch.setattr(main, "build_parser", lambda: signal.raise_signal(signal.SIGINT))
    assert cli("optimize") == (1, "", "Interrupted.\n")
