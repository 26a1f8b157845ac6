"""Searches, rules, starts and weeks where providers differ and visits have several steps."""

import json
from itertools import islice

import numpy as np
import pytest

import slotwise
from generated_clinics import NEW_KEYS, generated
from slotwise.config.resolver import parse_case
from slotwise.task.session import total_booked
from slotwise.task.streams import Streams
from support import fixed, lognormal, one_service, session_case

SMALL = {"engine": "local", "report": False, "replications": 256}
SEARCHES = {
    "hybrid": {"search.budget": 100_000, "search.patience": 2},
    "ga": {"search.generations": 3, "search.replications": 64},
    "exhaustive": {"search.replications": 64, "search.keep": 5},
    "racing": {"search.replications": 128, "search.keep": 5},
}


def optimized(case, search="hybrid", **changes):
    settings = {"search": search, "search.selection_replications": 512} | SEARCHES[search]
    return slotwise.optimize(case, SMALL | settings | changes)


def with_demand(seed, most):
    """A generated clinic that books some of each service that has anywhere to go."""
    case, _ = generated(seed, NEW_KEYS)
    parsed, rng = parse_case(case), np.random.default_rng(seed)
    for name in parsed.columns():
        has_a_place = np.any(parsed.timetable()[0].list_caps(name))
        case["services"][name]["demand"] = int(rng.integers(1, most + 1)) * int(has_a_place)
    return case


def demand_of(case):
    return {name: s["demand"] for name, s in case["services"].items() if s.get("demand")}


def assert_bookable(case, templates):
    (session,) = parse_case(case).timetable()
    for template in templates:
        assert session.breach(template) is None
        assert {name: n for name, n in total_booked(template).items() if n} == demand_of(case)


def model_of(case):
    return parse_case(case).model(0, {name: (n, n) for name, n in demand_of(case).items()})


def starts_of(model):
    return model.good_starts(Streams(0, "starts", 0), 200_000)[0]


def rules_of(case):
    model = model_of(case)
    return {name: model.decode(counts) for name, counts in model.baselines().items()}


def staffed(providers, demand, **changes):
    """Visits that take one slot each."""
    services = {name: {"duration": fixed(15), "demand": count} for name, count in demand.items()}
    return session_case(start_time="8:00", providers=providers, services=services, **changes)


@pytest.mark.parametrize("seed", range(24))
def test_every_rule_and_start_is_bookable(seed):
    model = model_of(case := with_demand(seed, most=6))
    rules = [list(model.baselines().values()), *model.baseline_families().values()]
    templates = np.unique(np.concatenate([*rules, *starts_of(model)]), axis=0)
    assert_bookable(case, map(model.decode, templates))


@pytest.mark.parametrize("search", SEARCHES)
def test_all_that_a_search_shows_is_bookable(search):
    cases = (with_demand(seed, most=2) for seed in range(100, 200))
    small = (case for case in cases if 20 < model_of(case).space.ranking.size < 2000)
    for number, case in enumerate(islice(small, 3)):
        tradeoff = (search, number) == ("hybrid", 0)
        tables = optimized(case, search, tradeoff=tradeoff)
        for name in ["results", "candidates", "comparisons"] + ["tradeoff"] * tradeoff:
            assert_bookable(case, map(json.loads, getattr(tables, name)["template"]))


def long_visit(**step):
    consultation = {"by": "provider", "duration": lognormal(8, 4)}
    steps = [consultation, {"duration": lognormal(20, 8)} | step, consultation]
    short = {"duration": lognormal(12, 6), "demand": 2}
    return {"services": {"short": short, "long": {"steps": steps, "demand": 2}}}


def short_visit(**keys):
    services = session_case()["services"]
    return {"services": services | {"short": services["short"] | keys}}


EACH_KEY = {
    "hours": {"providers": {"A": {"until": "8:45"}, "B": {"from": "8:30"}}},
    "breaks": {"providers": {"A": {"breaks": [{"at": "8:15", "minutes": 20}]}, "B": {}}},
    "duration_factor": {"providers": {"A": {"duration_factor": 2}, "B": {"duration_factor": 0.7}}},
    "services": {"providers": {"A": {"services": ["short"]}, "B": {}}},
    "rooms": {"rooms": 2, **long_visit()},
    "resources": {"resources": {"xray": 1}, **long_visit(by="xray", chance=0.6)},
    "late_limit": {"late_limit": 5, "lateness": {"distribution": "normal", "mean": 0, "sd": 9}},
    "no_show": short_visit(no_show=[0.5, 0]),
    "times": {"blocked_times": ["8:15-8:30"], **short_visit(allowed_times=["8:00-8:45"])},
}


