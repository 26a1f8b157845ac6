"""The decisions and limits of real clinics, the baselines, and the trade-off."""

import json

import numpy as np
import pytest

import slotwise
from slotwise.config.resolver import Resolver
from slotwise.pipeline.run import make_plans
from support import QUICK, SEARCH, day_case, fixed, lognormal, one_service, session_case, write_case

SEARCHES = ["search=hybrid", "search=ga", "search=exhaustive", "search=racing"]


def every_template(tables, *more):
    """The templates of the results and of every table beside them, none of which may be empty."""
    for name in ("results", "candidates", "comparisons", "history", *more):
        table = getattr(tables, name)
        assert len(table), name
        for text in table["template"]:
            yield np.array(list(json.loads(text).values()))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_session_s_limits_hold_for_every_template_shown(search):
    case = session_case(blocked_slots=[1, 4], max_per_slot=2)
    case["services"]["short"]["demand"] = {"min": 2, "max": 9}
    tables = slotwise.optimize(case, [search, *QUICK, "tradeoff=true"])
    for template in every_template(tables, "tradeoff"):
        assert (template.sum(axis=0) <= [0, 2, 2, 0, 2, 2]).all()
        assert template[0].sum() >= 2
        assert template[1].sum() == 3


@pytest.mark.parametrize("search", SEARCHES)
def test_a_day_s_limits_hold_for_every_template_shown(search):
    case = day_case(slots=5, blocked_slots=[2], max_per_slot=3, min_prebooked=9)
    for (template,) in every_template(slotwise.optimize(case, [search, *QUICK])):
        assert (template <= [3, 0, 3, 3, 3]).all()
        assert template.sum() >= 9


@pytest.mark.parametrize("search", SEARCHES)
def test_the_number_booked_is_chosen(search):
    tables = slotwise.optimize(
        one_service(fixed(15), demand={"min": 2, "max": 9}), [search, *QUICK]
    )
    assert tables.week() == [{"visit": [1] * 6}]


def test_a_blocked_slot_takes_no_same_day_patient():
    case = day_case(slots=2, blocked_slots=[1, 2])
    assert slotwise.evaluate(case, {}, ["replications=500"]).results.same_day_seen[0] == 0


def test_sessions_of_different_sizes_each_get_their_own_template():
    case = one_service(fixed(15), demand=12, sessions=[{"slots": 4}, {"slots": 4, "providers": 2}])
    assert slotwise.optimize(case, SEARCH).week() == [{"visit": [1] * 4}, {"visit": [2] * 4}]


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            session_case(max_per_slot=1),
            "7 appointments do not fit, because max_per_slot and blocked_slots leave room for 6",
        ),
        (day_case(min_prebooked=31, blocked_slots=[3]), "min_prebooked: 31 patients do not fit"),
        (
            one_service(fixed(5), demand={"min": 1, "max": 3}, sessions=2),
            "a range needs a case of one session",
        ),
        (session_case(blocked_slots=[7]), "blocked_slots names slot 7"),
    ],
)
def test_an_infeasible_set_is_explained(cli, case, words):
    status, _, err = cli("optimize", write_case(case))
    assert status == 2
    assert words in err


def test_the_classic_rules_and_their_paired_savings():
    case = one_service(lognormal(30, 15), 0.2, 4, slots=8)
    current = {"visit": [4, 0, 0, 0, 0, 0, 0, 0]}
    tables = slotwise.optimize(case, SEARCH, current=current)
    rows = tables.comparisons.set_index("template_name")
    templates = {name: json.loads(text)["visit"] for name, text in rows["template"].items()}
    assert sum(templates.pop("dome")) == 4
    assert templates == {
        "evenly_spaced": [1, 0, 1, 0, 1, 0, 1, 0],
        "bailey_welch": [2, 0, 1, 0, 1, 0, 0, 0],
        "current": current["visit"],
    }
    assert rows["objective_diff"].to_numpy() == pytest.approx(
        rows["objective"] - tables.results.objective[0]
    )
    assert (rows["objective_diff_se"] < rows["objective_se"]).all()


def test_a_current_template_with_other_totals_is_a_baseline_only():
    current = {"short": [3, 3, 3, 0, 0, 0]}
    tables = slotwise.optimize(session_case(), SEARCH, current=current)
    assert {name: sum(counts) for name, counts in tables.week()[0].items()} == {
        "short": 4,
        "long": 3,
    }
    assert "other numbers than the case's demand, so it is only a baseline" in tables.case()["note"]
    alone = slotwise.evaluate(session_case(), current, ["replications=2000"]).results.cost[0]
    assert tables.comparisons.set_index("template_name").loc["current", "cost"] == alone


@pytest.mark.parametrize("case", [one_service(lognormal(20, 10), 0.2, 5), day_case(slots=5)])
def test_no_template_at_all_clearly_beats_a_point_of_the_trade_off(case):
    run = Resolver("optimize").run({"case": case})
    model = run.case.model(0, make_plans(run)[0].demands[0])
    first, *others = map(
        model.decode, model.space.ranking.templates(np.arange(model.space.ranking.size))
    )
    every = slotwise.evaluate(
        case, first, ["replications=20000"], compare=[first, *others]
    ).comparisons
    points = slotwise.optimize(case, [*SEARCH, "replications=20000", "tradeoff=true"]).tradeoff
    assert len(every) == model.space.ranking.size
    assert len(points) >= 5
    for point in points.itertuples():
        beats = (every.waiting <= 0.98 * point.waiting) & (
            every.idle_and_overtime < 0.98 * point.idle_and_overtime
        )
        assert not beats.any()


@pytest.mark.parametrize("case", [session_case(slots=8), day_case(slots=8)])
def test_the_trade_off_runs_from_one_extreme_to_the_other(case):
    tables = slotwise.optimize(case, [*SEARCH, "tradeoff=true"])
    points = tables.tradeoff
    assert len(points) >= 5
    assert (np.diff(points["waiting"]) > 0).all()
    assert (np.diff(points["idle"] + points["overtime"]) < 0).all()
    assert points["waiting"].min() < tables.results.waiting[0] < points["waiting"].max()
