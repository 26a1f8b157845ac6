"""Whole jobs on actors.

An actor carries a job on for a few seconds and sends its state back. That state is what gets
checkpointed, and what another actor takes up if the first is lost.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial

from slotwise.config.settings import Operation
from slotwise.engine.base import Engine, Finished, attempt
from slotwise.engine.evaluator import Evaluator
from slotwise.run.job import advance
from slotwise.run.ledger import Ledger
from slotwise.run.underway import Underway, make_plans

_PLANNING = -1  # in place of a job's number
_SHORTEST_TURN = 0.05
_HEAVY_SECONDS = 1.0


class Farm:
    def __init__(
        self, engine: Engine, queue: Iterator[Underway], ledger: Ledger, operation: Operation
    ) -> None:
        self._engine, self._queue, self._ledger = engine, queue, ledger
        self._turn = max(operation.checkpoint_seconds, _SHORTEST_TURN)
        self._may_keep = operation.engine.grain == "auto"
        self._ready: deque[tuple[Underway, int]] = deque()
        self._kept: list[Underway] = []
        self._in_flight = 0

    def run(self) -> list[Underway]:
        """Returns the runs that still have jobs, which are better run in blocks."""
        self._fill()
        while self._in_flight:
            finished = self._engine.collect()
            self._in_flight -= 1
            self._fill()  # before any writing, so that no actor waits for the disk
            self._take(finished)
            self._fill()
        return [underway for underway in self._kept if not underway.failed]

    def _fill(self) -> None:
        while self._in_flight < self._engine.capacity:
            if self._ready:
                self._send(*self._ready.popleft())
            elif (underway := next(self._queue, None)) is None:
                return
            elif underway.plans:
                self._enqueue(underway, underway.open_jobs())
            elif underway.sessions == 1 or underway.run.verb == "evaluate":  # nothing to solve
                self._take(attempt((underway, _PLANNING), partial(make_plans, underway.run)))
            else:
                self._ready.append((underway, _PLANNING))

    def _send(self, underway: Underway, place: int) -> None:
        if underway.failed:
            return
        if place == _PLANNING:
            self._engine.submit((underway, place), partial(make_plans, underway.run))
        elif self._belongs_in_blocks(underway, place):
            if underway not in self._kept:
                self._kept.append(underway)
            return
        else:
            job, state = underway.jobs[place], underway.states[place]
            self._engine.submit((underway, place), partial(advance, job, state, self._turn))
        self._in_flight += 1

    def _take(self, finished: Finished) -> None:
        underway, place = finished.tag
        if underway.failed:
            return
        if finished.error is not None:
            self._ledger.fail(underway, finished.error)
        elif place == _PLANNING:
            underway.planned(finished.value)
            self._enqueue(underway, underway.open_jobs())
        else:
            underway.states[place], progress = finished.value
            self._ledger.advance(underway, place, progress)
            self._enqueue(underway, [place] if place in underway.open_jobs() else [])

    def _enqueue(self, underway: Underway, places: list[int]) -> None:
        self._ready.extend((underway, place) for place in places)
        if not underway.open_jobs():
            self._ledger.finish(underway)

    def _belongs_in_blocks(self, underway: Underway, place: int) -> bool:
        job = underway.jobs[place]
        if job.settings.save_replications:  # only the driver can write the rows
            return True
        if not self._may_keep or self._ledger.sessions_open >= 2 * self._engine.workers:
            return False
        try:
            effort = job.effort(Evaluator(job.subject))
        except Exception:  # an actor will meet the same error, and the case will fail there
            return False
        left = effort.total * (1 - underway.progress.get(place, 0))
        return effort.shareable > 0.8 and left > _HEAVY_SECONDS
