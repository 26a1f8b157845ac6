"""Searches the order of the services, giving each order its best times.

It first orders whole services, and then moves short runs of appointments within the best order.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from slotwise.compiled.lanes import LANES
from slotwise_tasks.traditional.starts import timing

_FIRST_STEPS, _FIRST_STRIDE = 120, 0.25  # the stride is a share of the mean gap between patients
_LATER_STEPS, _LATER_STRIDE = 40, 0.1
_FIRST_LOOK = 16  # groups
_ALL_ORDERS_UP_TO = 3  # services


class Services(NamedTuple):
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


class OrderSearch:
    def __init__(
        self, queue: timing.Queue, services: Services, budget: int, rng: np.random.Generator
    ) -> None:
        self._queue, self._services, self._budget, self._rng = queue, services, budget, rng
        self._groups = len(queue.durations)
        self._tried: set[bytes] = set()
        self.spent = 0

    def run(self, totals: np.ndarray, variability: np.ndarray) -> list[Schedule]:
        """The best schedule, then the other leaders on the way to it. They need not be good."""
        found = self._by_whole_services(totals, variability)
        if not found:
            return []
        leaders, misses = [found[0]], 0
        while misses < 4 * len(leaders[-1].services) + 20 and self._can_afford(_LATER_STEPS):
            better = self._challenge(leaders[-1], *self._changed(leaders[-1]))
            leaders += [better] if better else []
            misses = 0 if better else misses + 1
        return [*leaders[: 0 : -max(len(leaders) // 4, 1)], *found]

    def _by_whole_services(self, totals: np.ndarray, variability: np.ndarray) -> list[Schedule]:
        """From the steadiest service first, by moving one service at a time. The best is first."""
        order = tuple(s for s in np.argsort(variability, kind="stable").tolist() if totals[s])
        found: dict[tuple[int, ...], Schedule] = {}
        waiting = [order] if order else []
        while waiting and self._can_afford(_FIRST_STEPS, 0.5 if found else 1):
            order = waiting.pop(0)
            services = np.repeat(order, totals[list(order)])
            work = self._services.workloads[services] + 1e-9
            span = min(self._queue.end, 1.5 * work.sum() / self._queue.providers)
            start = (np.cumsum(work) - work) / work.sum() * span
            schedule = self._timed(services, start, _FIRST_STEPS, _FIRST_STRIDE)
            found[order] = self._scored(schedule, self._groups)
            if order == min(found, key=lambda tried: found[tried].costs.sum()):
                waiting = _reorderings(order) + waiting
            waiting = [other for other in waiting if other not in found]
        return sorted(found.values(), key=lambda schedule: schedule.costs.sum())

    def _changed(self, schedule: Schedule) -> tuple[np.ndarray, np.ndarray]:
        """Move a short run, or add or drop an appointment. Each keeps the gap that follows it."""
        rng, limits, services = self._rng, self._services, schedule.services
        providers, count = self._queue.providers, len(services)
        gaps = np.append(np.diff(schedule.times), limits.workloads[services[-1]] / providers)
        edges = np.concatenate([[0], np.flatnonzero(services[1:] != services[:-1]) + 1, [count]])
        order = np.arange(count)
        if (limits.least < limits.most).any() and rng.random() < 0.3:
            place = rng.integers(count)
            order = (
                np.insert(order, place, place) if rng.random() < 0.5 else np.delete(order, place)
            )
            gaps = gaps * count / max(len(order), 1)
        else:
            run = rng.integers(len(edges) - 1)
            size = min(
                (1, 1, 2, providers, 2 * providers, count)[rng.integers(6)],
                edges[run + 1] - edges[run],
            )
            moved = slice(edges[run], edges[run] + size)
            place = (
                edges[rng.integers(len(edges))] if rng.random() < 2 / 3 else rng.integers(count + 1)
            )
            place = place if place <= moved.start else max(place - size, moved.start)
            # Its own gaps may be those of the session's first or last patients, which are unusual.
            gaps[moved] = gaps[moved].mean() if moved.start >= providers else gaps[moved]
            rest = np.concatenate([order[: moved.start], order[moved.stop :]])
            order = np.concatenate([rest[:place], order[moved], rest[place:]])
        return services[order], np.cumsum(gaps[order]) - gaps[order]

    def _challenge(
        self, leader: Schedule, services: np.ndarray, start: np.ndarray
    ) -> Schedule | None:
        """The new order with its times, if it beats the leader. A hopeless one is dropped early."""
        totals = np.bincount(services, minlength=len(self._services.least))
        is_allowed = ((self._services.least <= totals) & (totals <= self._services.most)).all()
        if not len(services) or not is_allowed or services.tobytes() in self._tried:
            return None
        rival, groups = self._timed(services, start, _LATER_STEPS, _LATER_STRIDE), _FIRST_LOOK
        while groups < self._groups:
            rival = self._scored(rival, groups)
            above = rival.costs - leader.costs[:groups]
            if above.mean() > above.std(ddof=1) / np.sqrt(groups):
                return None
            groups *= 4
        rival = self._scored(
            self._timed(services, rival.times, _LATER_STEPS * 2, _LATER_STRIDE / 2), self._groups
        )
        return rival if rival.costs.sum() < leader.costs.sum() else None

    def _can_afford(self, steps: int, share: float = 1) -> bool:
        return self.spent + (3 * steps + 2 * self._groups) * LANES <= share * self._budget

    def _sequence(self, services: np.ndarray) -> timing.Sequence:
        """A service's nth appointment takes its nth row of draws."""
        by_service, limits = np.argsort(services, kind="stable"), self._services
        nth = np.empty(len(services), np.int64)
        nth[by_service] = np.arange(len(services)) - np.searchsorted(
            services[by_service], services[by_service]
        )
        return timing.Sequence(
            limits.first_row[services] + nth,
            limits.prices[services],
            np.maximum.accumulate(limits.earliest[services]),
            np.minimum.accumulate(limits.latest[services][::-1])[::-1].copy(),
        )

    def _timed(
        self, services: np.ndarray, start: np.ndarray, steps: int, stride: float
    ) -> Schedule:
        self._tried.add(services.tobytes())
        self.spent += steps * LANES
        gap = self._queue.end * self._queue.providers / max(len(services), self._queue.providers)
        times = timing.retimed(self._queue, self._sequence(services), start, steps, stride * gap)
        return Schedule(services, times, np.empty(0))

    def _scored(self, schedule: Schedule, groups: int) -> Schedule:
        services, times, known = schedule
        self.spent += (groups - len(known)) * LANES
        more = timing.costs(self._queue, self._sequence(services), times, len(known), groups)
        more -= self._services.idle_price * self._services.workloads[services].sum()
        return Schedule(services, times, np.append(known, more))


def _reorderings(order: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Those that move one service, the shortest moves first."""
    if len(order) <= _ALL_ORDERS_UP_TO:
        return list(permutations(order))
    moves = sorted(permutations(range(len(order)), 2), key=lambda move: abs(move[0] - move[1]))
    return [
        tuple(np.insert(np.delete(order, source), target, order[source]).tolist())
        for source, target in moves
    ]