@pytest.mark.parametrize("lists", ["own", "shared"])
@pytest.mark.parametrize("key", EACH_KEY)
def test_the_default_search_ties_with_exhaustive_search(key, lists):
    keys = {"start_time": "8:00", "slots": 5, "providers": 2, "lists": lists} | EACH_KEY[key]
    case = session_case(**keys, max_per_slot=2)
    case["services"] = {name: s | {"demand": 2} for name, s in case["services"].items()}
    closely = {"search.selection_replications": 16384}
    every = optimized(case, "exhaustive", **closely, **{"search.replications": 512})
    found = optimized(case, **closely, **{"search.budget": 1_000_000, "search.patience": 8})
    fresh = SMALL | {"replications": 20_000, "seed": 9}
    tables = slotwise.evaluate(case, found.week(), fresh, compare=[every.week()])
    assert tables.comparisons.objective_diff[0] >= -0.003 * tables.results.objective[0]


UNEQUAL = {
    "Slow": {"duration_factor": 2},
    "Late": {"from": "8:45"},
    "Resting": {"breaks": [{"at": "8:30", "minutes": 30}]},
}
WITHOUT_A_WAIT = {
    "Slow": [1, 0, 1, 0, 1, 0],
    "Late": [0, 0, 0, 1, 1, 1],
    "Resting": [1, 1, 0, 0, 1, 1],
}


@pytest.mark.parametrize("names", [list(UNEQUAL), list(UNEQUAL)[::-1]])
def test_providers_who_differ_each_get_their_own_template(names):
    """From the rule, the starts and the search alike, in whichever order they are listed."""
    case = staffed({name: UNEQUAL[name] for name in names}, {"visit": 10}, lists="own")
    expected, model = {"visit": [WITHOUT_A_WAIT[name] for name in names]}, model_of(case)
    assert rules_of(case)["evenly_spaced_per_provider"] == expected
    assert expected in list(map(model.decode, starts_of(model)[0]))
    assert optimized(case).week() == [expected]


def test_the_rules_give_a_service_to_those_who_see_it_and_the_rest_to_the_others():
    case = staffed({"A": {}, "B": {"services": ["review"]}}, {"new": 5, "review": 7}, lists="own")
    for template in rules_of(case).values():
        assert np.sum(template["new"], axis=1).tolist() == [5, 0]
        assert np.sum(template["review"], axis=1).tolist() == [1, 6]


def test_on_a_shared_list_the_rules_book_as_many_as_are_at_work():
    rules = rules_of(staffed({"A": {"until": "9:00"}, "B": {"from": "8:30"}}, {"visit": 8}))
    assert rules["evenly_spaced"] == {"visit": [1, 1, 2, 2, 1, 1]}
    assert rules["evenly_spaced_per_provider"] == {"visit": [1, 1, 2, 2, 1, 1]}


def infusion(demand):
    step = {"by": "provider", "duration": fixed(5)}
    return {"steps": [step, {"duration": fixed(60)}, step], "demand": demand}


def test_the_rules_and_starts_begin_a_long_visit_in_time_to_end_it():
    services = {"infusion": infusion(3), "visit": {"duration": fixed(15), "demand": 6}}
    model = model_of(session_case(slots=8, services=services))
    unshifted = starts_of(model)[0][7]
    for template in [*model.baselines().values(), unshifted]:
        assert not any(model.decode(template)["infusion"][4:])
    assert any(model.decode(model.baselines()["evenly_spaced"])["visit"][6:])


@pytest.mark.parametrize("metric", ["time_in_clinic", "late_finish"])
def test_a_target_on_a_new_metric_changes_the_answer(metric):
    weights = {"waiting": 0.01 if metric == "time_in_clinic" else 50, "idle": 0, "overtime": 1}
    case = one_service(lognormal(14, 7), demand=5, weights=weights, late_limit=10)
    free = optimized(case).results[metric][0]
    limit = 0.93 * free
    tables = optimized(case | {"targets": {metric: limit, "turned_away": 1}}, replications=4096)
    assert tables.results[metric][0] <= limit
    assert tables.results["targets_met"][0]


def divided(case):
    """Phase I's numbers of each service in each session."""
    (plan,) = parse_case(case).plans(None, 30)
    return {name: [d.get(name, (0, 0))[0] for d in plan.demands] for name in case["services"]}


def test_a_week_is_divided_by_hours_and_pace():
    providers = UNEQUAL | {"Whole": {}}
    sessions = [{"providers": [name]} for name in providers]
    assert divided(staffed(providers, {"visit": 16}, sessions=sessions)) == {"visit": [3, 3, 4, 6]}


def test_a_break_in_a_blocked_time_is_not_taken_off_twice():
    providers = {"Resting": UNEQUAL["Resting"], "Whole": {}}
    sessions = [{"providers": [name]} for name in providers]
    case = staffed(providers, {"visit": 40}, sessions=sessions, blocked_times=["8:30-9:00"])
    assert divided(case) == {"visit": [20, 20]}


