"""An order of appointments with its best times and its cost."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import inlined, kernel
from slotwise.compiled.lanes import LANES
from slotwise_tasks.traditional.starts import timing


class ServiceTable(NamedTuple):
    """Each array has a value for each service."""

    first_row: np.ndarray
    least: np.ndarray
    most: np.ndarray
    workloads: np.ndarray
    prices: np.ndarray  # of a minute of waiting
    earliest: np.ndarray
    latest: np.ndarray
    idle_price: float  # saved by each minute of work


class Schedule(NamedTuple):
    services: np.ndarray  # of each appointment, in order
    times: np.ndarray
    costs: np.ndarray  # in each group of days that it has met


@inlined
def _sequence(table: ServiceTable, services: np.ndarray) -> timing.Sequence:
    """A service's nth appointment takes its nth row of draws."""
    count, next_row = len(services), table.first_row.copy()
    order = timing.Sequence(
        np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count)
    )
    earliest, latest = -np.inf, np.inf
    for i in range(count):
        order.rows[i], order.prices[i] = next_row[services[i]], table.prices[services[i]]
        next_row[services[i]] += 1
        order.earliest[i] = earliest = max(earliest, table.earliest[services[i]])
        order.latest[-1 - i] = latest = min(latest, table.latest[services[-1 - i]])
    return order


@kernel
def timed(
    queue: timing.Queue,
    table: ServiceTable,
    services: np.ndarray,
    start: np.ndarray,
    steps: int,
    stride: float,
) -> Schedule:
    """Not yet scored. ``stride`` is a share of the mean gap between one provider's patients."""
    gap = queue.end * queue.providers / max(len(services), queue.providers)
    times = timing.retimed(queue, _sequence(table, services), start, steps, stride * gap)
    return Schedule(services, times, np.empty(0))


@kernel
def scored(queue: timing.Queue, table: ServiceTable, schedule: Schedule, groups: int) -> Schedule:
    """With its cost in the first so many groups of days."""
    services, times, known = schedule
    more = timing.costs(queue, _sequence(table, services), times, len(known), groups)
    work, costs = 0.0, np.empty(groups)
    for service in services:
        work += table.workloads[service]
    for group in range(len(known)):
        costs[group] = known[group]
    for group in range(len(more)):
        costs[len(known) + group] = more[group] - table.idle_price * work
    return Schedule(services, times, costs)


@kernel
def can_afford(steps: int, groups: int, replications: int) -> bool:
    """Whether that many are enough to try one more order, with this many steps at first."""
    return (3 * steps + 2 * groups) * LANES <= replications
