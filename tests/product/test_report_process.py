"""The processes that draw a case's report."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import slotwise
from slotwise.api import report_process, views
from slotwise.api.report_process import ReportProcesses
from slotwise.cancellation import cancelled_when
from slotwise.reporting.html import html_page
from slotwise.reporting.page import report_page
from support import SEARCH, session_case

REPORTED = [*SEARCH, "report=true"]


@pytest.fixture
def started(monkeypatch):
    """The processes that runs start, as they would where Matplotlib has not been imported."""
    processes = []

    def start(count):
        processes.append(ReportProcesses(count))
        return processes[-1]

    modules = type("System", (), {"modules": {}})
    monkeypatch.setattr(views, "sys", modules)
    monkeypatch.setattr(views, "ReportProcesses", start)
    monkeypatch.setattr(views.Views, "_is_first", True)
    monkeypatch.setattr("slotwise.engine.cores.cores", lambda: 2)
    return processes


@pytest.mark.parametrize("count", [1, 2])
def test_their_page_is_the_one_drawn_here_whatever_the_folder_holds_or_a_site_prints(
    monkeypatch, count
):
    monkeypatch.setattr(
        report_process, "_START", f"print('Hi', flush=True); {report_process._START}"
    )
    tables = slotwise.optimize(session_case(sessions=2), SEARCH, out="café")
    Path("json.py").write_text("raise SystemExit(1)")
    with closing(ReportProcesses(count)) as processes:
        processes.begin(Path("café"), tables.case_ids[0])
        assert html_page(tables.case()["case"], processes.sections()) == report_page(tables)


def test_a_program_s_first_report_is_drawn_there_and_later_ones_here(monkeypatch, started):
    monkeypatch.setattr("slotwise.reporting.page.report_page", lambda tables: b"here")
    monkeypatch.setattr(sys, "path", [*sys.path, Path("nowhere")])  # which imports pass over
    tables = slotwise.optimize(session_case(), REPORTED, out="first")
    slotwise.optimize(session_case(), REPORTED, out="second")
    assert Path("first/report.html").read_bytes() == report_page(tables)
    assert (len(started), Path("second/report.html").read_bytes()) == (1, b"here")
    assert "report.html" in tables.manifest["views"]


def test_a_program_that_embeds_python_is_not_started_again(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    monkeypatch.setattr(report_process, "_start", lambda: pytest.fail("It was started."))
    with closing(ReportProcesses(1)) as process:
        assert process.sections() == []


def test_the_wait_for_it_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(report_process, "_START", "import time; time.sleep(600)")
    cancelled = pytest.raises(slotwise.Cancelled)
    with closing(ReportProcesses(1)) as process, cancelled_when(lambda: True), cancelled:
        process.sections()


@pytest.mark.parametrize("start", ["raise SystemExit(1)", "print('Welcome')", "print('sections')"])
def test_the_page_is_drawn_here_if_it_fails(monkeypatch, started, start):
    monkeypatch.setattr(report_process, "_START", start)
    tables = slotwise.optimize(session_case(), REPORTED, out="out")
    assert len(started) == 1
    assert Path("out/report.html").read_bytes() == report_page(tables)


def test_none_starts_for_one_worker_a_sweep_or_a_run_without_a_report(started):
    slotwise.optimize(session_case(), [*REPORTED, "engine.workers=1"], out="one")
    slotwise.optimize(session_case(), [*REPORTED, "seed=0,1"], multirun=True, out="sweep")
    slotwise.optimize(session_case(), SEARCH, out="bare")
    slotwise.optimize(session_case(), REPORTED)
    assert (started, Path("one/report.html").exists()) == ([], True)


def test_it_ends_with_a_run_that_is_cancelled(started):
    class Cancelling(slotwise.Observer):
        def is_cancelled(self):
            return True

    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(session_case(), REPORTED, out="out", progress=Cancelling())
    (process,) = started
    assert process._processes[0].returncode is not None


def test_it_ends_when_its_parent_is_killed():
    script = (
        "from slotwise.api.report_process import ReportProcesses\n"
        "process = ReportProcesses(1); print(process._processes[0].pid, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    _, alive = psutil.wait_procs([child], timeout=60)
    assert not alive or child.status() == psutil.STATUS_ZOMBIE