def test_a_session_s_workload_follows_its_own_no_shows():
    """Half stay away in the second hour, so a visit of the long session brings 3/4 of the work."""
    case = one_service(fixed(15), [0, 0.5], demand=22, sessions=[{"slots": 4}, {"slots": 8}])
    assert divided(case) == {"visit": [6, 16]}


@pytest.mark.parametrize("order", [1, -1])
def test_a_week_does_not_overload_the_only_provider_who_sees_a_service(order):
    providers = {"A": {}, "B": {}, "Junior": {"services": ["review"]}}
    sessions = [{"providers": ["A", "Junior"]}, {"providers": ["A", "B"]}][::order]
    case = staffed(providers, {"new": 18, "review": 6}, sessions=sessions, lists="own")
    assert divided(case) == {"new": [6, 12][::order], "review": [6, 0][::order]}


def test_relieving_one_provider_does_not_overload_another_session():
    providers = {"A": {}, "B": {}, "Junior": {"services": ["review"]}}
    sessions = [{"providers": ["A"]}, {"providers": ["B", "Junior"]}]
    case = staffed(providers, {"new": 12, "review": 1}, sessions=sessions)
    assert divided(case) == {"new": [6, 6], "review": [0, 1]}


def with_a_duty_provider(providers, demand, **changes):
    """Duty sees the walk-ins, and nobody else."""
    providers = {name: {"services": ["visit"]} for name in providers}
    providers["Duty"] = {"services": ["urgent"], "from": "8:45"}
    case = staffed(providers, {"visit": demand}, **changes)
    case["services"]["urgent"] = {"duration": fixed(15), "walk_ins_per_hour": 8}
    return case


@pytest.mark.parametrize("lists", ["own", "shared"])
def test_the_rules_count_no_time_of_a_provider_who_takes_no_appointments(lists):
    template = rules_of(with_a_duty_provider("A", 6, lists=lists))["evenly_spaced"]
    assert np.atleast_2d(template["visit"])[0].tolist() == [1] * 6


def test_providers_and_sessions_that_take_no_appointments_do_not_tilt_a_week():
    teams = [["A", "Duty"], ["A", "B", "C", "Duty"], ["Duty"], ["Duty"], ["Duty"]]
    case = with_a_duty_provider("ABC", 24, sessions=[{"providers": team} for team in teams])
    assert divided(case)["visit"] == [6, 18, 0, 0, 0]


def test_a_visit_that_no_session_can_end_is_divided_by_their_providers():
    sessions = [{"providers": 1}, {"providers": 3}]
    case = session_case(services={"infusion": infusion(12)}, slots=4, sessions=sessions)
    assert divided(case) == {"infusion": [3, 9]}


def test_a_long_visit_goes_to_the_session_that_can_end_it():
    services = {"infusion": infusion(3), "visit": {"duration": fixed(10), "demand": 15}}
    case = session_case(services=services, sessions=[{"slots": 4}, {"slots": 8}])
    assert divided(case) == {"infusion": [0, 3], "visit": [6, 9]}


def test_dealing_evenly_fills_the_sessions_that_can_book_least():
    """Phase I may put all the erratic reviews in one session, and the even plan must not."""
    providers = {"A": {}, "Junior": {"services": ["review", "check"]}}
    sessions = [{"providers": ["A"]}, {"providers": ["Junior"]}, {"providers": ["Junior"]}]
    case = staffed(providers, {"new": 6, "review": 6, "check": 6}, sessions=sessions)
    case["services"]["review"]["duration"] = lognormal(15, 30)
    plans = parse_case(case).plans_by_cost(None, 30, 0)
    junior = {"review": (3, 3), "check": (3, 3)}
    assert [{"new": (6, 6)}, junior, junior] in [plan.demands for plan in plans]


@pytest.mark.parametrize(
    ("provider", "changes", "words"),
    [
        ({"from": "9:00"}, {}, r"hours \(from, until\)"),
        ({"breaks": [{"at": "8:00", "minutes": 60}]}, {"lists": "own"}, "breaks"),
        ({}, {"blocked_times": ["8:00-9:00"]}, "blocked_times"),
        ({}, short_visit(allowed_times=["8:00-8:30"], demand=3), "allowed_times"),
        (
            {},
            {"lists": "own", "providers": {"A": {}, "B": {"services": ["long"]}}}
            | short_visit(demand=7),
            "the providers' services",
        ),
        (
            {},
            {"slots": 1, "sessions": [{"resources": {"xray": 1}}, {}, {}, {}]}
            | long_visit(by="xray"),
            r"sessions without resources\.xray",
        ),
    ],
)
def test_a_demand_that_does_not_fit_is_refused_with_the_keys_that_limit_it(
    provider, changes, words
):
    case = staffed({"A": provider}, {"visit": 4}, max_per_slot=1) | changes
    if "long" in case["services"]:
        case["services"]["long"] = case["services"]["long"] | {"demand": 2}
    with pytest.raises(slotwise.InputError, match=f"do not fit, because .*{words}"):
        optimized(case)
