"""``search=own``: a user's function, from a file in the working folder."""

import importlib
import json
import pickle
import sys
from pathlib import Path

import pytest

import slotwise
from slotwise.config.batch import command_batch
from slotwise.files.options import DEFAULT_READING
from support import assert_same_results, finished_run, session_case

MINE = """
import sys
from pathlib import Path

calls = []

def best_of_many(problem, samples=20):
    calls.append(samples)
    templates = problem.sample(samples)
    problem.recommend(templates[problem.score(templates, replications=100).argmin()])

def worst(problem):
    templates = problem.sample(20)
    problem.recommend(templates[problem.score(templates, replications=100).argmax()])

def stubborn(problem, how="score", budget=None):
    calls.append(budget)
    while True:
        try:
            template = problem.sample(1)[0]
            getattr(problem, how)([template], 300)
            problem.recommend(template)
        except Exception:
            pass

def faulty(problem, fault):
    if fault == "raises":
        1 / 0
    if fault == "misreads":
        Path("absent").read_text()
    if fault == "exits":
        sys.exit(3)
    if fault == "overbooks":
        problem.recommend(problem.starts[0] + 1)
    if fault == "overspends":
        problem.score(problem.starts, 10**6)
    if fault == "none":
        problem.recommend(problem.starts[0])

def measuring(problem):
    template = problem.starts[:1]
    calls.append(problem.measure(template, 100)["objective"][0] / problem.score(template, 100)[0])
    problem.recommend(template[0])

def generating(problem):
    yield
"""
CASE = session_case()
HERE = ["engine=local", "engine.workers=1", "replications=200", "report=false"]


@pytest.fixture(autouse=True)
def mine(monkeypatch):
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    Path("mine.py").write_text(MINE)
    yield
    sys.modules.pop("mine", None)


def own(function, *more):
    settings = "search=own", "search.selection_replications=256"
    return [*HERE, *settings, f"search._target_=mine.{function}", *more]


def run_of(overrides, case=CASE):
    batch = command_batch("optimize", {"case": case}, overrides, False, DEFAULT_READING)
    return next(batch.runs(batch.entries))


def test_its_last_recommendation_is_the_answer_however_bad():
    current = {"short": [1, 1, 1, 1, 0, 0], "long": [0, 0, 0, 1, 1, 1]}
    case = session_case(targets={"mean_wait": 0.1})
    tables = slotwise.optimize(case, own("worst"), current=current)
    problem = slotwise.problem(case, HERE, current=current)
    sys.modules["mine"].worst(problem)
    assert tables.week() == [problem.template(problem.recommended)]
    (result,), (line,) = tables.results.to_dict("records"), tables.history.to_dict("records")
    assert result["objective"] > tables.comparisons["objective"].max()
    assert (result["search_replications"], result["targets_met"]) == (2000, False)
    assert line["estimate"] == problem.score([problem.recommended], 100)[0]


@pytest.mark.parametrize("how", ["score", "measure"])
def test_the_budget_ends_even_one_that_catches_every_exception(how):
    tables = slotwise.optimize(CASE, own("stubborn", "search.budget=1000", f"+search.how={how}"))
    assert tables.history["replications"].tolist() == [300, 600, 900]
    assert tables.week() == [json.loads(tables.history["template"].iloc[-1])]
    assert sys.modules["mine"].calls == [1000]


def test_measure_within_a_search_takes_the_search_s_draws():
    finished_run(run_of(own("measuring")), stride=1000)
    assert sys.modules["mine"].calls == [pytest.approx(1, rel=1e-6)]


def test_a_fault_fails_only_its_case_and_keeps_the_traceback():
    faults = "+search.fault=raises,misreads,exits,overbooks,overspends,idles,none"
    with pytest.raises(slotwise.CasesFailed, match="6 of 7") as failed:
        overrides = own("faulty", faults, "search.budget=1000", "engine.workers=2")
        slotwise.optimize(CASE, overrides, multirun=True)
    failures = failed.value.tables.failures
    by_fault = {row["case"].rpartition("=")[2]: row for row in failures.to_dict("records")}
    assert "ZeroDivisionError: division by zero (mine.py, line" in by_fault["raises"]["error"]
    assert "1 / 0" in by_fault["raises"]["traceback"]
    assert "'absent' (mine.py, line" in by_fault["misreads"]["error"]
    assert "sys.exit(3)" in by_fault["exits"]["traceback"]
    assert "is not allowed" in by_fault["overbooks"]["error"]
    assert "nothing within search.budget (1,000)" in by_fault["overspends"]["error"]
    assert "must call problem.recommend" in by_fault["idles"]["error"]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (own("best_of_many", "+search.sample=3"), "unexpected keyword.*Did you mean samples"),
        (own("faulty"), "missing a required argument: 'fault'"),
        (own("best_of_mny"), "Did you mean best_of_many"),
        (own("generating"), "must be a plain function"),
        (own("worst", "search.source_hash=0a"), "now has the hash"),
        (["search=own"], r"search._target_: must name a module and its function"),
        (["search=own", "search._target_=absent.f"], "no module absent is on the Python path"),
        (["search=own", "search._target_=__main__.f"], "a module of its own"),
        (["search=own", "search._target_=broken.f"], r"SystemExit: 1 \(broken.py, line 1\)"),
        (["search=ga", "search._target_=mine.worst"], "needs search=own, alone or"),
        (["search=ga", "search.budget=1000"], "below population_size x replications"),
    ],
)
def test_a_mistake_is_refused_before_any_work(overrides, words):
    Path("broken.py").write_text("raise SystemExit(1)")
    with pytest.raises(slotwise.InputError, match=words):
        slotwise.optimize(CASE, overrides, out="out")
    assert not Path("out").exists()


