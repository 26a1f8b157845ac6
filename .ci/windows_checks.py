"""Uses Slotwise through run.py as somebody on Windows would. .ci/windows runs it under Wine.

    python .ci/windows_checks.py [NAME ...]

The expected figures were computed on Linux, and are in tests/stored.
"""

import contextlib
import json
import math
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STORED = ROOT / "tests/stored/release2"
FOLDER_PREFIX = "R&D (día 1) "  # cmd.exe would run what follows a bare &
SLOTWISE = [sys.executable, str(ROOT / "run.py")]
QUICK = ["search.budget=100000", "search.selection_replications=512", "replications=2000"]
# Wine's taskkill cannot end a tree of processes.
END_CHILDREN = """
import contextlib, psutil, sys
for child in psutil.Process(int(sys.argv[1])).children(recursive=True):
    with contextlib.suppress(psutil.NoSuchProcess):
        child.kill()
"""


def run(command, status=0):
    """A list is run as it is, and a string is given to cmd.exe."""
    is_pasted = isinstance(command, str)
    print(">", command if is_pasted else subprocess.list2cmdline(command), flush=True)
    done = subprocess.run(command, shell=is_pasted, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def slotwise(*words, status=0):
    return run([*SLOTWISE, *words], status)


def results(done):
    return json.loads(done.stdout)["results"]


def assert_as_on_linux(done, case):
    stored = json.loads((STORED / "printed.json").read_text())
    expected = [entry for entry in stored if entry["case"] == case]
    for here, there in zip(results(done), expected, strict=True):
        assert (here["case_id"], here["template"]) == (there["case_id"], there["template"])
        for name, figure in there["metrics"].items():
            assert math.isclose(here["metrics"][name]["mean"], figure["mean"], rel_tol=1e-6), name


def optimize(engine="local"):
    """From a file whose name Hydra's grammar has no place for."""
    shutil.copy(STORED / "week.yaml", "Müller (1).yaml")
    words = ["case=Müller (1).yaml", *QUICK, f"engine={engine}", "--out", engine]
    assert_as_on_linux(slotwise("optimize", *words, "--json"), "week")
    assert "<html" in Path(engine, "report.html").read_text(encoding="utf-8")


def ray():
    optimize(engine="ray")


def held_template():
    """Windows lets nobody replace or remove a file while it is open, as here or in Excel."""
    words = ["optimize", STORED / "week.yaml", *QUICK, "report=false", "--out", "held"]
    template = Path("held/template.csv")
    slotwise(*words)
    old = template.read_bytes()
    with template.open():
        slotwise(*words)  # the same answer needs no writing
        refused = slotwise(*words, "case.weights.idle=100", status=1)
    assert str(template) in refused.stderr
    assert "Book 11 appointments" in refused.stdout
    assert template.read_bytes() == old
    slotwise(*words, "case.weights.idle=100")
    assert template.read_bytes() != old


def damaged_cache():
    """The kernels that draw the patients are emptied, and compiled again."""
    evaluate = ["evaluate", STORED / "week.yaml", "--template", STORED / "results/template.csv"]
    words = [*evaluate, "replications=2000", "report=false", "--json", "--out"]
    before = results(slotwise(*words, "before"))
    for file in ROOT.glob("platform/slotwise/compiled/__pycache__/*.kernel"):
        file.write_bytes(b"")
    after = slotwise(*words, "after")
    assert "Compiling" in after.stderr
    assert results(after) == before


def fit():
    """It finds the clinic that wrote the log, and the command that it prints works in cmd.exe."""
    run([sys.executable, ROOT / "examples/make_log.py"])
    printed = slotwise("fit", "visits.csv", "--out", Path("clinic.yaml").resolve()).stdout
    template = Path("clinic-current.csv").read_text(encoding="utf-8-sig")
    assert template == (STORED / "clinic-current.csv").read_text(encoding="utf-8-sig")
    assert "no_show: 0.226" in Path("clinic.yaml").read_text(encoding="utf-8")
    pasted = printed.partition("Next: ")[2].strip()
    sessions = results(run(f"{pasted} {' '.join(QUICK)} report=false --json"))
    assert sum(sum(session["template"]["new_patient"]) for session in sessions) == 8


def page():
    """It optimises and gives a workbook, and the command that it shows works in cmd.exe."""
    out = Path("page").resolve()
    serve = ["serve", STORED / "week.yaml", "--port", "0", "--no-browser", "--out", out]
    server = subprocess.Popen([*SLOTWISE, *serve], stdout=subprocess.PIPE, text=True)
    address = server.stdout.readline().strip()

    def ask(path, body=None):
        request = urllib.request.Request(address + path, body, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request) as answer:
            return answer.read()

    try:
        assert b"<html" in ask("")
        work = "?work=" + json.loads(ask("api/state"))["work"]["id"]
        assert json.loads(ask(f"api/figures{work}"))["week"]
        ask(f"api/optimize{work}", b'{"tradeoff": false}')
        while (progress := json.loads(ask("api/progress")))["state"] == "running":
            time.sleep(1)
        assert progress["state"] == "done", progress
        assert ask(f"api/download/recommended/template.xlsx{work}").startswith(b"PK")
        pasted = json.loads(ask(f"api/commands{work}"))["mine"]
        assert len(results(run(f"{pasted} report=false --json"))) == 2
    finally:
        subprocess.run([ROOT / ".venv/Scripts/python.exe", "-c", END_CHILDREN, str(server.pid)])
        server.wait(60)


CHECKS = {
    check.__name__: check for check in (optimize, held_template, damaged_cache, fit, page, ray)
}


def main(names):
    for name in names:
        if name not in CHECKS:
            sys.exit(f"There is no check {name}. Choose from {', '.join(CHECKS)}.")
    sys.stdout.reconfigure(encoding="utf-8")
    fresh = tempfile.TemporaryDirectory(prefix=FOLDER_PREFIX, ignore_cleanup_errors=True)
    with fresh as folder, contextlib.chdir(folder):
        for name in names:
            CHECKS[name]()
            print(f"{name}: passed", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(CHECKS))
