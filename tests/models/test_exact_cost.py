"""The computed cost: against brute force and simulation, its error bound, and its convexity."""

import itertools
import math

import numpy as np
import pytest

from exact_support import KINDS, every_template, generated, session_of
from slotwise.search.statistics import BATCHES, against
from support import fixed, lognormal, one_service, session_case


def brute_force(case, services, template):
    """The cost of every day that can happen, times its chance."""
    patients = [
        (slot * case.slot_minutes, case.services[name])
        for slot, counts in enumerate(template.T)
        for name, count in zip(services, counts, strict=True)
        for _ in range(count)
    ]

    def outcomes(service):
        values, weights = service.duration.outcomes()
        chances = (1 - service.no_show) * weights / weights.sum()
        return [o for o in [(None, service.no_show), *zip(values, chances, strict=True)] if o[1]]

    total, end, weights = 0, case.slots * case.slot_minutes, case.weights
    for day in itertools.product(*(outcomes(service) for _, service in patients)):
        free = idle = cost = 0
        for (time, service), (minutes, _) in zip(patients, day, strict=True):
            if minutes is not None:
                price = service.waiting_weight
                cost += (weights.waiting if price is None else price) * max(free - time, 0)
                idle, free = idle + max(time - free, 0), max(free, time) + minutes
        idle += max(end - free, 0) * (case.idle_until == "session_end")
        cost += weights.idle * idle + weights.overtime * max(free - end, 0)
        total += cost * math.prod(chance for _, chance in day)
    return total


def some_templates(space, count):
    return space.ranking.templates(
        np.random.default_rng(0).integers(space.ranking.size, size=count)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_discrete_durations_give_the_expectation_over_every_possible_day(kind):
    for seed in range(30):
        evaluator, _ = session_of(generated(kind, seed, continuous=False, most=3))
        grid, model = evaluator.exact_cost(0), evaluator.model
        assert grid.error == 0
        for template in some_templates(model.space, 3):
            if template.sum() <= 6:
                truth = brute_force(evaluator.spec.case, model.services, template)
                assert grid.cost(template) == pytest.approx(truth, abs=1e-8), seed


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        *((kind, {}) for kind in KINDS),
        ("pinned", {"call_order": "arrival", "waiting_from": "arrival", "see_early": False}),
        ("pinned", {"lists": "own", "rooms_per_provider": 1}),
        ("last_patient", {"lists": "own", "rooms_per_provider": 2}),
    ],
)
def test_it_is_the_cost_that_the_simulators_estimate(kind, changes):
    for seed in range(15):
        evaluator, _ = session_of(generated(kind, seed) | changes)
        grid, templates = evaluator.exact_cost(0.01), some_templates(evaluator.space, 2)
        sums = evaluator.score(templates, "test", range(2**15))
        for template, mean, error in zip(
            templates, *against(sums, np.zeros(BATCHES), 2**15), strict=True
        ):
            assert abs(grid.cost(template) - mean) < 4.5 * error + grid.error + 0.01, seed


@pytest.mark.parametrize("kind", KINDS)
def test_a_much_finer_grid_lies_below_by_no_more_than_the_stated_error(kind):
    shares = []
    for seed in range(15):
        evaluator, _ = session_of(generated(kind, seed))
        fine = evaluator.exact_cost(1e-3)
        for grid in map(evaluator.exact_cost, (np.inf, 1)):
            for template in some_templates(evaluator.space, 3):
                above = grid.cost(template) - fine.cost(template)
                assert -fine.error - 1e-7 <= above <= grid.error + 1e-7, seed
                shares.append(above / max(grid.error, 1e-3))
    assert max(shares) > 0.05  # so the bound is not idle


def midpoint_excess(evaluator, by_slots):
    """The most by which two vectors cost less than their midpoints, rounded up and down.

    It is 0 just if the cost is L-natural-convex, and infinite if a midpoint is no template.
    """
    grid, templates = evaluator.exact_cost(1), every_template(evaluator.space)
    rows = templates[:, grid.service]
    costs, excess = np.array([grid.cost(template) for template in templates]), 0
    sizes = rows.sum(axis=1) * by_slots
    for size in np.unique(sizes):
        some, theirs = rows[sizes == size], costs[sizes == size]
        slots = np.arange(rows.shape[1])
        vectors = np.array([slots.repeat(row) for row in some]) if by_slots else some.cumsum(axis=1)
        digits = 8 ** np.arange(vectors.shape[1])
        cost_of = np.full(8 ** vectors.shape[1], np.inf)
        cost_of[vectors @ digits] = theirs
        for vector, cost in zip(vectors, theirs, strict=True):
            down, up = ((vector + vectors + odd) // 2 @ digits for odd in (0, 1))
            excess = max(excess, (cost_of[down] + cost_of[up] - cost - theirs).max())
    return excess


@pytest.mark.parametrize("kind", KINDS)
def test_each_accepted_kind_has_the_convexity_that_it_claims(kind):
    for seed in range(50):
        evaluator, _ = session_of(generated(kind, seed, most=5), search="exact")
        grid = evaluator.exact_cost(1)
        if grid.convex_in_counts:
            assert midpoint_excess(evaluator, by_slots=False) < 1e-8, seed
        if grid.convex_in_slots and np.trim_zeros(evaluator.space.cell_caps[grid.service]).all():
            assert midpoint_excess(evaluator, by_slots=True) < 1e-8, seed


def test_until_the_last_patient_the_cost_is_not_convex_in_the_counts():
    case = one_service(lognormal(12, 10), 0.3, 3, idle_until="last_patient")
    assert midpoint_excess(session_of(case)[0], by_slots=False) > 0.1


def test_the_refused_kinds_are_convex_in_neither_form():
    """Until the last patient: a closed slot in the middle, and a second, pinned service."""
    gap = one_service(lognormal(12, 10), 0.3, 3, idle_until="last_patient", blocked_slots=[3])
    services = {
        "visit": {"duration": fixed(10), "no_show": 0.3, "demand": 3},
        "pinned": {"duration": fixed(20), "no_show": 0.5, "demand": 1, "max_per_slot": 1}
        | {"allowed_slots": [3]},
    }
    for case in (gap, session_case(idle_until="last_patient", services=services)):
        for by_slots in (False, True):
            assert midpoint_excess(session_of(case)[0], by_slots) > 0.1
