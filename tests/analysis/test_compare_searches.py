"""Comparing searches: the arithmetic on scripted runs, then whole sweeps."""

import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import slotwise
from slotwise import compare_searches
from slotwise.analysis.progress import objective_by_budget, progress_curves, solvability_profile
from support import ROOT, session_case

TINY = ["engine=local", "replications=64", "search.selection_replications=64", "report=false"]
SMALL_GA = ["search=ga", "search.population_size=8", "search.parents=4", "search.generations=5"]


def scripted(histories, budgets, sessions=1):
    """Each seed's lines are (session, replications, objective)."""
    runs = pd.DataFrame({"problem": "p", "search": "s", "seed": range(len(histories))})
    runs = runs.assign(case_id=runs["seed"].astype(str), sessions=sessions)
    lines = pd.DataFrame(
        [
            (str(seed), step, *line)
            for seed, own in enumerate(histories)
            for step, line in enumerate(own)
        ],
        columns=["case_id", "step", "session", "replications", "objective"],
    )
    return objective_by_budget(runs, lines, np.array(budgets))


def test_a_run_stands_at_its_latest_recommendation_and_not_at_its_luckiest():
    progress = scripted([[(1, 10, 30.0), (1, 22, 20.0), (1, 30, 25.0)]], [9, 10, 21, 30, 99])
    np.testing.assert_equal(progress["objective"].to_numpy(), [np.nan, 30, 30, 25, 25])
    np.testing.assert_equal(progress["gap"].to_numpy(), [np.nan, 0.5, 0.5, 0.25, 0.25])


def test_a_week_is_the_sum_of_its_sessions_once_each_has_a_recommendation():
    progress = scripted([[(1, 10, 5.0), (1, 30, 4.0), (2, 20, 7.0)]], [10, 20, 30], sessions=2)
    np.testing.assert_equal(progress["objective"].to_numpy(), [np.nan, 12, 11])


@pytest.mark.parametrize(("best", "gaps"), [(0.0, [0, np.inf]), (-2.0, [0, 1.5])])
def test_a_best_of_zero_or_less_still_has_gaps(best, gaps):
    assert scripted([[(1, 1, best)], [(1, 1, 1.0)]], [1])["gap"].tolist() == gaps


