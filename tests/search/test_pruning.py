"""Pruning changes the time of an exhaustive search, and nothing that it finds."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exact_support import every_template, session_of
from slotwise.pipeline.choice import problem_of
from slotwise.search import exhaustive, pruning
from slotwise.search.base import run_to_end
from slotwise.search.kinds import make_search
from support import distributions, fixed, lognormal, one_service, session_case

demands = st.integers(0, 3) | st.builds(lambda least: {"min": least, "max": 3}, st.integers(0, 2))
services = st.fixed_dictionaries(
    {"duration": distributions, "no_show": st.sampled_from([0.3, 0, 1]), "demand": demands},
    optional={"max_per_slot": st.integers(1, 2), "allowed_slots": st.just([1, 2, 4])},
)
weight = st.sampled_from([1, 0, 7.5])
cases = st.builds(
    session_case,
    providers=st.integers(1, 4),
    slots=st.integers(4, 5),
    slot_minutes=st.sampled_from([5, 15]),
    idle_until=st.sampled_from(["session_end", "last_patient"]),
    max_per_slot=st.sampled_from([None, 2]),
    blocked_slots=st.sampled_from([[], [3]]),
    weights=st.fixed_dictionaries({"waiting": st.just(1), "idle": weight, "overtime": weight}),
    services=st.fixed_dictionaries({"a": services}, optional={"b": services}),
)


@given(cases)
@settings(max_examples=120)
def test_on_no_day_does_a_bound_exceed_the_cost_of_a_completion(case):
    evaluator, _ = session_of(case)
    templates, model = every_template(evaluator.space), evaluator.model
    scenarios = evaluator.simulator.scenarios("test", range(64))
    costs = model.score(templates, scenarios).copy()
    for slots in range(1, evaluator.space.slots):
        assert (model.lower_bounds(templates, slots, scenarios) <= costs * 1.00001).all()


VISIT = {"duration": lognormal(18, 9), "no_show": 0.2}
TWO = {"a": VISIT | {"demand": 3}, "b": {"duration": fixed(7), "demand": {"min": 1, "max": 3}}}
ONLY_OVERTIME = {"waiting": 0, "idle": 0, "overtime": 11}


@pytest.mark.parametrize(
    "case",
    [
        one_service(lognormal(25, 8), 0.16, 8, providers=2, slots=9, slot_minutes=10),
        one_service(lognormal(12, 10), 0, 7, slots=9, idle_until="last_patient"),
        one_service(lognormal(30, 9), 0.1, {"min": 4, "max": 9}, providers=3, slots=7),
        session_case(services=TWO, max_per_slot=2, blocked_slots=[4], slots=7),
        session_case(services=TWO, providers=2, idle_until="last_patient"),
        one_service(fixed(15), 0, 7, slots=9),
        one_service(fixed(7.3), 0, 8, slots=8, slot_minutes=7.3, weights=ONLY_OVERTIME),
        one_service(
            fixed(13.3),
            0,
            16,
            providers=2,
            slots=8,
            slot_minutes=13.3,
            max_per_slot=3,
            weights=ONLY_OVERTIME,
        ),
    ],
    ids=[
        "two providers",
        "last patient",
        "range",
        "caps",
        "two of each",
        "ties",
        "zero",
        "rounding",
    ],
)
def test_the_kept_templates_and_their_scores_are_those_without_pruning(case, monkeypatch):
    changes = {"search": "exhaustive", "search.replications": 100, "search.keep": 20}
    evaluator, method = session_of(case, **changes)
    problem = problem_of(evaluator, list(evaluator.model.baselines().values()))
    monkeypatch.setattr(exhaustive, "range_width", lambda *_, **__: 1001)  # cuts through branches
    pruned, plain = make_search(problem, method), make_search(problem, method)
    found = run_to_end(pruned)
    monkeypatch.setattr(exhaustive, "cutoff", lambda *_: math.inf)
    expected = run_to_end(plain)
    assert (found.spent, found.facts) == (expected.spent, expected.facts)
    assert np.array_equal(found.finalists, expected.finalists)
    assert np.array_equal(pruned.state.means, plain.state.means)
    everything = range(evaluator.space.ranking.size)
    left = pruning.unpruned(evaluator, everything, 100, pruned.state.cutoff)
    assert len(left) < len(everything)
