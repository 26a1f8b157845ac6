"""The open-access day: a scripted log, a second simulator, and theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_tasks.open_access.readable import Arrival, Day, day_of, simulate_day
from slotwise_tasks.open_access.scenarios import ATTENDS, NO_SHOW, TIME, WALKS_IN
from support import CASE0_TEMPLATE, day_case, distributions, fixed, z_score


def test_a_scripted_day_has_all_twelve_events_in_order():
    """Slots start at 30, 60, 90, 120 and 150 on the model's clock, 30 after the trace's."""
    rules = parse_case(day_case(slots=5)).model(0, {}).rules
    day = Day(
        fates=[[ATTENDS, NO_SHOW], [], [0.75], [], []],  # slot 3 cancels at 0.75 x 60
        durations=[[40, 1], [20], [20], [20], [35]],
        arrivals=[
            Arrival(5, 5, 0.0, ATTENDS),  # takes slot 2
            Arrival(10, 10, 0.9, NO_SHOW),  # slot 5
            Arrival(15, 15, 0.0, 0.5),  # slot 4, and cancels at 0.5 x 90
            Arrival(20, 25, 0.0, WALKS_IN),  # gives up
            Arrival(22, 22, 0.0, ATTENDS),  # is turned away
            Arrival(24, 200, 0.0, WALKS_IN),
            Arrival(26, 200, 0.0, WALKS_IN),
            Arrival(100, 150, 0.0, WALKS_IN),  # gets slot 5 at its very start
        ],
    )
    outcome = simulate_day([2, 0, 1, 0, 0], day, rules)
    assert [(e.minute + 30, e.event, e.patient, e.slot) for e in outcome.events] == [
        (5, "same_day_request", "same_day 1", 2),
        (10, "same_day_request", "same_day 2", 5),
        (15, "same_day_request", "same_day 3", 4),
        (20, "walk_in_arrival", "walk_in 1", None),
        (22, "same_day_request", "same_day 4", None),
        (24, "walk_in_arrival", "walk_in 2", None),
        (25, "walk_in_left", "walk_in 1", None),
        (26, "walk_in_arrival", "walk_in 3", None),
        (30, "prebooked_no_show", "prebooked 2", 1),
        (30, "prebooked_on_time", "prebooked 1", 1),
        (30, "consultation_start", "prebooked 1", 1),
        (45, "prebooked_cancellation", "prebooked 3", 3),
        (45, "same_day_cancellation", "same_day 3", 4),
        (60, "same_day_on_time", "same_day 1", 2),
        (70, "consultation_end", "prebooked 1", 1),
        (70, "consultation_start", "same_day 1", 2),
        (90, "consultation_end", "same_day 1", 2),
        (90, "walk_in_admission", "walk_in 2", 3),
        (90, "consultation_start", "walk_in 2", 3),
        (100, "walk_in_arrival", "walk_in 4", None),
        (110, "consultation_end", "walk_in 2", 3),
        (120, "walk_in_admission", "walk_in 3", 4),
        (120, "consultation_start", "walk_in 3", 4),
        (140, "consultation_end", "walk_in 3", 4),
        (150, "same_day_no_show", "same_day 2", 5),
        (150, "walk_in_admission", "walk_in 4", 5),
        (150, "consultation_start", "walk_in 4", 5),
        (185, "consultation_end", "walk_in 4", 5),
    ]
    assert len({event.event for event in outcome.events}) == 12
    assert (outcome.waiting, outcome.idle, outcome.overtime, outcome.same_day_seen) == (
        10,
        20,
        5,
        4,
    )
    assert outcome.objective == pytest.approx((10 + 5.2 * 20 + 7.8 * 5) / 4)


@st.composite
def days(draw):
    slots, cap = draw(st.sampled_from([1, 2, 5, 16, 70])), draw(st.integers(1, 4))
    absence = st.sampled_from([(0, 0), (0.17, 0.13), (0.4, 0.6), (0, 1), (1, 0), (0.1, 0.5)]).map(
        lambda pair: {"no_show": pair[0], "cancellation": pair[1]}
    )
    rate = st.sampled_from([0, 0.5, 2, 6])
    blocked = draw(st.lists(st.integers(1, slots), max_size=2))
    case = day_case(
        slots=slots,
        max_per_slot=cap,
        blocked_slots=blocked,
        slot_minutes=draw(st.sampled_from([10, 30])),
        lead_minutes=draw(st.sampled_from([0, 30, 120])),
        duration=draw(distributions),
        prebooked=draw(absence),
        same_day={"per_hour": draw(rate), **draw(absence)},
        walk_in={"per_hour": draw(rate), "patience": draw(distributions)},
    )
    counts = st.lists(st.integers(0, cap), min_size=slots, max_size=slots)
    return case, [draw(counts), draw(counts)]


@settings(max_examples=200)
@given(days(), st.integers(0, 10**6))
def test_the_kernel_matches_the_readable_simulator(day, start):
    case, templates = day
    model = parse_case(case).model(0, {})
    population = np.array(templates, np.int16)[:, None, :]
    scenarios = model.draw(Streams(0, "test", 0), range(start, start + 70))
    series = model.measure(population, scenarios)
    assert (model.score(population, scenarios) == series["objective"]).all()
    for t, template in enumerate(templates):
        for replication in (0, 1, 2, 3, 63, 64, 69):
            plain = simulate_day(template, day_of(scenarios, replication), model.rules)
            for name in ("same_day_seen", "waiting", "idle", "overtime", "cost", "objective"):
                assert series[name][t, replication] == pytest.approx(
                    getattr(plain, name), 1e-4, 0.02
                )


def test_a_template_gets_the_same_bits_whatever_runs_beside_it():
    model = parse_case(day_case()).model(0, {})
    templates = model.space.express(model.space.sample(19, np.random.default_rng(0)))
    scenarios = model.draw(Streams(0, "test", 0), range(100))
    together = model.measure(templates, scenarios)
    assert (model.score(templates, scenarios) == together["objective"]).all()
    for t in range(len(templates)):
        for name, alone in model.measure(templates[t : t + 1], scenarios).items():
            assert (alone[0] == together[name][t]).all(), name


def test_arrivals_are_poisson_and_in_order():
    model = parse_case(day_case(same_day={"per_hour": 2})).model(0, {})
    scenarios = model.draw(Streams(0, "test", 0), range(6000))
    arrivals = [day_of(scenarios, replication).arrivals for replication in range(6000)]
    assert all(
        one_day == sorted(one_day, key=lambda arrival: arrival[TIME]) for one_day in arrivals
    )
    for walks, mean in ((True, 8.5), (False, 17)):
        counts = np.array(
            [sum((a.fate == WALKS_IN) == walks for a in one_day) for one_day in arrivals]
        )
        assert abs(counts.mean() - mean) < 4 * (mean / 6000) ** 0.5
        assert counts.var() == pytest.approx(mean, rel=0.08)


def test_one_slot_is_filled_with_the_chance_that_theory_gives():
    """Someone must arrive, at 2 an hour, in the 30 minutes before it starts."""
    case = day_case(slots=1, same_day={"per_hour": 1}, duration=fixed(30))
    row = slotwise.evaluate(case, {"prebooked": [0]}, ["engine=local"]).results.iloc[0]
    assert abs(z_score(row, "same_day_seen", 1 - np.exp(-1))) < 4
    assert row.idle == pytest.approx(30 * (1 - row.same_day_seen))


def test_a_trace_is_one_of_the_replications_behind_the_figures():
    import pandas as pd

    overrides = ["replications=100", "save_replications=true", "engine=local"]
    slotwise.evaluate("open_access/case0", CASE0_TEMPLATE, overrides, out="out")
    stored = pd.read_parquet("out/replications").set_index("replication").loc[77]
    events = slotwise.trace("open_access/case0", CASE0_TEMPLATE, replication=77)
    starts = events[events["event"] == "consultation_start"]
    assert (starts["minute"] - 30 * (starts["slot"] - 1)).sum() == pytest.approx(
        stored["waiting"], abs=0.01
    )
    assert (starts["service"] != "prebooked").sum() == stored["same_day_seen"]
