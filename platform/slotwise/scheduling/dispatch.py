"""Keeps an engine's workers busy with whole jobs, a turn at a time, or with bundles of cases."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from slotwise.engine.base import Engine, Finished, attempt
from slotwise.pipeline.run import make_plans
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.turns import ActorTurns, ThreadTurns
from slotwise.scheduling.waiting import Bundle, EndedBundle, Waiting

_PLANNING = -1  # in place of a job's number


class Dispatcher:
    def __init__(
        self,
        engine: Engine,
        turns: ActorTurns | ThreadTurns,
        belongs_in_driver: Callable[[ActiveRun, int], bool],
        stepped: Callable[[ActiveRun, int, float], None],
        waiting: Waiting | None,
    ) -> None:
        """``waiting`` is behind the queue of runs, and given if they may go in bundles."""
        self._engine, self._turns, self._waiting = engine, turns, waiting
        self._belongs_in_driver, self._stepped = belongs_in_driver, stepped
        self._ready: deque[tuple[ActiveRun, int]] = deque()
        self._ended: deque[ActiveRun | EndedBundle] = deque()
        self._continuing: deque[tuple[ActiveRun, int]] = deque()  # jobs between two turns
        self._for_driver: set[ActiveRun] = set()
        self._in_flight = 0
        self.unfinished: list[ActiveRun] = []
        """The runs that have started and not ended."""

    def run(
        self, first: ActiveRun, queue: Iterator[ActiveRun]
    ) -> Iterator[ActiveRun | EndedBundle]:
        """Yield each run or bundle as it ends, until the workers have nothing more to do.

        Runs that wait for the driver hold back new ones, so that they are stored in good time.
        A bundle may hand cases back to ``queue`` after it has run out, so it is asked again.
        """
        self._admit(first)
        while True:
            self._fill(queue)  # before any writing, so that no worker waits for the disk
            if self._ended:
                if isinstance(ended := self._ended.popleft(), ActiveRun):
                    self.unfinished.remove(ended)
                yield ended
            elif self._in_flight:
                stop_if_cancelled()
                finished = self._engine.collect()
                self._in_flight -= 1
                if isinstance(finished.tag, Bundle):
                    self._take_bundle(finished)
                else:
                    self._take(finished)
            else:
                return

    def _fill(self, queue: Iterator[ActiveRun]) -> None:
        while self._in_flight < self._engine.capacity:
            if self._continuing:  # first in line, so that few jobs are open at a time
                self._send(*self._continuing.popleft())
                continue
            if self._ready:
                self._start(*self._ready.popleft())
                continue
            if len(self._ended) + len(self._for_driver) > self._engine.capacity:
                return
            if self._waiting and (bundle := self._waiting.next_bundle(self._engine.capacity)):
                self._engine.submit(bundle, bundle.call)
                self._in_flight += 1
                continue
            if (active := next(queue, None)) is None:
                return
            self._admit(active)

    def _admit(self, active: ActiveRun) -> None:
        self.unfinished.append(active)
        if active.state.phase != "planning":
            self._enqueue(active, active.open_jobs())
        elif active.sessions == 1 or active.run.verb == "evaluate":  # nothing to solve
            self._take(attempt((active, _PLANNING), partial(make_plans, active.run)))
        else:
            self._ready.append((active, _PLANNING))

    def _start(self, active: ActiveRun, number: int) -> None:
        if active.error is not None:
            return
        if number != _PLANNING and self._belongs_in_driver(active, number):
            self._for_driver.add(active)
        else:
            self._send(active, number)

    def _send(self, active: ActiveRun, number: int) -> None:
        if active.error is not None:
            return
        if number == _PLANNING:
            self._engine.submit((active, number), partial(make_plans, active.run))
        else:
            turn = self._turns.next(active.jobs[number], active.state.jobs[number])
            self._engine.submit((active, number), turn)
        self._in_flight += 1

    def _take_bundle(self, finished: Finished) -> None:
        assert self._waiting is not None
        bundle, done, error, seconds = finished
        if error is not None:
            self._waiting.split_up(bundle)
        elif (ended := self._waiting.take_back(bundle, done, seconds)).entries:
            self._ended.append(ended)

    def _take(self, finished: Finished) -> None:
        active, number = finished.tag
        active.state.processor_seconds += finished.seconds
        if active.error is None and finished.error is not None:
            active.error = finished.error
            self._ended.append(active)
            self._for_driver.discard(active)
        if active.error is not None:
            self._turns.forget(active.jobs)
        elif number == _PLANNING:
            active.start_jobs(finished.value)
            self._enqueue(active, active.open_jobs())
        else:
            active.state.jobs[number], progress = finished.value
            self._stepped(active, number, progress)
            if number in active.open_jobs():
                self._continuing.append((active, number))
            else:
                self._enqueue(active, [])

    def _enqueue(self, active: ActiveRun, numbers: list[int]) -> None:
        if not active.open_jobs() and not (numbers := active.next_jobs()):
            self._ended.append(active)
            if self._waiting is not None:
                self._waiting.seconds_a_case = active.state.processor_seconds
        self._ready.extend((active, number) for number in numbers)
