"""Dividing a week by its cost."""

import json

import pytest

import slotwise
from slotwise import InputError
from slotwise.analysis import savings
from slotwise.config.resolver import Resolver
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.task.session import total_booked
from support import QUICK, fixed, lognormal, one_service, session_case

HYBRID = [*QUICK, "search.budget=300000", "search.patience=3"]
SEARCHES = {
    "hybrid": HYBRID,
    "ga": ["search=ga", "search.generations=3", *QUICK],
    "exhaustive": ["search=exhaustive", "search.replications=64", "search.keep=5", *QUICK],
    "racing": ["search=racing", "search.replications=64", "search.keep=5", *QUICK],
}


def lopsided(**per_session):
    """The only perfect balance puts both long visits in one session and all short in the other."""
    services = {
        "short": {"duration": lognormal(8, 2), "demand": 7},
        "long": {"duration": lognormal(28, 25), "demand": 2},
    }
    for name, bounds in per_session.items():
        services[name]["per_session"] = bounds
    return session_case(sessions=2, slots=4, services=services)


def division(week, service):
    return sorted(total_booked(template).get(service, 0) for template in week)


def arranged(case, counts):
    """The best template for these numbers in one session, by exhaustive search."""
    changes = [f"case.services.{name}.demand={n}" for name, n in counts.items()]
    overrides = ["search=exhaustive", "search.keep=5", *QUICK, "case.sessions=1", *changes]
    return slotwise.optimize(case, overrides).week()[0]


def test_a_week_is_no_dearer_than_its_even_division_phase_i_or_the_current_one():
    case = lopsided()
    rivals = [
        [arranged(case, {"short": short, "long": long}) for short, long in sessions]
        for sessions in ([(4, 1), (3, 1)], [(7, 0), (0, 2)], [(5, 1), (2, 1)], [(6, 0), (1, 2)])
    ]
    for current in (None, *rivals[2:]):
        week = slotwise.optimize(case, HYBRID, current=current).week()
        fresh = ["replications=50000", "seed=9", "engine=local"]
        rows = savings(slotwise.evaluate(case, week, fresh, compare=rivals))
        assert (rows["cost_diff"] >= -3 * rows["cost_diff_se"] - 1e-6).all()


def two_categories():
    """By workload the steady visits get two sessions, though they fit into one at no cost."""
    services = {
        "steady": {"category": "a", "duration": fixed(15), "demand": 6},
        "erratic": {"category": "b", "duration": lognormal(15, 30), "demand": 4},
    }
    return session_case(sessions=3, services=services)


def test_a_session_goes_to_another_category_where_that_costs_less():
    week = slotwise.optimize(two_categories(), HYBRID).week()
    assert (division(week, "steady"), division(week, "erratic")) == ([0, 0, 6], [0, 2, 2])


def test_phase_i_s_week_is_a_baseline_and_keeps_its_columns():
    tables = slotwise.optimize(two_categories(), [*HYBRID, "replications=20000"])
    rows = tables.comparisons.query("template_name == 'phase1'")
    assert division(map(json.loads, rows["template"]), "steady") == [0, 3, 3]
    saving = savings(tables).set_index("template_name").loc["phase1"]
    assert saving["cost_diff"] > 3 * saving["cost_diff_se"]
    columns = ["week_plan", "phase1_status", "phase1_objective", "phase1_gap"]
    assert [tables.case()[name] for name in columns] == ["even", "proven", pytest.approx(30), 0]


def test_appointments_move_where_neither_balance_nor_even_dealing_is_best():
    """The erratic visit runs over least with a session to itself."""
    services = {
        "steady": {"duration": fixed(15), "demand": 6},
        "erratic": {"duration": lognormal(30, 60), "demand": 1},
    }
    weights = {"waiting": 1, "idle": 0, "overtime": 1}
    tables = slotwise.optimize(session_case(sessions=2, services=services, weights=weights), HYBRID)
    assert (tables.case()["week_plan"], division(tables.week(), "steady")) == ("searched", [0, 6])


def test_alike_sessions_are_searched_once():
    sessions = [{"name": "Mon"}, {"name": "Tue", "start_time": "13:00"}, {"providers": 2}, {}]
    case = one_service(lognormal(15, 8), demand=25, sessions=sessions)

    def searched(search):
        run = Resolver("optimize").run({"case": case, "search": search})
        return [job.spec.session for job in choosing_jobs(run, make_plans(run))]

    assert (searched("hybrid"), searched("ga")) == ([0, 2], [0, 1, 2, 3])
    tables = slotwise.optimize(case, HYBRID)
    first, second, _, fourth = tables.week()
    assert first == second == fourth
    assert tables.results["cost"].nunique() == 4  # each is still reported on its own draws


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("bounds", [{"long": {"max": 1}}, {"short": {"min": 3}}], ids=str)
def test_every_search_honours_per_session(search, bounds):
    """Neither Phase I's own choice nor the current week is within these bounds."""
    current = [{"short": [2, 2, 2, 1]}, {"long": [1, 0, 1, 0]}]
    tables = slotwise.optimize(lopsided(**bounds), SEARCHES[search], current=current)
    short, long = (division(tables.week(), name) for name in ("short", "long"))
    assert (sum(short), sum(long)) == (7, 2)
    assert long == [1, 1] if "long" in bounds else short == [3, 4]
    assert "breaks one of the case's limits, so it is only a baseline" in tables.case()["note"]


@pytest.mark.parametrize("search", SEARCHES)
def test_per_session_narrows_a_single_session_s_range(search):
    case = one_service(fixed(15), demand={"min": 1, "max": 9}, slots=4)
    case["services"]["visit"]["per_session"] = {"max": 3}
    assert division(slotwise.optimize(case, SEARCHES[search]).week(), "visit") == [3]


@pytest.mark.parametrize(
    "case",
    [
        lopsided(short={"max": 3}),
        lopsided(short={"min": 8}),
        lopsided(short={"max": 0}),
        lopsided(short={"min": 4, "max": 3}),
        lopsided(short={"min": -1}),
        lopsided(short={"max": 4}, long={"min": 2}),
        lopsided(short={"max": 6}) | {"sessions": 1},
        lopsided(short={"min": 7}) | {"max_per_slot": 2},
    ],
)
def test_per_session_that_cannot_be_met_is_refused(case):
    with pytest.raises(InputError, match="per_session"):
        slotwise.optimize(case, HYBRID)


def test_the_genetic_algorithm_s_week_is_still_phase_i_s():
    """The templates are a snapshot, from before the default search divided weeks by cost."""
    tables = slotwise.optimize(session_case(sessions=3), SEARCHES["ga"])
    assert tables.week() == [
        {"short": [0, 0, 0, 1, 1, 0], "long": [1, 0, 0, 0, 0, 0]},
        {"short": [1, 0, 0, 0, 0, 0], "long": [0, 1, 0, 0, 0, 0]},
        {"short": [0, 0, 0, 0, 1, 0], "long": [1, 0, 0, 0, 0, 0]},
    ]
    assert tables.case()["week_plan"] == "phase1"
    assert "phase1" not in set(tables.comparisons["template_name"])
