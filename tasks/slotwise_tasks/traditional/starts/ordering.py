"""Searches the order of the services, giving each order its best times.

It first orders whole services, and then moves short runs of appointments within the best order.
"""

from itertools import permutations

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise_tasks.traditional.starts.reordering import improvements, key_of
from slotwise_tasks.traditional.starts.schedules import (
    Schedule,
    ServiceTable,
    can_afford,
    scored,
    timed,
)
from slotwise_tasks.traditional.starts.timing import Queue

_STEPS, _STRIDE = 120, 0.25
_ALL_ORDERS_UP_TO = 3  # services
_LEADERS_OFFERED = 4  # about so many, evenly spaced


class OrderSearch:
    def __init__(
        self, queue: Queue, services: ServiceTable, budget: int, rng: np.random.Generator
    ) -> None:
        self._queue, self._services, self._budget, self._rng = queue, services, budget, rng
        self._groups = len(queue.durations)
        self.spent = 0

    def run(self, totals: np.ndarray, variability: np.ndarray) -> list[Schedule]:
        """The best schedule, then the other leaders on the way to it. They need not be good."""
        found = self._by_whole_services(totals, variability)
        if not found:
            return []
        known = np.array([key_of(schedule.services) for schedule in found], np.uint64)
        leaders, spent = improvements(
            self._queue, self._services, found[0], known, self._budget - self.spent, self._rng
        )
        self.spent += spent
        better = list(reversed(leaders[1:]))  # than found[0], the best first
        stride = max(len(leaders) // _LEADERS_OFFERED, 1)
        return better[::stride] + found

    def _by_whole_services(self, totals: np.ndarray, variability: np.ndarray) -> list[Schedule]:
        """From the steadiest service first, by moving one service at a time. The best is first."""
        order = tuple(s for s in np.argsort(variability, kind="stable").tolist() if totals[s])
        found: dict[tuple[int, ...], Schedule] = {}
        waiting = [order] if order else []
        while waiting and self._can_afford(share=0.5 if found else 1):
            order = waiting.pop(0)
            services = np.repeat(order, totals[list(order)])
            work = self._services.workloads[services] + 1e-9
            span = min(self._queue.end, 1.5 * work.sum() / self._queue.providers)
            start = (np.cumsum(work) - work) / work.sum() * span
            schedule = timed(self._queue, self._services, services, start, _STEPS, _STRIDE)
            found[order] = scored(self._queue, self._services, schedule, self._groups)
            self.spent += (_STEPS + self._groups) * LANES
            if order == min(found, key=lambda tried: found[tried].costs.sum()):
                waiting = _reorderings(order) + waiting
            waiting = [other for other in waiting if other not in found]
        return sorted(found.values(), key=lambda schedule: schedule.costs.sum())

    def _can_afford(self, share: float) -> bool:
        return can_afford(_STEPS, self._groups, int(share * self._budget) - self.spent)


def _reorderings(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Those that move one service, the shortest moves first."""
    if len(order) <= _ALL_ORDERS_UP_TO:
        return list(permutations(order))
    moves = sorted(permutations(range(len(order)), 2), key=lambda move: abs(move[0] - move[1]))
    return [
        tuple(np.insert(np.delete(order, source), target, order[source]).tolist())
        for source, target in moves
    ]
