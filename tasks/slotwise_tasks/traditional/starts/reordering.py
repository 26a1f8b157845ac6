"""Improves an order of appointments by moving short runs within it, in one compiled call."""

from typing import Any

import numpy as np

from slotwise.compiled.draws import element
from slotwise.compiled.jit import inlined, kernel
from slotwise.compiled.lanes import LANES
from slotwise_tasks.traditional.starts.schedules import (
    Schedule,
    ServiceTable,
    can_afford,
    scored,
    timed,
)
from slotwise_tasks.traditional.starts.timing import Queue

# As plain ints, these would each get their own compiled copy of the kernels that they are given to.
_STEPS: Any = np.int64(40)
_FIRST_LOOK: Any = np.int64(16)  # groups
_STRIDE = 0.1
_LEAST_PATIENCE, _PATIENCE_PER_APPOINTMENT = 20, 4  # changes in a row without a gain
_RESIZING_CHANCE = 0.3  # that a change adds or drops an appointment, where the demand allows it


@kernel
def key_of(services: np.ndarray) -> np.uint64:
    """A hash of an order."""
    key = np.uint64(0)
    for service in services:
        key = element(key, service)
    return key


@kernel
def improvements(
    queue: Queue,
    table: ServiceTable,
    first: Schedule,
    known: np.ndarray,
    budget: int,
    rng: np.random.Generator,
) -> tuple[list[Schedule], int]:
    """``first`` and each schedule that beat the one before; and the replications spent.

    ``known`` holds the keys of the orders that have been tried already.
    """
    leaders, tried, spent, misses = [first], list(known), 0, 0
    while misses < _LEAST_PATIENCE + _PATIENCE_PER_APPOINTMENT * len(leaders[-1].services):
        if not can_afford(_STEPS, len(queue.durations), budget - spent):
            break
        services, start = _changed(leaders[-1], table, queue.providers, rng)
        misses, key = misses + 1, key_of(services)
        if _is_allowed(services, table) and key not in tried:
            tried.append(key)
            rival, has_won, groups = _challenge(queue, table, leaders[-1], services, start)
            spent += groups * LANES
            if has_won:
                leaders.append(rival)
                misses = 0
    return leaders, spent


@inlined
def _challenge(
    queue: Queue, table: ServiceTable, leader: Schedule, services: np.ndarray, start: np.ndarray
) -> tuple[Schedule, bool, int]:
    """The new order with its times, whether it beats the leader, and the groups of days spent.

    A hopeless one is dropped early.
    """
    rival, groups = timed(queue, table, services, start, _STEPS, _STRIDE), _FIRST_LOOK
    while groups < len(queue.durations):
        rival = scored(queue, table, rival, groups)
        mean, error = _difference(rival, leader)
        if mean > error:
            return rival, False, _STEPS + groups
        groups *= 4
    spent = 3 * _STEPS + len(rival.costs) + len(queue.durations)
    rival = timed(queue, table, services, rival.times, 2 * _STEPS, _STRIDE / 2)
    rival = scored(queue, table, rival, len(queue.durations))
    return rival, _difference(rival, leader)[0] < 0, spent


@inlined
def _difference(rival: Schedule, leader: Schedule) -> tuple[float, float]:
    """The rival's mean cost above the leader's, in the groups that it has met, and its error."""
    groups, total, squares = len(rival.costs), 0.0, 0.0
    for group in range(groups):
        total += rival.costs[group] - leader.costs[group]
    for group in range(groups):
        squares += (rival.costs[group] - leader.costs[group] - total / groups) ** 2
    return total / groups, np.sqrt(squares / (groups - 1) / groups)


@inlined
def _is_allowed(services: np.ndarray, table: ServiceTable) -> bool:
    totals = np.zeros(len(table.least), np.int64)
    for service in services:
        totals[service] += 1
    for service in range(len(totals)):
        if not table.least[service] <= totals[service] <= table.most[service]:
            return False
    return len(services) > 0


@inlined
def _changed(
    schedule: Schedule, table: ServiceTable, providers: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Move a short run, or add or drop an appointment. Each keeps the gap that follows it."""
    services, times, _ = schedule
    count, may_vary = len(services), False
    gaps = [times[i + 1] - times[i] for i in range(count - 1)]
    gaps.append(table.workloads[services[-1]] / providers)
    for service in range(len(table.least)):
        may_vary |= table.least[service] < table.most[service]
    if may_vary and rng.random() < _RESIZING_CHANCE:
        order, place = list(range(count)), int(rng.integers(0, count))
        if rng.random() < 0.5:
            order.insert(place, place)
        else:
            order.pop(place)
        gaps = [gap * count / max(len(order), 1) for gap in gaps]
    else:
        order = _with_a_run_moved(services, gaps, providers, rng)
    changed, start, clock = np.empty(len(order), np.int64), np.empty(len(order)), 0.0
    for place, i in enumerate(order):
        clock += gaps[i]
        changed[place], start[place] = services[i], clock - gaps[i]
    return changed, start


@inlined
def _with_a_run_moved(
    services: np.ndarray, gaps: list[float], providers: int, rng: np.random.Generator
) -> list[int]:
    """The appointments' old places in their new order. It may even out the run's ``gaps``."""
    count = len(services)
    edges = [i for i in range(count + 1) if i in (0, count) or services[i] != services[i - 1]]
    run = rng.integers(0, len(edges) - 1)
    sizes = [1, 1, 2, providers, 2 * providers, count]
    first = edges[run]
    size = min(sizes[rng.integers(0, len(sizes))], edges[run + 1] - first)
    at_an_edge = rng.random() < 2 / 3
    place = edges[rng.integers(0, len(edges))] if at_an_edge else int(rng.integers(0, count + 1))
    place = place if place <= first else max(place - size, first)
    # Even out the run's gaps, which are unusual if it ended the session. The opening keeps its own.
    if first >= providers:
        total = 0.0
        for i in range(first, first + size):
            total += gaps[i]
        for i in range(first, first + size):
            gaps[i] = total / size
    rest = [i for i in range(count) if not first <= i < first + size]
    return rest[:place] + list(range(first, first + size)) + rest[place:]
