"""Whatever stops a run, the same command finishes it with the same results."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import slotwise
from slotwise.cli.main import main
from slotwise.config.resolver import Resolver
from slotwise.engine import evaluator
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.run import RunState
from slotwise.store.checkpoints import load_state
from slotwise.store.folder import writing_to
from slotwise.store.layout import TABLES
from support import (
    QUICK,
    SEARCH,
    assert_same_results,
    day_case,
    finished,
    finished_run,
    session_case,
    write_case,
)


@pytest.mark.parametrize(
    "changes",
    [
        {"search.budget": 300_000, "tradeoff": True, "precision": 0.005},
        {"search": "ga", "search.generations": 10},
        {"search": "exhaustive", "search.replications": 256},
        {"search": "racing", "search.replications": 512},
        {"search.budget": 300_000, "case": session_case(sessions=2, targets={"mean_wait": 1})},
    ],
    ids=["hybrid", "ga", "exhaustive", "racing", "week with targets"],
)
def test_a_job_restarted_from_its_checkpoint_at_any_step_ends_the_same(changes, monkeypatch):
    monkeypatch.setattr(evaluator, "SPAN", 2048)
    shared = {
        "case": day_case(slots=10),
        "replications": 5000,
        "search.selection_replications": 32768,
    }
    run = Resolver("optimize").run(shared | changes)
    straight, steps = finished_run(run, stride=10**9)
    restarted, restarts = finished_run(run, stride=1 + steps // 60)
    assert restarted == straight
    assert restarts > 8


def sweep(out):
    case = write_case(day_case(slots=11))
    overrides = (
        "search=ga,exhaustive",
        "seed=0,1,2",
        "search.replications=64",
        *QUICK,
        "checkpoint_seconds=0",
    )
    return "optimize", case, "-m", *overrides, "--out", out


def checkpoints(folder):
    return list(Path(folder, "checkpoints").glob("[!.]*.npz"))


def interrupted(signal_name, when, pattern, cases, arguments):
    """Run a command that signals itself at a chosen write; see ``plugins/interrupted.py``."""
    words = [sys.executable, "-m", "interrupted", signal_name, when, pattern, str(cases)]
    return subprocess.run([*words, *arguments], capture_output=True, text=True, timeout=300)


def test_a_sweep_killed_at_several_moments_equals_an_uninterrupted_one(cli):
    assert cli(*sweep("straight"))[0] == 0
    moments = [
        ("after", "slotwise.json", 0),
        ("after", "results/????????????????.parquet", 1),
        ("after", "checkpoints/*.npz", 3),  # inside an exhaustive search
        (
            "before",
            "results/????????????????.parquet",
            5,
        ),  # while the last case's tables are written
    ]
    for when, pattern, cases in moments:
        killed = interrupted("SIGKILL", when, pattern, cases, sweep("killed"))
        assert (killed.returncode, finished("killed")) == (-signal.SIGKILL, cases), killed.stderr
        for table in TABLES:
            if list(Path("killed", table).glob("[!.]*")):
                pd.read_parquet(f"killed/{table}")  # no file is ever half there
    assert len(pd.read_parquet("killed/cases")) == 6
    assert list(Path("killed").rglob("*.partial"))
    assert cli(*sweep("killed"))[0] == 0
    assert_same_results("straight", "killed")
    assert not list(Path("killed").rglob("*.partial"))


def test_a_large_sweep_killed_between_two_tables_stores_no_case_twice(cli):
    Path("t.csv").write_text("slot,prebooked\n1,1\n")
    overrides = "-m", "seed=range(80)", "replications=64", "checkpoint_seconds=0.2", "--out"
    arguments = "evaluate", "open_access/case0", "--template", "t.csv", *overrides
    killed = interrupted("SIGKILL", "before", "results/part-*", 0, [*arguments, "killed"])
    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert len(pd.read_parquet("killed/cases")) > len(pd.read_parquet("killed/results"))
    assert cli(*arguments, "killed")[0] == cli(*arguments, "straight")[0] == 0
    assert_same_results("straight", "killed")


def test_ctrl_c_says_how_to_resume_and_the_search_goes_on_from_its_checkpoint(monkeypatch):
    overrides = [
        "case.slots=12",
        "search=exhaustive",
        "search.replications=64",
        *QUICK,
        "checkpoint_seconds=0",
    ]
    arguments = "optimize", "open_access/case0", *overrides, "--out", "out"
    stopped = interrupted("SIGINT", "after", "checkpoints/*.npz", 0, arguments)
    assert stopped.returncode == 1
    assert "run the same command again" in stopped.stderr
    assert "Traceback" not in stopped.stderr

    position = load_state(checkpoints("out")[0], RunState).jobs[0].phase.search.position
    first_ranges, original = [], Evaluator.map

    def spy(self, work, ranges):
        ranges = list(ranges)
        first_ranges.append(ranges[0].start)
        return original(self, work, ranges)

    monkeypatch.setattr(Evaluator, "map", spy)
    slotwise.optimize("open_access/case0", overrides, out="out")
    slotwise.optimize("open_access/case0", overrides, out="straight")
    assert first_ranges == [position, 0]
    assert position > 0
    assert_same_results("straight", "out")


@pytest.fixture(scope="module")
def saving_sweep(tmp_path_factory):
    """A command that writes many files, and the folder of its run without a fault."""
    folder = tmp_path_factory.mktemp("saving")
    case = write_case(session_case(), str(folder / "case.yaml"))
    arguments = "optimize", case, "-m", "seed=0,1,2", *SEARCH, "save_replications=true", "--out"
    assert main([*arguments, str(folder / "straight")]) == 0
    return arguments, folder / "straight"


@pytest.mark.parametrize("failing_write", [1, 5, 14, 20, 33, 45])
def test_a_sweep_that_hit_a_write_error_equals_an_uninterrupted_one(
    cli, monkeypatch, saving_sweep, failing_write
):
    arguments, straight = saving_sweep
    writes = iter(range(1, 10**6))

    def full_disk(descriptor):
        if next(writes) >= failing_write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        status, _, err = cli(*arguments, "hit")
    assert (status, "No space left" in err, "same command" in err) == (1, True, True)
    assert cli(*arguments, "hit")[0] == 0
    assert_same_results(straight, "hit")
    pd.testing.assert_frame_equal(
        pd.read_parquet(straight / "replications"), pd.read_parquet("hit/replications")
    )


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in Path(folder).glob("*/????????????????.*")}


def test_extending_a_grid_runs_only_the_new_cases_and_rewrites_nothing(cli):
    case = write_case(session_case())
    cli("optimize", case, "-m", "case.weights.idle=1,2", *SEARCH, "--out", "out")
    before = stamps("out")
    assert sum(path.parent.name == "results" for path in before) == 2
    status, _, err = cli(
        "optimize", case, "-m", "case.weights.idle=1,2.0,3", *SEARCH, "engine=auto", "--out", "out"
    )
    assert (status, finished("out")) == (0, 3)
    assert "Already finished in out: 2 of 3 cases" in err
    assert before.items() <= stamps("out").items()


def test_changed_settings_or_files_are_never_taken_for_finished_ones(cli):
    case = write_case(session_case())
    for changes in ([], ["seed=1"], ["replications=2001"], ["search.patience=2"]):
        cli("optimize", case, *SEARCH, *changes, "--out", "out")
    write_case(session_case(providers=2))
    cli("optimize", case, *SEARCH, "--out", "out")
    for count in (1, 2):
        Path("t.csv").write_text(f"slot,short\n1,{count}\n")
        cli("evaluate", case, "--template", "t.csv", "--out", "out")
    assert finished("out") == 7
    assert len(list(Path("out/answers").iterdir())) == 5


def test_an_edited_template_is_kept_aside(cli):
    arguments = "optimize", write_case(session_case()), *SEARCH, "--out", "out"
    assert cli(*arguments)[0] == cli(*arguments, "case.providers=2")[0] == 0
    assert not list(Path("out").glob("*edited*"))
    Path("out/template.csv").write_text("my own work")
    cli(*arguments)
    assert Path("out/template-edited-1.csv").read_text() == "my own work"


def test_a_second_writer_is_refused(cli):
    with writing_to(Path("out")):
        status, _, err = cli("optimize", "open_access/case0", "--out", "out")
    assert (status, "Another Slotwise is writing" in err) == (2, True)


def test_someone_else_s_files_are_left_alone(cli):
    Path("template.csv").write_text("mine")
    status, _, err = cli("optimize", "open_access/case0", "--out", ".")
    assert (status, Path("template.csv").read_text()) == (2, "mine")
    assert "did not write" in err


def test_a_damaged_checkpoint_only_costs_time(cli):
    case_id = slotwise.optimize(session_case(), SEARCH, out="straight").case_ids[0]
    with writing_to(Path("out")):
        Path("out/checkpoints").mkdir()
        Path(f"out/checkpoints/{case_id}.npz").write_bytes(b"PK rubbish")
    status, _, err = cli("optimize", write_case(session_case()), *SEARCH, "--out", "out")
    assert (status, "starts again" in err) == (0, True)
    assert_same_results("straight", "out")