def test_in_a_sweep_over_searches_its_keys_go_to_it_alone():
    mine = "search._target_=mine.best_of_many", "+search.samples=3,4", "search.budget=30000"
    overrides = [*HERE, "search=hybrid,own", "search.selection_replications=64", *mine]
    tables = slotwise.optimize(CASE, overrides, multirun=True)
    assert tables.cases["search.kind"].tolist() == ["hybrid", "own", "own"]
    assert tables.cases["search.samples"].fillna(0).tolist() == [0, 3, 4]
    assert set(tables.cases["search.budget"]) == {30000}
    assert slotwise.compare_searches(tables, replications=64).curves["search"].nunique() == 3


def test_a_case_cannot_name_code():
    with pytest.raises(slotwise.InputError, match=r"case\.search is an unknown key"):
        slotwise.optimize(CASE | {"search": {"kind": "own", "_target_": "mine.worst"}})
    assert "mine" not in sys.modules


def test_an_edit_changes_the_id_and_the_code_but_not_within_a_command():
    overrides = own("best_of_many")
    batch = command_batch("optimize", {"case": CASE}, overrides, False, DEFAULT_READING)
    Path("mine.py").write_text(MINE.replace("samples=20", "samples=30"))
    (before,), after = batch.runs(batch.entries), run_of(overrides)
    assert batch.case_ids == [before.id] != [after.id]
    spent = [finished_run(run, 1000)[0]["history"][0]["replications"] for run in (before, after)]
    assert spent == [2000, 3000]


def test_a_function_that_an_edit_has_renamed_is_gone():
    run_of(own("worst"))
    Path("mine.py").write_text(MINE.replace("def worst", "def poorest"))
    with pytest.raises(slotwise.InputError, match="has no function worst"):
        run_of(own("worst"))


def test_an_edit_that_the_user_reloaded_and_then_undid_does_not_run():
    run_of(own("best_of_many"))
    Path("mine.py").write_text(MINE.replace("samples=20", "samples=30"))
    importlib.reload(sys.modules["mine"])
    Path("mine.py").write_text(MINE)
    finished_run(run_of(own("best_of_many")), stride=1000)
    assert sys.modules["mine"].calls == [20]


def test_the_source_travels_and_a_finished_search_is_not_run_again():
    """A node has neither the file nor the module. Here a checkpoint follows every step."""
    run = run_of(own("best_of_many"))
    whole, _ = finished_run(run, stride=1000)
    sent = pickle.dumps(run)
    Path("mine.py").unlink()
    del sys.modules["mine"]
    stepped, _ = finished_run(pickle.loads(sent), stride=1)
    assert (stepped["results"], stepped["history"]) == (whole["results"], whole["history"])
    assert sys.modules["mine"].calls == [20]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_cancel_stops_it_at_its_next_call(workers):
    class WhenItRuns(slotwise.Observer):
        def is_cancelled(self):
            return bool(sys.modules["mine"].calls)

    overrides = own("stubborn", "seed=0,1", f"engine.workers={workers}")
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(CASE, overrides, multirun=True, progress=WhenItRuns())


def test_an_interrupted_sweep_ends_with_the_same_bits_and_opens_without_the_code():
    class InTheSecondCase(slotwise.Observer):
        def is_cancelled(self):
            return len(sys.modules["mine"].calls) == 2

    overrides = own("best_of_many", "seed=0,1")
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(CASE, overrides, multirun=True, out="cut", progress=InTheSecondCase())
    for out in ("cut", "whole"):
        slotwise.optimize(CASE, overrides, multirun=True, out=out)
    assert_same_results("cut", "whole")
    del sys.modules["mine"]
    assert len(slotwise.load("cut").results) == 2 and "mine" not in sys.modules
