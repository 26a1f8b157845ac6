"""Sweeps whose cases go to the workers in bundles, and share files."""

import errno
import json
import os
import shutil
import time
from pathlib import Path
from threading import Event
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slotwise
from slotwise.config import batch
from slotwise.files import atomic
from slotwise.pipeline.job import ReportingJob
from slotwise.scheduling import bundles, dispatch, waiting
from slotwise.store import case_writer
from slotwise.store.finished import FinishedCase, together
from slotwise.store.folder import writing_to
from slotwise.store.layout import CASE_TABLES
from support import ROOT, assert_same_results, finished, session_case, write_case

CASES = 60
STORED = ROOT / "tests" / "stored"


def sweep(out, *more, cases=CASES):
    idle = ",".join(map(str, range(1, cases + 1)))
    overrides = ["replications=64", "engine.workers=2", f"case.weights.idle={idle}", *more]
    template = {"prebooked": [1, 0] * 8}
    return slotwise.evaluate("open_access/case0", template, overrides, multirun=True, out=out)


@pytest.fixture(scope="module")
def one_by_one(tmp_path_factory):
    """The same sweep with a file for each case, and no bundles."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "_FEW_CASES", CASES)
        return sweep(tmp_path_factory.mktemp("one_by_one")).folder


@pytest.fixture
def bundled(monkeypatch):
    """The number of cases that each bundle finished."""
    sizes = []

    def counting(*arguments):
        done = bundles.run_bundle(*arguments)
        sizes.append(len(done.finished.case_ids))
        return done

    monkeypatch.setattr(waiting, "run_bundle", counting)
    return sizes


def format_of(folder):
    return json.loads(Path(folder, "slotwise.json").read_text())["format"]


def assert_each_case_once(folder):
    assert pd.read_parquet(Path(folder, "cases"))["case_id"].is_unique
    assert not pd.read_parquet(Path(folder, "results")).duplicated(["case_id", "session"]).any()


def assert_one_schema(folder):
    for table in CASE_TABLES:
        first, *others = map(pq.read_schema, Path(folder, table).glob("*.parquet"))
        assert all(other.equals(first) for other in others), table


def test_bundles_and_shared_files_change_no_result(one_by_one, bundled):
    tables = sweep("out", "checkpoint_seconds=600")
    assert sum(bundled) > CASES / 2
    assert [len(list(Path("out", table).iterdir())) for table in ("results", "events")] == [2, 2]
    assert_same_results(one_by_one, "out")
    assert (format_of(one_by_one), format_of("out")) == (1, 2)
    alone = slotwise.load(one_by_one)
    pd.testing.assert_frame_equal(tables.events, alone.events)
    some = tables.case_ids[40:2:-7]
    pd.testing.assert_frame_equal(tables.only(*some).slots, alone.only(*some).slots)
    assert (tables.cases["processor_seconds"] > 0).all()
    assert list(tables.read("cases", ["case.weights.idle", "absent"])) == [
        "case_id",
        "case.weights.idle",
    ]
    assert list(tables.read("cases", "seed")) == ["case_id", "seed"]


def test_a_case_that_fails_in_a_bundle_fails_alone_with_its_traceback(monkeypatch, bundled):
    steps = ReportingJob.steps

    def faulty(job, *arguments):
        assert job.spec.case.weights.idle != 30, "the thirtieth"
        return steps(job, *arguments)

    monkeypatch.setattr(ReportingJob, "steps", faulty)
    with pytest.raises(slotwise.CasesFailed, match=f"1 of {CASES} cases failed"):
        sweep("out")
    assert (finished("out"), bool(bundled)) == (CASES - 1, True)
    assert "in faulty" in slotwise.load("out").failures["traceback"].item()
    monkeypatch.setattr(ReportingJob, "steps", steps)
    assert sweep("out").failures.empty


def test_a_case_that_outlasts_its_bundle_goes_on_alone(one_by_one, monkeypatch):
    def impatient(packer, runs, seconds):
        return bundles.run_bundle(packer, runs, -1)

    monkeypatch.setattr(waiting, "run_bundle", impatient)
    sweep("out")
    assert_same_results(one_by_one, "out")


def test_a_case_that_is_handed_back_last_does_not_wait_for_the_workers_to_run_dry(monkeypatch):
    """And its arrays, which Ray hands over read-only, can be written to again."""
    queue_ran_out, rounds, handed_back = Event(), [], []
    next_case, run = waiting.Waiting.__next__, dispatch.Dispatcher.run

    def noting(cases):
        if not cases:
            queue_ran_out.set()
        active = next_case(cases)
        if hasattr(active.state, "array"):
            handed_back.append(active.state.array.flags.writeable)
        return active

    def slow_once(packer, runs, seconds):
        if rounds != ["begun"]:
            return bundles.run_bundle(packer, runs, seconds)
        rounds.append("slow")
        assert queue_ran_out.wait(60)
        done = bundles.run_bundle(packer, runs, -1)
        done.next_state.array = np.frombuffer(bytes(8))
        return done

    monkeypatch.setattr(waiting.Waiting, "__next__", noting)
    monkeypatch.setattr(waiting, "run_bundle", slow_once)
    monkeypatch.setattr(dispatch.Dispatcher, "run", lambda *a: rounds.append("begun") or run(*a))
    assert len(sweep("out").case_ids) == CASES
    assert (rounds, handed_back) == (["begun", "slow"], [True])


def test_a_bundle_that_is_lost_again_and_again_is_split_up(one_by_one, monkeypatch):
    def lost(*_):
        raise slotwise.SlotwiseError("workers in turn were lost")

    monkeypatch.setattr(waiting, "run_bundle", lost)
    sweep("out")
    assert_same_results(one_by_one, "out")


@pytest.mark.parametrize("failing_write", [31, 36, 39, 44])
def test_after_a_full_disk_no_case_is_stored_twice(one_by_one, monkeypatch, failing_write):
    writes = iter(range(1, 10**6))

    def full_disk(descriptor):
        if next(writes) >= failing_write:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(case_writer, "_MOST_TO_A_FILE", 5)
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(slotwise.SlotwiseError, match="No space left"):
            sweep("out")
    assert len(pd.read_parquet("out/results")) == finished("out") < CASES
    sweep("out")
    assert_same_results(one_by_one, "out")


def test_a_finished_case_is_stored_when_it_is_due_though_no_other_follows(tmp_path, monkeypatch):
    stored = Event()
    with writing_to(tmp_path / "out") as folder:
        monkeypatch.setattr(folder, "save_cases", lambda cases: stored.set())
        with case_writer.CaseWriter(folder, shares_files=True) as writer:
            writer.add(FinishedCase("a1", {}, None), due=time.monotonic() + 0.01)
            assert stored.wait(60)


def test_ctrl_c_during_the_last_write_waits_for_it():
    interrupted, stored = Event(), []
    writer = case_writer.CaseWriter(
        SimpleNamespace(save_cases=lambda cases: stored.append(interrupted.wait(60))), True
    )

    def interrupt_once():
        del writer._has_ended.wait
        interrupted.set()
        raise KeyboardInterrupt

    writer._has_ended.wait = interrupt_once
    with pytest.raises(KeyboardInterrupt), writer:
        writer.add(FinishedCase("a1", {}, None), due=0)
    assert stored == [True]


def test_a_user_s_own_files_among_the_tables_are_neither_removed_nor_cases():
    tables = sweep("out", cases=2)
    mine = [Path("out", table, "cleaned.parquet") for table in ("slots", "results")]
    for path in mine:
        tables.results.to_parquet(path)
    assert slotwise.load("out").case_ids == tables.case_ids
    mine.pop().unlink()
    sweep("out", cases=2)
    assert mine[0].exists()


def test_results_that_cannot_be_listed_cost_no_other_table_its_rows(monkeypatch):
    sweep("out", cases=2)
    files = set(Path("out").glob("*/*.parquet"))

    def refusing(listing):
        def refuse(path):
            if Path(path).name == "results":
                raise PermissionError(errno.EACCES, "Permission denied")
            return listing(path)

        return refuse

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "_PAUSES", ())
        patch.setattr(os, "listdir", refusing(os.listdir))
        patch.setattr(os, "scandir", refusing(os.scandir))
        with pytest.raises(slotwise.SlotwiseError, match="Cannot read"), writing_to(Path("out")):
            pass
    assert set(Path("out").glob("*/*.parquet")) == files


def test_another_task_widens_every_file_and_shows_in_no_other_s_columns():
    tables = sweep("out")
    before = tables.results
    slotwise.evaluate(session_case(), {"short": [1] * 6}, ["replications=64"], out="out")
    assert_one_schema("out")
    assert len(pd.read_parquet("out/results").dropna(subset="avoidable_cost")) == 1
    pd.testing.assert_frame_equal(slotwise.load("out").only(*tables.case_ids).results, before)


@pytest.mark.parametrize("release", ["format1", "release2"])
def test_a_release_s_files_are_left_as_they_are_beside_shared_ones(release):
    folder = Path(shutil.copytree(STORED / release / "results", "out"))
    files = {path: path.read_bytes() for path in folder.glob("*/????????????????.parquet")}
    before = slotwise.load(folder)
    results = before.results
    sweep(folder)
    assert {path: path.read_bytes() for path in files} == files
    assert finished(folder) == len(before.case_ids) + CASES
    assert_each_case_once(folder)
    pd.testing.assert_frame_equal(slotwise.load(folder).only(*before.case_ids).results, results)


values = st.none() | st.integers(0, 9) | st.text("ab", max_size=2) | st.booleans()


@settings(max_examples=15, deadline=None)
@given(st.lists(st.lists(st.dictionaries(st.sampled_from("xy"), values), min_size=1), max_size=3))
def test_every_value_comes_back_whatever_shares_its_file(tmp_path_factory, files):
    path, written = tmp_path_factory.mktemp("out"), {}
    with writing_to(path) as folder:
        for rows in files:
            cases = {f"{len(written) + n + 1:016x}": row for n, row in enumerate(rows)}
            finished_ones = [
                FinishedCase(key, {"results": [{"session": 1} | row]}, None)
                for key, row in cases.items()
            ]
            folder.save_cases(together(finished_ones))
            written |= cases
    assert_one_schema(path)
    for row in pq.read_table(path / "results").to_pylist():
        stored = {k[0]: v for k, v in row.items() if k[0] in "xy" and v is not None}
        expected = {k: v for k, v in written.pop(row["case_id"]).items() if v is not None}
        assert [(v, type(v)) for _, v in sorted(stored.items())] == [
            (v, type(v)) for _, v in sorted(expected.items())
        ]
    assert not written


def test_the_replications_are_a_table_and_a_notebook_shows_text_as_text():
    write_case(session_case(), "&b;.yaml")
    overrides = ["replications=50", "save_replications=true", "seed=0,1"]
    tables = slotwise.evaluate("&b;.yaml", {"short": [1] * 6}, overrides, multirun=True)
    means = tables.replications.groupby("case_id", sort=False, observed=True)["cost"].mean()
    assert list(means.index) == tables.case_ids
    assert means.tolist() == pytest.approx(tables.results["cost"].tolist())
    assert len(tables.only(tables.case_ids[1]).replications) == 50
    assert sweep(None, cases=2).replications.empty
    page = tables._repr_html_()
    assert ("2 cases" in page, "&amp;b; seed=1" in page, "mean_wait" in page) == (True,) * 3
