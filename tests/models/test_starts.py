"""The gradient behind the good starts, and scoring from the point of difference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slotwise.compiled.buffers import lane_array, scratch
from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.starts.reordering import improvements, key_of
from slotwise_tasks.traditional.starts.schedules import ServiceTable, scored, timed
from slotwise_tasks.traditional.starts.timing import (
    Queue,
    Sequence,
    _backward,
    _forward,
    costs,
    retimed,
)
from support import session_case

PATIENTS = 9


@kernel
def both_passes(queue, order, times, free, tape):
    _forward(queue, order, times, 0, free, tape)
    _backward(queue, order, times, 0, free, tape)


def clinic(providers, rng):
    """Durations are whole minutes, but for the no-shows'."""
    durations = lane_array(1, PATIENTS)
    durations[:] = np.where(
        rng.random(durations.shape) < 0.2, -np.inf, rng.integers(3, 15 * providers, durations.shape)
    )
    prices = rng.integers(1, 4, PATIENTS).astype(float)
    order = Sequence(rng.permutation(PATIENTS), prices, np.zeros(PATIENTS), np.full(PATIENTS, 60.0))
    return Queue(durations, providers, 60.0, 5.0, 2.0), order


@pytest.mark.parametrize("providers", [1, 2, 4])
def test_the_backward_pass_gives_the_slopes_of_finite_differences(providers):
    """Each time has its own sixteenth of a minute, so no kink of the cost is within a step."""
    rng, step = np.random.default_rng(providers), 1 / 64
    queue, order = clinic(providers, rng)
    times = np.sort(rng.choice(58, PATIENTS, replace=False)) + np.arange(1, PATIENTS + 1) / 16
    tape = scratch(2 * PATIENTS)
    both_passes(queue, order, times, scratch(providers), tape)
    slopes = tape.reshape(-1, LANES)[::2].mean(axis=1)
    differences = [
        costs(queue, order, times + change, 0, 1)[0] - costs(queue, order, times - change, 0, 1)[0]
        for change in step * np.eye(PATIENTS)
    ]
    assert slopes == pytest.approx(np.array(differences) / (2 * step), abs=0.005)
    assert np.ptp(slopes) > 1


def test_the_descent_lowers_the_cost_and_keeps_the_order_and_the_bounds():
    queue, order = clinic(2, np.random.default_rng(0))
    order.earliest[5:], order.latest[:2] = 40, 1
    start = np.where(order.earliest > 0, 40.0, 0.0)
    times = retimed(queue, order, start, 120, 3.0)
    assert costs(queue, order, times, 0, 1) < 0.9 * costs(queue, order, start, 0, 1)
    assert (np.diff(times) >= 0).all()
    assert ((order.earliest <= times) & (times <= order.latest)).all()


@settings(max_examples=20)
@given(st.integers(1, 3), st.integers(0, 2), st.integers(0, 2**32))
def test_moving_runs_gains_at_each_step_within_the_demand_and_the_budget(providers, slack, seed):
    """The long visits come first, which is the worse order. Costs are checked by ``costs``."""
    rng, budget = np.random.default_rng(seed), 300_000
    durations = lane_array(32, 12)
    durations[:, :6] = rng.uniform(4, 6, (32, 6, LANES)) * providers
    durations[:, 6:] = rng.exponential(12, (32, 6, LANES)) * providers
    queue, totals = Queue(durations, providers, 60.0, 5.0, 0.0), np.array([4, 4])
    workloads, ends = providers * np.array([5.0, 12.0]), (np.zeros(2), np.full(2, 60.0))
    table = ServiceTable(
        np.array([0, 6]), totals - slack, totals + slack, workloads, np.ones(2), *ends, 1.0
    )
    order = np.repeat([1, 0], 4)
    first = scored(queue, table, timed(queue, table, order, np.linspace(0, 55, 8), 120, 0.25), 32)
    known = np.array([key_of(order)], np.uint64)
    leaders, spent = improvements(queue, table, first, known, budget, rng)

    assert len(leaders) > 1 and 0 < spent <= budget
    assert (np.diff([leader.costs.sum() for leader in leaders]) < 0).all()
    for services, times, its_costs in leaders:
        assert (abs(np.bincount(services, minlength=2) - totals) <= slack).all()
        rows = 6 * services + [list(services[:i]).count(s) for i, s in enumerate(services)]
        sequence = Sequence(rows, np.ones(len(rows)), 0 * times, 0 * times + 60)
        expected = costs(queue, sequence, times, 0, 32) - workloads[services].sum()
        assert its_costs == pytest.approx(expected)


@settings(max_examples=40)
@given(st.integers(1, 5), st.sampled_from([1, 64, 200]), st.integers(0, 2**32), st.booleans())
def test_a_score_has_the_same_bits_whatever_was_scored_before_it(providers, days, seed, stays):
    """Neighbours share their first slots, and random templates and repeats come between them."""
    idle_until = "last_patient" if stays else "session_end"
    case = parse_case(session_case(providers=providers, slot_minutes=5, idle_until=idle_until))
    model, rng = case.model(0, {"short": (0, 7), "long": (0, 5)}), np.random.default_rng(seed)
    strangers = model.space.express(model.space.sample(4, rng))
    near = rng.choice(model.space.neighbours(strangers[0], True, rng), 140)  # more than run at once
    templates = np.concatenate([strangers, near, near[:2], 0 * strangers[:1]])
    scenarios = model.draw(Streams(seed, "search", 0), range(days))
    alone = np.concatenate([model.score(template[None], scenarios) for template in templates])
    by_first_slots = np.lexsort(templates.transpose(2, 1, 0).reshape(-1, len(templates))[::-1])
    for order in (rng.permutation(len(templates)), by_first_slots, by_first_slots[::-1]):
        assert model.score(templates[order], scenarios).tobytes() == alone[order].tobytes()
