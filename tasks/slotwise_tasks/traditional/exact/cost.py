"""A session's expected cost, by carrying the distribution of unfinished work from slot to slot.

Waiting and overtime follow from the mean of that work, and the mean from the idle time in each
slot. Work that outlasts the session leaves no idle time. So only the chances of less work than that
are carried, and no tail is ever cut off.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from slotwise.space.grid import Space
from slotwise_tasks.traditional.exact.grid import atoms_of, on_grid, whole_steps
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession

_MOST_POINTS = 2**15  # of the grid, over the whole session


class _Before(NamedTuple):
    """The state at a slot's start."""

    chances: np.ndarray  # of the unfinished work, in steps
    mean: float  # of that work, in minutes
    price: float  # of the waiting so far
    idle: float  # in the slot before


class SessionCost:
    def __init__(
        self, session: ResolvedSession, visits: list[Visit], space: Space, error: float
    ) -> None:
        self._session, self._slots = session, space.slots
        self._comes = np.array([1 - visit.no_show for visit in visits])
        self._workloads = np.array([visit.workload for visit in visits])
        self._prices = [visit.waiting_price for visit in visits]
        is_free = space.least < space.cell_caps.sum(axis=1)
        self.service = int(np.argmax(is_free & (space.most > 0)))
        self.convex_in_counts = session.policies.idle_until == "session_end"
        self.convex_in_slots = not np.delete(space.most, self.service).any()

        # A wait, or the day's end, depends on one duration d as a constant plus max(d - c, 0).
        patients, weights = space.most * self._comes, session.prices
        waits = (patients * self._prices).sum() * (0.5 if self.convex_in_slots else 1)
        exposure = patients * (waits + weights.overtime + weights.idle)
        atoms = [atoms_of(visit.consultation.duration) for visit in visits]
        whole = whole_steps(atoms, session.slot_minutes)
        self._steps = whole if whole and whole * space.slots <= _MOST_POINTS else 1
        while True:
            self._step, points = session.slot_minutes / self._steps, self._steps * space.slots
            durations = [on_grid(law, self._step, points) for law in atoms]
            self.error = float(exposure @ [duration.error for duration in durations])
            finer = math.ceil(self._steps * min(math.sqrt(self.error / max(error, 1e-12)), 4))
            if (
                self.error <= error
                or (steps := min(finer, _MOST_POINTS // space.slots)) <= self._steps
            ):
                break
            self._steps = steps
        self._brings = [
            comes * duration.chances + (1 - comes) * (np.arange(points) == 0)
            for comes, duration in zip(self._comes, durations, strict=True)
        ]
        self._gaps = self._step * np.arange(self._steps, 0, -1)
        self._transforms: dict[tuple[int, ...], tuple[int, np.ndarray]] = {}
        self._last = np.full(space.shape, -1)
        self._states = [_Before(np.eye(1, points)[0], 0.0, 0.0, 0.0)]

    def cost(self, template: np.ndarray) -> float:
        """The slots that it shares with the last template, from the start, are not worked again."""
        differs = np.flatnonzero((template != self._last).any(axis=0))
        first = differs[0] if len(differs) else self._slots
        del self._states[first + 1 :]
        for counts in template.T[first:].tolist():
            self._states.append(self._next(self._states[-1], counts))
        self._last = template.copy()
        weights, end = self._session.prices, self._states[-1]
        idle = np.array([state.idle for state in self._states[1:]])
        if not self.convex_in_counts:  # idle time counts only if somebody comes later
            nobody = np.prod((1 - self._comes)[:, None] ** template, axis=0)
            idle *= 1 - np.append(np.cumprod(nobody[:0:-1])[::-1], 1)
        return float(end.price + weights.overtime * end.mean + weights.idle * idle.sum())

    def _next(self, before: _Before, counts: list[int]) -> _Before:
        chances, mean, price, _ = before
        if any(counts):
            for service, count in enumerate(counts):
                ahead = mean + (count - 1) / 2 * self._workloads[service]
                price += self._prices[service] * self._comes[service] * count * ahead
                mean += count * self._workloads[service]
            size, transform = self._transform(len(chances), counts)
            chances = fft.irfft(fft.rfft(chances, size) * transform, size)[: len(chances)]
        idle = float(chances[: self._steps] @ self._gaps)
        later = chances[self._steps :].copy()
        later[:1] += chances[: self._steps].sum()
        return _Before(later, max(mean - self._session.slot_minutes + idle, 0), price, idle)

    def _transform(self, length: int, counts: list[int]) -> tuple[int, np.ndarray]:
        """Of the work that a slot's appointments bring, padded so that nothing wraps around."""
        if (key := (length, *counts)) not in self._transforms:
            size, work = fft.next_fast_len(2 * length, real=True), np.eye(1, length)[0]
            for brings, count in zip(self._brings, counts, strict=True):
                one = fft.rfft(brings[:length], size)
                for _ in range(count):
                    work = fft.irfft(fft.rfft(work, size) * one, size)[:length]
            self._transforms[key] = size, fft.rfft(work, size)
        return self._transforms[key]
