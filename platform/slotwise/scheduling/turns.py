"""A *turn*: a worker carries a job on for a while, and hands back its state and its progress.

That state is what gets checkpointed, and what another worker takes up if the first is lost.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from functools import partial

from slotwise.engine.evaluator import Evaluator, worker_evaluator
from slotwise.pipeline.job import Job, JobState

Turn = Callable[[], tuple[JobState, float]]

_SHORTEST_SECONDS = 0.05
_THREAD_SECONDS = 0.2


class ActorTurns:
    """An actor starts the job anew on its state, so its turns last until a checkpoint."""

    def __init__(self, checkpoint_seconds: float) -> None:
        self._seconds = max(checkpoint_seconds, _SHORTEST_SECONDS)

    def next(self, job: Job, state: JobState) -> Turn:
        return partial(_on_actor, job, state, self._seconds)

    def forget(self, jobs: Iterable[Job]) -> None:
        """An actor keeps no job between turns."""


class ThreadTurns:
    """A job stays alive between its turns, so they can be short, and a cancel is quick."""

    def __init__(self) -> None:
        self._alive: dict[int, tuple[JobState, Iterator[float]]] = {}

    def next(self, job: Job, state: JobState) -> Turn:
        return partial(self._on_thread, job, state)

    def forget(self, jobs: Iterable[Job]) -> None:
        """Free what the jobs of a failed run hold."""
        for job in jobs:
            self._alive.pop(id(job), None)

    def _on_thread(self, job: Job, state: JobState) -> tuple[JobState, float]:
        """The driver gets a copy, which it can save while the next turn runs."""
        if alive := self._alive.pop(id(job), None):
            state, steps = alive
        else:
            state = deepcopy(state)
            steps = job.steps(Evaluator(job.spec), state)
        progress = _for_a_while(steps, _THREAD_SECONDS)
        if job.is_done(state):
            return state, progress
        self._alive[id(job)] = state, steps
        return deepcopy(state), progress


def _on_actor(job: Job, state: JobState, seconds: float) -> tuple[JobState, float]:
    state = deepcopy(state)  # arrays come out of Ray's object store read-only
    return state, _for_a_while(job.steps(worker_evaluator(job.spec), state), seconds)


def _for_a_while(steps: Iterator[float], seconds: float) -> float:
    deadline = time.monotonic() + seconds
    return next((progress for progress in steps if time.monotonic() > deadline), 1.0)