def test_the_bands_are_student_s_and_wilson_s():
    """A run without a recommendation is unsolved, and holds back the mean."""
    values = [100.0, 100.5, 104.0]
    progress = scripted(
        [[(1, 10, values[0])], [(1, 10, values[1])], [(1, 20, values[2])]], [10, 20]
    )
    (curve,) = progress_curves(progress).itertuples()
    band = stats.t.interval(0.95, 2, np.mean(values), stats.sem(values))
    assert (curve.budget, curve.low, curve.high) == pytest.approx((20, *band))
    wilson = stats.binomtest(2, 3).proportion_ci(method="wilson")
    for row in solvability_profile(progress, gap=0.01).itertuples():
        assert (row.solved, row.low, row.high) == pytest.approx((2 / 3, *wilson))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two commands fill it: two problems, two settings of the GA, and the default search."""
    out = tmp_path_factory.mktemp("searches")
    for search in [[*SMALL_GA, "search.mutation_rate=0.01,0.2"], ["search.budget=20000"]]:
        sweep = [*search, *TINY, "case.weights.idle=2,9", "seed=0,1"]
        slotwise.optimize(session_case(), sweep, multirun=True, out=out)
    return out


def test_searches_and_problems_are_named_by_what_sets_them_apart(folder):
    compared = compare_searches(folder, replications=64)
    assert set(compared.profile["search"]) == {
        "hybrid",
        "ga mutation_rate=0.01",
        "ga mutation_rate=0.2",
    }
    problems = {label.split()[-1] for label in compared.curves["problem"]}
    assert problems == {"case.weights.idle=2", "case.weights.idle=9"}
    assert set(compared.curves["runs"]) == {2}
    assert set(compared.profile["runs"]) == {4}


def test_every_recommendation_is_scored_on_one_fresh_set_of_draws(folder):
    lines = compare_searches(folder).recommendations
    assert len(lines) == len(slotwise.load(folder).history)
    alike = lines.groupby(["problem", "template"])
    assert alike["seed"].nunique().max() == 2
    assert alike["objective"].nunique().max() == 1
    line = lines[lines["problem"].str.endswith("=9")].iloc[-1]
    settings = ["case.weights.idle=9", "replications=16384", "engine=local", "report=false"]
    other = slotwise.evaluate(session_case(), json.loads(line["template"]), settings).results.iloc[
        0
    ]
    assert 0 < abs(line["objective"] - other["objective"]) < 6 * other["objective_se"]
    assert line["objective_se"] == pytest.approx(other["objective_se"], rel=0.5)


def test_a_search_that_ends_before_its_first_line_of_history_counts_with_its_answer():
    sweep = ["search.budget=1000,1001,20000", *TINY]
    tables = slotwise.optimize(session_case(), sweep, multirun=True)
    silent = tables.results[~tables.results["case_id"].isin(tables.history["case_id"])]
    assert len(silent) == 2
    for some in [tables, tables.only(*silent["case_id"])]:
        compared = compare_searches(some, gap=10, replications=64)
        lines = compared.recommendations.set_index("case_id").loc[silent["case_id"]]
        assert lines["template"].tolist() == silent["template"].tolist()
        assert lines["replications"].tolist() == silent["search_replications"].tolist()
        assert (compared.profile.groupby("search")["solved"].last() == 1).all()


def test_a_problem_that_a_search_lacks_is_left_out(folder, caplog):
    tables = slotwise.load(folder)
    lacking = (tables.cases["search.kind"] == "hybrid") & (tables.cases["case.weights.idle"] == 9)
    compared = compare_searches(tables.only(*tables.cases["case_id"][~lacking]), replications=64)
    assert set(compared.profile["runs"]) == {2}
    assert "idle=9 has no finished run of hybrid" in caplog.text


def test_a_folder_that_is_no_such_sweep_is_refused(folder, tmp_path):
    tables = slotwise.load(folder)
    with pytest.raises(slotwise.InputError, match="only runs of hybrid"):
        compare_searches(
            tables.only(*tables.cases["case_id"][tables.cases["search.kind"] == "hybrid"])
        )
    slotwise.evaluate(session_case(), tables.week(tables.case_ids[0]), TINY, out=tmp_path)
    with pytest.raises(slotwise.InputError, match="no optimised case"):
        compare_searches(tmp_path)


@pytest.mark.parametrize(
    "wrong", [{"gap": -1}, {"gap": "1%"}, {"replications": 10}, {"budgets": []}, {"budgets": 5}]
)
def test_a_wrong_argument_is_named(folder, wrong):
    with pytest.raises(slotwise.InputError, match=f"{next(iter(wrong))} must be"):
        compare_searches(folder, **wrong)


def test_the_report_shows_the_profile_and_the_curves(folder):
    page = (slotwise.report(folder).folder / "report.html").read_text("utf-8")
    assert "The solvability profile" in page
    assert "The progress curves" in page


@pytest.mark.parametrize("peer", ["pymoo", "optuna"])
def test_an_example_runs_alone_and_as_a_search_that_is_compared_without_its_code(peer, monkeypatch):
    pytest.importorskip(peer)
    module = Path(shutil.copy(ROOT / "examples" / f"with_{peer}.py", "."))
    own = ["search=own", f"search._target_={module.stem}.search", "+search.replications=100"]
    for search in [own, SMALL_GA]:
        slotwise.optimize(session_case(), [*search, "search.budget=4050", *TINY], out="both")
    with (
        monkeypatch.context() as patch,
        slotwise.problem(session_case(), ["engine=local"]) as problem,
    ):
        patch.syspath_prepend(".")
        import_module(module.stem).search(problem, budget=4050, replications=100)
        assert 3950 < problem.spent <= 4050
        found, *starts = problem.score([problem.recommended, *problem.starts], 100)
        assert found <= min(starts)
        recommended = problem.template(problem.recommended)
    module.unlink()
    del sys.modules[module.stem]
    lines = compare_searches("both", replications=64).recommendations
    its_lines = lines[lines["search"] == f"{module.stem}.search"]
    assert json.loads(its_lines["template"].iloc[-1]) == recommended
