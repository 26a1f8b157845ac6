"""Searches, baselines, sweeps, robustness and resuming in a clinic that uses every key."""

import json

import numpy as np
import pytest

import slotwise
from slotwise.config.resolver import Resolver, parse_case
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.choice import fitted_baselines
from slotwise.pipeline.run import choosing_jobs, make_plans
from support import (
    QUICK,
    assert_same_results,
    finished_run,
    fixed,
    lognormal,
    one_service,
    session_case,
)

SEARCHES = {
    "hybrid": {"search.budget": 200_000, "search.patience": 3},
    "ga": {"search.generations": 8, "search.replications": 64},
    "exhaustive": {"search.replications": 128, "search.keep": 20},
    "racing": {"search.replications": 256, "search.keep": 20},
}
SMALL = {"engine": "local", "replications": 1000, "search.selection_replications": 2048}
HYBRID = [*QUICK, "search.budget=100000", "search.patience=2"]


def clinic(**changes):
    """Left to itself, a search would put the short visits first."""
    services = {
        "short": {
            "no_show": 0.3,
            "duration": lognormal(8, 4),
            "demand": 3,
            "allowed_slots": [2, 3, 4],
            "max_per_slot": 1,
        },
        "long": {
            "intake": lognormal(5, 2),
            "duration": lognormal(20, 10),
            "demand": 2,
            "allowed_slots": [1, 4],
            "lateness": fixed(-5),
        },
        "walk_in": {
            "duration": lognormal(6, 3),
            "walk_ins_per_hour": [2, 1],
            "priority": "low",
            "waiting_weight": 0.5,
        },
    }
    keys = {
        "services": services,
        "providers": ["Red", "Green"],
        "lists": "own",
        "slots": 4,
        "blocked_slots": [3],
        "max_per_slot": 2,
        "nurses": 1,
        "rooms_per_provider": 2,
        "lateness": {"distribution": "normal", "mean": -4, "sd": 8},
        "provider_lateness": {"distribution": "uniform", "low": -5, "high": 5},
        "call_order": "arrival",
        "see_early": False,
        "waiting_from": "arrival",
    }
    return session_case(**keys | changes)


def totals_if_allowed(template):
    short, long = (np.array(template.get(name, [[0] * 4])) for name in ("short", "long"))
    assert set(template) <= {"short", "long"}
    assert (short <= [0, 1, 0, 1]).all()
    assert (long <= [2, 0, 0, 2]).all()
    assert (short + long <= 2).all()
    return short.sum(), long.sum()


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("lists", ["own", "shared"])
def test_the_limits_hold_for_every_template_shown(search, lists):
    case = clinic(lists=lists)
    case["services"]["short"]["demand"] = {"min": 2, "max": 9}
    changes = {"search": search, "tradeoff": search == "hybrid"} | SMALL | SEARCHES[search]
    tables = slotwise.optimize(case, changes)
    shown = ["results", "candidates", "comparisons", "history"] + ["tradeoff"] * changes["tradeoff"]
    for name in shown:
        assert len(getattr(tables, name)), name
        for text in getattr(tables, name)["template"]:
            short, long = totals_if_allowed(json.loads(text))
            assert (short >= 2, long) == (True, 2)
    assert np.shape(tables.week()[0]["long"]) == ((2, 4) if lists == "own" else (4,))


def test_the_default_search_ties_with_exhaustive_search():
    case = clinic(slots=5, blocked_slots=[], providers=3)
    every = slotwise.optimize(case, ["search=exhaustive", "search.replications=256", *QUICK])
    found = slotwise.optimize(case, [*QUICK, "search.budget=2000000", "search.patience=8"])
    fresh = ["replications=50000", "seed=9", "engine=local"]
    tables = slotwise.evaluate(case, found.week(), fresh, compare=[every.week()])
    assert tables.comparisons.objective_diff[0] >= -0.005 * tables.results.objective[0]


def test_the_search_moves_appointments_between_providers():
    case = one_service(fixed(15), demand=8, slots=4, providers=2, lists="own")
    tables = slotwise.optimize(case, HYBRID, current={"visit": [[2] * 4, [0] * 4]})
    assert tables.week() == [{"visit": [[1] * 4, [1] * 4]}]


