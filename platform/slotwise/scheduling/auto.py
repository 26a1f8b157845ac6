"""For ``engine=auto``: times the work as it runs in-process, and says when Ray would finish first.

Measuring beats estimating, since a search may converge long before its budget; and jobs can be
resumed, so moving them loses nothing.
"""

import threading
import time

from numba.core import event

from slotwise.pipeline.job import Effort
from slotwise.scheduling.progress import ProgressCounter

_RAY_START_SECONDS = 4.5  # until the actors have loaded their kernels, plus the shutdown
_ROUND_TRIP_SECONDS = 0.003
_WATCH_SECONDS = 0.5  # before any verdict
_COMPILING = "numba:compiler_lock"


class _CompileTimer(event.TimingListener):
    """Numba tells every listener of every thread's work; this one hears its own thread alone."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = threading.get_ident()

    def notify(self, happened: event.Event) -> None:
        if threading.get_ident() == self._thread:
            super().notify(happened)


class RayPayoff:
    def __init__(self, workers: int, counter: ProgressCounter) -> None:
        self._workers, self._counter = workers, counter
        self._compiling = _CompileTimer()
        event.register(_COMPILING, self._compiling)
        self._began = self._job_began = self._last_step = self._now()
        self._job: object = None
        self._jobs_done = -1
        self._origin = 0.0, 0.0  # this job's first time and progress

    def close(self) -> None:
        event.unregister(_COMPILING, self._compiling)

    def _now(self) -> float:
        """A clock that stands still while kernels are compiled or loaded."""
        return time.monotonic() - (self._compiling.duration if self._compiling.done else 0)

    def repays_ray(self, job: object, progress: float, effort: Effort) -> bool:
        """Call it after each step of each job."""
        if self._workers == 1:
            return False
        now, left = self._now(), 0.0
        if job is not self._job or progress <= self._origin[1]:
            self._origin = now, progress
        elif now - self._origin[0] > _WATCH_SECONDS:
            left = (now - self._origin[0]) * (1 - progress) / (progress - self._origin[1])
        if job is not self._job:
            self._job, self._job_began = job, self._last_step
            self._jobs_done += 1
            if not self._jobs_done:  # the first plan and the imports say nothing of the rest
                self._began = self._job_began = now
        self._last_step = now
        if left:
            each = (now - self._began + left) / (self._jobs_done + 1)
        elif self._job_began - self._began >= _WATCH_SECONDS:
            each = (self._job_began - self._began) / self._jobs_done
        else:
            return False
        others = max(self._counter.sessions_open - 1, 0)
        in_process = left + others * each
        alone = left * (1 - effort.shareable * (1 - 1 / self._workers))
        on_ray = max(in_process / self._workers, alone) + others * _ROUND_TRIP_SECONDS
        return on_ray + _RAY_START_SECONDS < in_process
