"""The second process that draws a case's report."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

import slotwise
from slotwise.api import answer_writer, report_process
from slotwise.api.report_process import ReportProcess
from slotwise.progress.cancellation import cancelled_when
from slotwise.reporting.page import report_page
from support import SEARCH, session_case

REPORTED = [*SEARCH, "report=true"]


@pytest.fixture
def started(monkeypatch):
    """The processes that runs start, as they would where Matplotlib has not been imported."""
    processes = []

    def start():
        processes.append(ReportProcess())
        return processes[-1]

    modules = type("System", (), {"modules": {}})
    monkeypatch.setattr(answer_writer, "sys", modules)
    monkeypatch.setattr(answer_writer, "ReportProcess", start)
    monkeypatch.setattr(answer_writer.AnswerWriter, "_is_first", True)
    monkeypatch.setattr("slotwise.engine.cores.cores", lambda: 2)
    return processes


def test_its_page_is_the_one_drawn_here_whatever_the_working_folder_holds():
    tables = slotwise.optimize(session_case(), SEARCH, out="café")
    Path("json.py").write_text("raise SystemExit(1)")
    with closing(ReportProcess()) as process:
        process.begin(Path("café"), tables.case_ids[0])
        assert process.page() == report_page(tables)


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
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("It was started."))
    with closing(ReportProcess()) as process:
        assert process.page() is None


def test_the_wait_for_it_can_be_cancelled(monkeypatch):
    monkeypatch.setattr(report_process, "_START", "import time; time.sleep(600)")
    cancelled = pytest.raises(slotwise.Cancelled)
    with closing(ReportProcess()) as process, cancelled_when(lambda: True), cancelled:
        process.page()


@pytest.mark.parametrize("start", ["raise SystemExit(1)", "print('Welcome')", "print('<!DOC')"])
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
    assert process._process.returncode is not None


def test_it_ends_when_its_parent_is_killed():
    script = (
        "from slotwise.api.report_process import ReportProcess\n"
        "process = ReportProcess(); print(process._process.pid, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    _, alive = psutil.wait_procs([child], timeout=60)
    assert not alive or child.status() == psutil.STATUS_ZOMBIE