def test_a_week_whose_sessions_have_different_providers_meets_its_demand():
    case = clinic(sessions=[{"name": "Mon"}, {"name": "Tue", "providers": 3, "nurses": 2}])
    case["services"]["short"]["demand"], case["services"]["long"]["demand"] = 9, 4
    week = slotwise.optimize(case, HYBRID).week()
    assert np.sum(list(map(totals_if_allowed, week)), axis=0).tolist() == [9, 4]
    assert [len(template["short"]) for template in week] == [2, 3]


def test_a_sweep_over_the_keys_and_its_robustness():
    """Only cases with the same lists can swap templates."""
    sweep = [*HYBRID, "case.lists=own,shared", "case.lateness.mean=-10,10"]
    case = clinic()
    case["services"]["short"]["demand"] = 2
    tables = slotwise.optimize(case, sweep, multirun=True)
    assert len(set(tables.results["cost"])) == 4
    regrets = slotwise.robustness(tables, 2048)
    assert regrets.groupby("shape").size().tolist() == [4, 4]
    at_home = regrets["made_for_id"] == regrets["used_in_id"]
    assert (regrets["regret"][at_home] == 0).all()
    assert (regrets["regret"] >= -4 * regrets["regret_se"]).all()


def test_cases_with_different_allowed_slots_do_not_swap_templates():
    other = clinic()
    other["services"]["long"]["allowed_slots"] = [1, 2]
    assert parse_case(other).shape() != parse_case(clinic()).shape()
    assert parse_case(clinic(nurses=2)).shape() == parse_case(clinic()).shape()


@pytest.mark.parametrize("search", SEARCHES)
def test_a_job_restarted_from_its_checkpoints_ends_the_same(search):
    changes = {"case": clinic(), "search": search} | SMALL | SEARCHES[search]
    run = Resolver("optimize").run(changes)
    straight, steps = finished_run(run, stride=10**9)
    restarted, restarts = finished_run(run, stride=1 + steps // 12)
    assert restarted == straight
    assert restarts > 2


def test_a_cancelled_sweep_resumes_to_the_same_results():
    class StopAfterOne(slotwise.Observer):
        ended = 0

        def on_progress(self, progress):
            self.ended = progress.cases_ended

        def is_cancelled(self):
            return self.ended >= 1

    sweep = clinic(), [*HYBRID, "case.nurses=1,2", "checkpoint_seconds=0"]
    slotwise.optimize(*sweep, multirun=True, out="straight")
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(*sweep, multirun=True, out="stopped", progress=StopAfterOne())
    slotwise.optimize(*sweep, multirun=True, out="stopped")
    assert_same_results("straight", "stopped")


def evaluator_of(case):
    run = Resolver("optimize").run({"case": case})
    return Evaluator(choosing_jobs(run, make_plans(run))[0].spec)


def rules_of(case):
    model = evaluator_of(case).model
    return {name: model.decode(counts)["visit"] for name, counts in model.baselines().items()}


def test_bailey_welch_for_each_provider_starts_with_two_patients_for_each():
    case = one_service(lognormal(30, 15), demand=8, slots=8, providers=2)
    assert rules_of(case) == {
        "evenly_spaced": [1, 1, 1, 1, 1, 1, 1, 1],
        "bailey_welch": [2, 1, 1, 1, 1, 1, 1, 0],
        "evenly_spaced_per_provider": [2, 0, 2, 0, 2, 0, 2, 0],
        "bailey_welch_per_provider": [4, 0, 2, 0, 2, 0, 0, 0],
    }
    assert rules_of(case | {"lists": "own"}) == {
        "evenly_spaced": [[1, 0, 1, 0, 1, 0, 1, 0], [0, 1, 0, 1, 0, 1, 0, 1]],
        "bailey_welch": [[1, 1, 0, 1, 0, 1, 0, 0], [1, 0, 1, 0, 1, 0, 1, 0]],
        "evenly_spaced_per_provider": [[1, 0, 1, 0, 1, 0, 1, 0]] * 2,
        "bailey_welch_per_provider": [[2, 0, 1, 0, 1, 0, 0, 0]] * 2,
    }


def test_the_dome_is_wider_in_the_middle_and_fitted_to_the_weights():
    def starts(waiting):
        weights = {"waiting": waiting, "idle": 1, "overtime": 1}
        case = one_service(lognormal(20, 10), demand=10, slots=120, slot_minutes=2, weights=weights)
        (counts,) = fitted_baselines(evaluator_of(case))["dome"]
        return np.repeat(np.arange(120), counts)

    gaps = np.diff(starts(1))
    assert gaps[0] < gaps[4] > gaps[-1]
    assert starts(0.01)[-1] < starts(1)[-1]
