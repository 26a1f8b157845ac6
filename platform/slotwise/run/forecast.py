"""For ``engine=auto``: times the work as it runs in-process, and says when Ray would finish first.

Measuring beats estimating, since a search may converge long before its budget; and jobs can be
resumed, so moving them loses nothing.
"""

import time

from numba.core import event

from slotwise.run.job import Effort
from slotwise.run.ledger import Ledger

_RAY_START_SECONDS = 4.5  # until the actors have loaded their kernels, plus the shutdown
_ROUND_TRIP_SECONDS = 0.003
_WATCH_SECONDS = 0.5  # before any verdict
_COMPILING = "numba:compiler_lock"


class Forecast:
    def __init__(self, workers: int, ledger: Ledger) -> None:
        self._workers, self._ledger = workers, ledger
        self._compiling = event.TimingListener()
        event.register(_COMPILING, self._compiling)
        self._jobs, self._job_seconds = 0, 0.0
        self._planning: list[float] = []  # seconds a session, in the last two runs
        self._origin: tuple[float, float] | None = None  # this job's first time and progress
        self.restart_clock()

    def close(self) -> None:
        event.unregister(_COMPILING, self._compiling)

    def _now(self) -> float:
        """A clock that stands still while kernels are compiled or loaded."""
        return time.monotonic() - (self._compiling.duration if self._compiling.done else 0)

    def restart_clock(self) -> None:
        self._began, self._origin = self._now(), None

    def planned(self, sessions: int) -> None:
        self._planning = [*self._planning[-1:], (self._now() - self._began) / sessions]
        self.restart_clock()

    def job_done(self) -> None:
        self._jobs += 1
        self._job_seconds += self._now() - self._began
        self.restart_clock()

    def calls_for_ray(self, progress: float, effort: Effort) -> bool:
        if self._workers == 1:
            return False
        now = self._now()
        spent, left = now - self._began, 0.0
        if self._origin is None or progress <= self._origin[1]:
            self._origin = now, progress
        elif now - self._origin[0] > _WATCH_SECONDS:
            left = (now - self._origin[0]) * (1 - progress) / (progress - self._origin[1])
        if self._job_seconds < _WATCH_SECONDS and not left:
            return False
        each = (self._job_seconds + (spent + left if left else 0)) / (self._jobs + bool(left))
        each += min(self._planning) if len(self._planning) > 1 else 0
        others = max(self._ledger.sessions_open - 1, 0)
        here = left + others * each
        alone = left * (1 - effort.shareable * (1 - 1 / self._workers))
        on_ray = max(here / self._workers, alone) + others * _ROUND_TRIP_SECONDS
        return on_ray + _RAY_START_SECONDS < here
