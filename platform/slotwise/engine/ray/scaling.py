"""How many actors to ask a cluster for, and how long to wait for the first.

An actor that cannot be placed is demand, which an autoscaler meets with new nodes. That demand adds
to other users' and ends with the driver, even a killed one. ``request_resources`` does neither: a
cluster has one such request, which each caller overwrites and which outlives it.
"""

import logging
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from slotwise.engine.ray.internals import autoscaler_answer, autoscaler_question
from slotwise.errors import EngineError
from slotwise.progress.cancellation import stop_if_cancelled

_log = logging.getLogger("slotwise")

_MEMORY_SECONDS = 10  # work comes in bursts, and a request should not flicker with them
_MOST_UNPLACED = 256  # the driver polls each; more are asked for as these are placed
_QUIET_SECONDS = 10
_MOST_WAITS = 10  # a node can be "starting" for ever, as a pod that fits nowhere is
_QUESTION_SECONDS = 15


class ActorDemand:
    """``engine.workers`` actors, or else one for each core and at least one for each call in hand.

    The driver holds two calls for each worker, so a cluster doubles for as long as work waits.
    """

    def __init__(self, workers: int | None) -> None:
        self._workers = workers
        self._recent: deque[tuple[float, int]] = deque()

    def actors(self, cores: int, calls: int, now: float) -> int:
        self._recent.append((now, calls))
        while self._recent[0][0] < now - _MEMORY_SECONDS:
            self._recent.popleft()
        wanted = self._workers or max(1, cores, *(calls for _, calls in self._recent))
        return min(wanted, cores + _MOST_UNPLACED)


class WaitForWorker:
    """Counts the time spent waiting with no worker. Nodes on their way earn a longer wait."""

    def __init__(self, seconds: float, nodes_are_starting: Callable[[], bool]) -> None:
        self._seconds, self._nodes_are_starting = seconds, nodes_are_starting
        self.reset()

    def reset(self) -> None:
        self._waited, self._waits = 0.0, 1

    def spend(self, seconds: float, cores: int) -> None:
        before, self._waited = self._waited, self._waited + seconds
        if before < _QUIET_SECONDS <= self._waited:
            _log.info("Waiting for a Ray worker; the cluster has %d cores in all.", cores)
        if self._waited <= (limit := self._waits * self._seconds):
            return
        if self._waits == _MOST_WAITS or not self._nodes_are_starting():
            raise EngineError(
                f"Ray has had no worker for us for {limit:g} s; the cluster has {cores} cores in "
                "all. If its nodes are slow to come, raise engine.wait_seconds."
            )
        self._waits += 1
        _log.info("The autoscaler is starting nodes, so the wait goes on.")


def nodes_are_starting(ray: Any) -> bool:
    """Asked inside the cluster, since a ``ray://`` client cannot reach the autoscaler."""
    task = ray.remote(num_cpus=0, max_retries=0)(autoscaler_question()).remote()
    deadline = time.monotonic() + _QUESTION_SECONDS
    while not ray.wait([task], timeout=0.2)[0]:
        stop_if_cancelled()
        if time.monotonic() > deadline:
            return False
    return autoscaler_answer(ray, task)
