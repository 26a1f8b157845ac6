"""Keeps an engine's workers busy with whole jobs, a turn at a time."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial

from slotwise.engine.base import Engine, Finished, attempt
from slotwise.pipeline.run import make_plans
from slotwise.scheduling.active import ActiveRun
from slotwise.scheduling.turns import ActorTurns, ThreadTurns

_PLANNING = -1  # in place of a job's number


class Dispatcher:
    def __init__(
        self,
        engine: Engine,
        turns: ActorTurns | ThreadTurns,
        belongs_in_driver: Callable[[ActiveRun, int], bool],
        stepped: Callable[[ActiveRun, int, float], None],
    ) -> None:
        self._engine, self._turns = engine, turns
        self._belongs_in_driver, self._stepped = belongs_in_driver, stepped
        self._ready: deque[tuple[ActiveRun, int]] = deque()
        self._ended: deque[ActiveRun] = deque()
        self._continuing: deque[tuple[ActiveRun, int]] = deque()  # jobs between two turns
        self._for_driver: set[ActiveRun] = set()
        self._in_flight = 0
        self.unfinished: list[ActiveRun] = []
        """The runs that have started and not ended."""

    def run(self, queue: Iterator[ActiveRun]) -> Iterator[ActiveRun]:
        """Yield each run as it ends, until the workers have nothing more to do.

        Runs that wait for the driver hold back new ones, so that they are stored in good time.
        """
        while True:
            self._fill(queue)  # before any writing, so that no worker waits for the disk
            if self._ended:
                self.unfinished.remove(self._ended[0])
                yield self._ended.popleft()
            elif self._in_flight:
                finished = self._engine.collect()
                self._in_flight -= 1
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
            if (active := next(queue, None)) is None:
                return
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

    def _take(self, finished: Finished) -> None:
        active, number = finished.tag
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
        self._ready.extend((active, number) for number in numbers)
