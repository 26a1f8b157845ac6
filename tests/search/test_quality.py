"""The default search finds the best. ``python -m benchmarks acceptance`` does this on ten seeds."""

import pytest

import slotwise
from slotwise.files.yaml_reader import read_yaml
from support import QUICK, ROOT, day_case, lognormal, one_service, reference, session_case

EXPECTED, LITERATURE = reference("expected"), reference("literature")
SESSIONS = read_yaml(ROOT / "conf/study/thesis/sessions.yaml")["cases"]
DAYS = read_yaml(ROOT / "conf/study/thesis/open_access.yaml")["cases"]


def found_against(case, other, changes=None):
    """Our figures, and how much lower our objective is than the other's, on fresh draws."""
    changes = {"engine": "local"} | (changes or {})
    week = slotwise.optimize(case, changes | {"replications": 2}).week()
    tables = slotwise.evaluate(
        case, week, changes | {"replications": 500_000, "seed": 99}, compare=[other]
    )
    return tables.results.iloc[0], tables.comparisons["objective_diff"][0]


@pytest.mark.parametrize("name", ["3.12/5", "3.13/5", "3.14/3", "3.14/5"])
def test_it_reaches_the_best_known_session(name):
    template = SESSIONS[name]["current"]
    services = read_yaml(ROOT / "conf/case/womens_clinic/current.yaml")["services"]
    changes = {
        f"case.services.{service}.demand": sum(template.get(service, [])) for service in services
    }
    ours, saving = found_against("womens_clinic/current", template, changes | {"case.sessions": 1})
    assert saving >= EXPECTED[name]["saving"] - 0.003 * ours.avoidable_cost - 0.2


@pytest.mark.parametrize("name", ["case0", "case6", "case8"])
def test_it_reaches_the_best_known_day(name):
    ours, saving = found_against(DAYS[name]["case"], DAYS[name]["current"])
    assert saving >= EXPECTED[name]["saving"] - 0.003 * ours.objective


@pytest.mark.parametrize("name", LITERATURE)
def test_it_reaches_the_published_optimum(name):
    optimum = LITERATURE[name]
    free = {"case.services.visit.demand": {"min": 25, "max": 45}} if "zacharias" in name else {}
    _, saving = found_against(optimum["case"], optimum["template"], free)
    assert saving >= -0.003 * optimum["cost"]


@pytest.mark.parametrize(
    "case",
    [
        session_case(),
        session_case(providers=2, slot_minutes=8, blocked_slots=[3], max_per_slot=2),
        one_service(lognormal(20, 10), 0.2, {"min": 3, "max": 9}, slots=8),
        day_case(slots=8),
        day_case(slots=6, max_per_slot=3, min_prebooked=6, blocked_slots=[2]),
    ],
)
def test_it_ties_with_exhaustive_search(case):
    every = slotwise.optimize(case, ["search=exhaustive", "engine=local", "replications=2"])
    ours, saving = found_against(case, every.week())
    assert saving >= -0.001 * ours.objective


def test_table_3_16():
    results = slotwise.study("thesis/small_instances", ["engine=local"]).results.set_index("case")
    for name, size, cost, reach in (("I", 15_504, 5208, 8), ("II", 54_264, 5098, 9)):
        assert results.loc[f"{name}/exhaustive", "space_size"] == size
        assert abs(results.loc[f"{name}/exhaustive", "cost"] - cost) < reach
        assert abs(results.loc[f"{name}/ga", "cost"] - cost) < reach


def test_even_a_starved_search_is_no_worse_than_the_current_template():
    best = slotwise.optimize(session_case(slots=12), QUICK).week()
    tables = slotwise.optimize(
        session_case(slots=12), [*QUICK, "search.budget=1000", "seed=5"], current=best
    )
    row = tables.comparisons.set_index("template_name").loc["current"]
    assert row.objective_diff >= -2 * row.objective_diff_se


def test_a_week_keeps_the_current_division_where_balance_would_cost_more():
    """Balanced by workload, one session gets the erratic visit; the clinic's own week spares it."""
    services = {
        "steady": {"duration": {"distribution": "fixed", "value": 15}, "demand": 6},
        "erratic": {"duration": lognormal(30, 60), "demand": 1},
    }
    case = session_case(
        sessions=2, services=services, weights={"waiting": 1, "idle": 0, "overtime": 1}
    )
    current = [{"steady": [1] * 6}, {"erratic": [1, 0, 0, 0, 0, 0]}]
    tables = slotwise.optimize(
        case, [*QUICK, "search.selection_replications=200000"], current=current
    )
    assert tables.week() == current
    assert tables.case()["phase1_status"] == "current"
