"""The simpler clinic's clock, on which providers are always there and work at the usual pace.

It stands still while nobody is at work, and runs fast while more are, or quicker ones. Both it and
the session's own clock count in slots here.
"""

from typing import NamedTuple

import numpy as np

from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.team import work_rates


class WorkingTime(NamedTuple):
    providers: int  # at work together, as a rule
    speeds: tuple[float, ...]  # of this clock, in each slot of the session

    @property
    def length(self) -> float:
        return float(self._edges()[-1])

    @property
    def first_slot(self) -> int:
        return int(np.flatnonzero(self.speeds)[0])

    def worked_by(self, slots: np.ndarray) -> np.ndarray:
        """This clock's time at these times of the session."""
        return np.interp(slots, np.arange(len(self.speeds) + 1), self._edges())

    def slots_at(self, worked: np.ndarray) -> np.ndarray:
        """The session's time at these times of this clock; after a break, and not before it."""
        edges, working = self._edges(), np.flatnonzero(self.speeds)
        slots = working[np.maximum(np.searchsorted(edges[working], worked, side="right") - 1, 0)]
        return slots + (worked - edges[slots]) / np.array(self.speeds)[slots]

    def _edges(self) -> np.ndarray:
        return np.cumsum([0, *self.speeds])


def working_time(session: ResolvedSession, group: list[int]) -> WorkingTime:
    """That of these providers, who serve one queue."""
    rates = work_rates(session)[group]
    if not rates.any():  # breaks fill their hours, so all their work is overtime
        rates = np.ones_like(rates)
    at_work = np.count_nonzero(rates, axis=0)
    providers = round(float(at_work[at_work > 0].mean()))
    return WorkingTime(providers, tuple((rates.sum(axis=0) / providers).tolist()))
