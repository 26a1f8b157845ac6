"""Phase I."""

import time
from collections import Counter
from itertools import combinations, product

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slotwise import InputError
from slotwise.config.resolver import Resolver, parse_case
from slotwise_tasks.traditional.week import balance as phase1
from slotwise_tasks.traditional.week.balance import Capacity, Load, balance
from slotwise_tasks.traditional.week.solver import Solver
from support import fixed, session_case


@pytest.mark.parametrize(
    ("name", "optimum"), [("current", 495.981), ("future1", 929.759), ("future2", 1499.510)]
)
def test_the_three_optima_are_proven(name, optimum):
    case = Resolver("optimize").run({"case": f"womens_clinic/{name}"}).case
    (plan,) = case.plans(None, 60)
    assert plan.facts == {
        "week_plan": "phase1",
        "phase1_status": "proven",
        "phase1_objective": pytest.approx(optimum, abs=5e-4),
        "phase1_gap": 0,
    }
    booked = sum(
        (Counter({s: n for s, (n, _) in demand.items()}) for demand in plan.demands), Counter()
    )
    assert booked == {name: service.demand for name, service in case.services.items()}
    assert all(len({case.services[s].category for s in demand}) == 1 for demand in plan.demands)


def test_a_time_out_is_reported_with_its_gap(monkeypatch):
    """The solver's time runs out when it finds its first week, however fast the machine is."""
    solve, limits, statuses = highspy.Highs.run, [], []

    def solve_until_first_week(highs):
        limits.append(highs.getOptions().time_limit)
        highs.cbMipImprovingSolution += lambda _: highs.setOptionValue("time_limit", 1e-9)
        outcome = solve(highs)
        statuses.append(highs.getModelStatus())
        return outcome

    monkeypatch.setattr(highspy.Highs, "run", solve_until_first_week)
    services = {f"s{n}": {"duration": fixed(5 + n * 2**0.5), "demand": 13 + n} for n in range(8)}
    (plan,) = parse_case(session_case(sessions=12, services=services)).plans(None, 120)
    assert (limits, statuses) == ([120], [highspy.HighsModelStatus.kTimeLimit])
    assert plan.facts["phase1_status"] == "time_limit"
    assert 0 < plan.facts["phase1_gap"] <= 1
    assert "not proven" in plan.note
    assert "may not repeat" in plan.note


def hard_week(slots):
    """No two services' minutes have a common measure, so balance is slow to prove."""
    services = {f"s{n}": {"duration": fixed(5 + (n + 2) ** 0.5), "demand": 7 + n} for n in range(6)}
    return parse_case(session_case(sessions=7, slots=slots, services=services))


def test_it_stops_on_work_with_the_same_week_whatever_the_clock_does(monkeypatch):
    has_done_enough, steps = Solver._has_done_enough, []

    def plan_with(pause, seconds):
        def slowly(solver, imbalance):
            time.sleep(pause)
            steps.append(pause)
            return has_done_enough(solver, imbalance)

        monkeypatch.setattr(Solver, "_has_done_enough", slowly)
        return hard_week(slots=1).plans(None, seconds)[0]

    monkeypatch.setattr(phase1, "_MOST_STEPS", 100)
    monkeypatch.setattr(phase1, "balance", balance.__wrapped__)  # nothing is remembered
    idle, busy = plan_with(0, 100), plan_with(0.005, 200)
    assert idle == busy
    assert steps.count(0) == steps.count(0.005) > 100
    assert idle.facts["phase1_status"] == "work_limit"
    assert "may not repeat" not in idle.note


def test_it_stops_early_once_more_balance_is_worth_nothing():
    (plan,) = hard_week(slots=60).plans(None, 100)
    assert plan.facts["phase1_status"] == "balanced"
    assert 0 < plan.facts["phase1_objective"] / 21 <= 0.002 * 60 * 15  # over 21 pairs of sessions


def test_every_plan_says_so_if_the_clock_cut_phase_i(monkeypatch):
    """Whichever plan wins, it might not have won against another week of Phase I."""
    cut = phase1.Balanced([{"short": 4}, {"long": 3}], 20.0, "time_limit", 0.5)
    monkeypatch.setattr(phase1, "balance", lambda *_: cut)
    current = [{"short": [3, 0, 0, 0, 0, 0]}, {"short": [1] + [0] * 5, "long": [3] + [0] * 5}]
    plans = parse_case(session_case(sessions=2)).plans_by_cost(current, 1, 0)
    assert {"phase1", "current", "even"} <= {plan.facts["week_plan"] for plan in plans}
    assert all("may not repeat" in plan.note for plan in plans)


def test_unequal_sessions_get_equal_utilisation():
    sessions = [
        {"providers": 1},
        {"providers": 2},
        {"providers": 2, "slots": 12},
        {"blocked_slots": [1, 2, 3]},
    ]
    case = session_case(
        sessions=sessions, services={"visit": {"duration": fixed(10), "demand": 30}}
    )
    (plan,) = parse_case(case).plans(None, 30)
    assert [demand["visit"][0] for demand in plan.demands] == [4, 8, 16, 2]


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from("xy"), st.integers(1, 4), st.integers(3, 20)),
        min_size=1,
        max_size=3,
    ),
    st.lists(
        st.sampled_from([Capacity(*size) for size in product([60, 120], [3, 100])]),
        min_size=2,
        max_size=3,
    ),
)
def test_it_agrees_with_brute_force(services, capacities):
    loads = tuple(Load(category, f"s{n}", *rest) for n, (category, *rest) in enumerate(services))
    average = sum(capacity.provider_minutes for capacity in capacities) / len(capacities)

    def splits(load):
        options = product(range(load.appointments + 1), repeat=len(capacities))
        return [split for split in options if sum(split) == load.appointments]

    costs = []
    for week in product(*map(splits, loads)):
        sessions = [list(zip(loads, counts, strict=True)) for counts in zip(*week, strict=True)]
        pairs = list(zip(sessions, capacities, strict=True))
        if all(
            len({load.category for load, n in bookings if n}) <= 1
            and sum(n for _, n in bookings) <= capacity.appointments
            for bookings, capacity in pairs
        ):
            work = [
                sum(load.minutes_each * n for load, n in bookings)
                * average
                / capacity.provider_minutes
                for bookings, capacity in pairs
            ]
            costs.append(sum(abs(a - b) for a, b in combinations(work, 2)))
    if costs:
        assert balance(loads, tuple(capacities), 30).imbalance == pytest.approx(
            min(costs), abs=1e-5
        )
    else:
        with pytest.raises(InputError, match="no division fits"):
            balance(loads, tuple(capacities), 30)
