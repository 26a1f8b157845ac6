"""Who can take which appointments when, and their fair shares, as a planner would reckon them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from slotwise.space.grid import Space

_TINY = 1e-9


@dataclass(frozen=True)
class Team:
    """Work is counted in slots of a provider at the usual pace."""

    supply: np.ndarray  # [provider, slot]: the work that they can do for appointments
    may_book: np.ndarray  # [provider, service, slot]: within the limits, their hours and services
    last_slots: np.ndarray  # [provider, service]: the last start that ends within hours, or -1
    walk_in_work: np.ndarray  # [provider]

    @classmethod
    def of_one(cls, space: Space) -> Self:
        """One provider, who is there throughout and sees everyone."""
        return cls(
            supply=(space.caps > 0)[None].astype(float),
            may_book=(space.cell_caps > 0)[None],
            last_slots=np.full((1, space.shape[0]), space.slots - 1),
            walk_in_work=np.zeros(1),
        )

    def __len__(self) -> int:
        return len(self.supply)

    @property
    def sees(self) -> np.ndarray:
        """``[provider, service]``: whether any slot lets them take it."""
        return self.may_book.sum(axis=2) > 0

    def pooled(self, groups: Sequence[Sequence[int]]) -> "Team":
        """The team in which each of these groups of providers works as one."""
        members = [list(group) for group in groups]
        last_slots = np.where(self.sees, self.last_slots, -1)
        return Team(
            supply=np.array([self.supply[its].sum(axis=0) for its in members]),
            may_book=np.array([self.may_book[its].any(axis=0) for its in members]),
            last_slots=np.array([last_slots[its].max(axis=0) for its in members]),
            walk_in_work=np.array([self.walk_in_work[its].sum() for its in members]),
        )

    def as_one(self) -> "Team":
        return self.pooled([range(len(self))])

    def in_time(self) -> np.ndarray:
        """``may_book``, without the starts that are too late to end within their hours."""
        return self.may_book & (np.arange(self.supply.shape[1]) <= self.last_slots[:, :, None])

    def suitable(self) -> np.ndarray:
        """``in_time``. A visit that nobody can end in time starts as early as each of them can."""
        in_time, first = self.in_time(), self.may_book & (self.may_book.cumsum(axis=2) == 1)
        return np.where(in_time.any(axis=(0, 2), keepdims=True), in_time, first)

    def shares(self, totals: np.ndarray, workloads: np.ndarray) -> np.ndarray:
        """``[provider, service]``. Each goes to whoever has the least work for their time.

        Those that the fewest can take go first, and then the longest.
        """
        sizes = relative(self.supply.sum(axis=1) - self.walk_in_work)
        time_for = (self.supply[:, None] * self.suitable()).sum(axis=2)
        shares, loads = np.zeros(time_for.shape, np.int64), np.zeros(len(self))
        for service in np.lexsort((-workloads, np.count_nonzero(time_for, axis=0))):
            work, its_sizes = max(workloads[service], _TINY), relative(time_for[:, service])
            its_loads, is_able = np.zeros(len(self)), its_sizes > _TINY
            for _ in range(totals[service]):
                strain = np.maximum(
                    _strain(loads, work, sizes), _strain(its_loads, work, its_sizes)
                )
                chosen = np.where(is_able, strain, np.inf).argmin()
                shares[chosen, service] += 1
                loads[chosen] += work
                its_loads[chosen] += work
        return shares


def relative(sizes: np.ndarray) -> np.ndarray:
    """As shares of the largest, and never quite 0."""
    sizes = np.maximum(sizes, 0)
    return np.maximum(sizes / sizes.max(), _TINY) if sizes.any() else np.ones(len(sizes))


def _strain(loads: np.ndarray, work: float, sizes: np.ndarray) -> np.ndarray:
    """Ranks providers by their load with half of the next visit, over their relative size.

    The half visit that all have in common is left out, so equals are ranked by their loads alone.
    """
    return loads / sizes + work / 2 * (1 / sizes - 1)
