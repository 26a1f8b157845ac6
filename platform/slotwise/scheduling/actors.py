"""Runs whole jobs on actors.

An actor carries a job on for a few seconds and sends its state back. That state is what gets
checkpointed, and what another actor takes up if the first is lost.
"""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from copy import deepcopy
from functools import partial
from weakref import WeakSet

from slotwise.config.settings import CommandSettings
from slotwise.engine.base import Engine, Finished, attempt
from slotwise.engine.evaluator import Evaluator, worker_evaluator
from slotwise.pipeline.job import Job, JobState
from slotwise.pipeline.run import make_plans
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.progress import ProgressCounter

_PLANNING = -1  # in place of a job's number
_SHORTEST_TURN = 0.05
_HEAVY_SECONDS = 1.0


def take_turn(job: Job, state: JobState, seconds: float) -> tuple[JobState, float]:
    """On an actor: carry a job on for about this long, and return its state and progress."""
    deadline = time.monotonic() + seconds
    state = deepcopy(state)  # arrays come out of Ray's object store read-only
    for progress in job.steps(worker_evaluator(job.spec), state):
        if time.monotonic() > deadline:
            return state, progress
    return state, 1.0


class ActorDispatcher:
    def __init__(
        self,
        engine: Engine,
        settings: CommandSettings,
        counter: ProgressCounter,
        stepped: Callable[[ActiveRun, int, float], None],
    ) -> None:
        self._engine, self._counter, self._stepped = engine, counter, stepped
        self._turn = max(settings.checkpoint_seconds, _SHORTEST_TURN)
        self._may_keep = settings.engine.grain == "auto"
        self._ready: deque[tuple[ActiveRun, int]] = deque()
        self._ended: deque[ActiveRun] = deque()
        self._kept: list[ActiveRun] = []
        self._in_flight = 0
        self.started: WeakSet[ActiveRun] = WeakSet()

    def run(self, queue: Iterator[ActiveRun]) -> Generator[ActiveRun, None, Iterator[ActiveRun]]:
        """Yield each run as it ends. Return those with jobs that are better run in the driver."""
        while True:
            self._fill(queue)  # before any writing, so that no actor waits for the disk
            if self._ended:
                yield self._ended.popleft()
            elif self._in_flight:
                finished = self._engine.collect()  # a cancel ends here, between any job's turns
                self._in_flight -= 1
                self._fill(queue)
                self._take(finished)
            else:
                return (active for active in self._kept if active.error is None)

    def _fill(self, queue: Iterator[ActiveRun]) -> None:
        while self._in_flight < self._engine.capacity:
            if self._ready:
                self._send(*self._ready.popleft())
            elif (active := next(queue, None)) is None:
                return
            elif active.state.phase != "planning":
                self._enqueue(active, active.open_jobs())
            elif active.sessions == 1 or active.run.verb == "evaluate":  # nothing to solve
                self._take(attempt((active, _PLANNING), partial(make_plans, active.run)))
            else:
                self._ready.append((active, _PLANNING))

    def _send(self, active: ActiveRun, number: int) -> None:
        if active.error is not None:
            return
        if number == _PLANNING:
            self._engine.submit((active, number), partial(make_plans, active.run))
        elif self._belongs_in_driver(active, number):
            if active not in self._kept:
                self._kept.append(active)
            return
        else:
            job, state = active.jobs[number], active.state.jobs[number]
            self._engine.submit((active, number), partial(take_turn, job, state, self._turn))
        self._in_flight += 1

    def _take(self, finished: Finished) -> None:
        active, number = finished.tag
        if active.error is not None:
            return
        if finished.error is not None:
            active.error = finished.error
            self._ended.append(active)
        elif number == _PLANNING:
            active.start_jobs(finished.value)
            self._enqueue(active, active.open_jobs())
        else:
            active.state.jobs[number], progress = finished.value
            self.started.add(active)
            self._stepped(active, number, progress)
            self._enqueue(active, [number] if number in active.open_jobs() else [])

    def _enqueue(self, active: ActiveRun, numbers: list[int]) -> None:
        if not active.open_jobs() and not (numbers := active.next_jobs()):
            self._ended.append(active)
        self._ready.extend((active, number) for number in numbers)

    def _belongs_in_driver(self, active: ActiveRun, number: int) -> bool:
        job = active.jobs[number]
        if job.settings.save_replications and active.state.phase == "reporting":
            return True  # only the driver can write the rows
        if not self._may_keep or self._counter.sessions_open >= 2 * self._engine.workers:
            return False
        try:
            effort = job.effort(Evaluator(job.spec))
        except Exception:  # an actor will meet the same error, and the case will fail there
            return False
        left = effort.seconds * (1 - active.progress.get(number, 0))
        return effort.shareable > 0.8 and left > _HEAVY_SECONDS
