"""For ``engine=auto``: watches the work on threads, and says when Ray would finish first.

Threads already use every core for compiled work, so Ray gains only where they wait for each other's
Python. That shows as processor time below the clock's time on all cores. Jobs can be resumed, so
moving them loses nothing.
"""

import time
from typing import NamedTuple

from slotwise.compiled.cache import kernels_loaded

_RAY_SECONDS = 5.0  # to start, load the kernels in each actor, and stop
_RAY_BUSY = 0.9  # the share of the cores that actors keep at work
_ROUND_TRIP_SECONDS = 0.004  # for each session
_WARM_UP_SECONDS, _WATCH_SECONDS = 1.0, 2.0


class _Reading(NamedTuple):
    clock: float
    processor: float
    share: float
    kernels: int


class RayPayoff:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._since: _Reading | None = None
        self._is_warm = False

    def repays_ray(self, share: float, sessions_open: int, shareable: float) -> bool:
        """``share`` of the command is done. ``shareable`` is that of a job's ``Effort``."""
        now = _Reading(time.monotonic(), time.process_time(), share, kernels_loaded())
        if self._since is None or now.kernels > self._since.kernels:  # loading one is not typical
            self._since = now
        seconds, done = now.clock - self._since.clock, now.share - self._since.share
        if not self._is_warm:
            if seconds > _WARM_UP_SECONDS:
                self._since, self._is_warm = now, True
            return False
        if seconds < _WATCH_SECONDS or done <= 0:
            return False
        left = seconds * (1 - share) / done
        cores_now = max((now.processor - self._since.processor) / seconds, 1)
        cores_then = max(min(self._workers, sessions_open), 1 + shareable * (self._workers - 1))
        on_ray = left * cores_now / (cores_then * _RAY_BUSY) + sessions_open * _ROUND_TRIP_SECONDS
        return on_ray + _RAY_SECONDS < left
