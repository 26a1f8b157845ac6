"""For ``engine=auto``: watches the work on threads, and says when Ray would finish first.

Threads already use every core for compiled work, so Ray gains only where they wait for each other's
Python. That shows as cores that stand idle while we have work for them. Cores that other programs
use are no gain. Jobs can be resumed, so moving them loses nothing.
"""

import os
import time
from typing import NamedTuple

import psutil

from slotwise.compiled.cache import kernels_loaded
from slotwise.engine.cores import cores_unrounded

_RAY_SECONDS = 7.0  # to start, load the kernels in each actor, and stop
_RAY_BUSY = 0.93  # the share of the cores that actors keep at work
_ROUND_TRIP_SECONDS = 0.004  # for each session
_WARM_UP_SECONDS, _WATCH_SECONDS = 1.0, 2.0
_LOOK_SECONDS = 0.1


class Usage(NamedTuple):
    """Running totals of seconds. Those of the processor are summed over its cores."""

    clock: float
    work: float  # ours, without the operating system's time for handing over the GIL
    available: float  # all of ours, and the time in which cores stood idle


def usage() -> Usage:
    ours = os.times()
    try:
        idle = psutil.cpu_times().idle
    except OSError:  # a sandbox may hide it, and then no core is known to be idle
        idle = 0.0
    return Usage(time.monotonic(), ours.user, ours.user + ours.system + idle)


class RayPayoff:
    def __init__(self, workers: int) -> None:
        self._workers, self._next_look = workers, time.monotonic() + _WARM_UP_SECONDS
        self._most_cores = cores_unrounded()  # a quota may keep us from the idle ones
        self._since: Usage | None = None
        self._share_then, self._kernels = 0.0, 0

    def repays_ray(self, share: float, sessions_open: int, shareable: float) -> bool:
        """``share`` of the command is done. ``shareable`` is that of a job's ``Effort``."""
        if time.monotonic() < self._next_look:
            return False
        now, kernels = usage(), kernels_loaded()
        if self._since is None or kernels > self._kernels:  # loading a kernel is not typical work
            self._since, self._share_then, self._kernels = now, share, kernels
            self._next_look = now.clock + _WATCH_SECONDS
            return False
        self._next_look = now.clock + _LOOK_SECONDS
        if share <= self._share_then:
            return False
        seconds = now.clock - self._since.clock
        left = seconds * (1 - share) / (share - self._share_then)
        busy_cores = (now.work - self._since.work) / seconds
        usable_cores = min((now.available - self._since.available) / seconds, self._most_cores)
        wanted_cores = max(min(self._workers, sessions_open), 1 + shareable * (self._workers - 1))
        on_ray = left * max(busy_cores, 1) / (max(min(wanted_cores, usable_cores), 1) * _RAY_BUSY)
        return on_ray + sessions_open * _ROUND_TRIP_SECONDS + _RAY_SECONDS < left
