"""The engine of this process's own threads. Kernels release the GIL, so they use every core."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from queue import Empty, SimpleQueue
from typing import Any

from slotwise.engine.base import Engine, Finished, Result, attempt
from slotwise.progress.cancellation import cancelled_when, stop_if_cancelled

_POLL_SECONDS = 0.05


def _take(waiting: deque[Any]) -> Any:
    """In one step, since other threads take from it too."""
    try:
        return waiting.popleft()
    except IndexError:
        return None


class ThreadEngine(Engine):
    def __init__(self, workers: int) -> None:
        self._workers, self._is_closed = workers, False
        self._calls: SimpleQueue[Any] = SimpleQueue()
        self._finished: SimpleQueue[Finished] = SimpleQueue()
        self._threads = [
            threading.Thread(target=self._work, name=f"slotwise-{number}", daemon=True)
            for number in range(workers)
        ]
        for thread in self._threads:
            thread.start()

    @property
    def workers(self) -> int:
        return self._workers

    @property
    def capacity(self) -> int:
        return self._workers + 1

    def submit(self, tag: Any, call: Callable[[], Any]) -> None:
        self._calls.put((tag, call, self._finished))

    def collect(self) -> Finished:
        while True:
            try:
                return self._finished.get(timeout=_POLL_SECONDS)
            except Empty:
                stop_if_cancelled()

    def side_by_side(self, calls: Sequence[Callable[[], Result]]) -> list[Result]:
        """``map`` for a few short calls. The caller joins in, and takes any that has not begun.

        So it does not wait for a sleeping core to wake.
        """
        waiting, results = deque(enumerate(calls)), dict[int, Result]()

        def work_through() -> None:
            while entry := _take(waiting):
                results[entry[0]] = entry[1]()

        try:
            for _ in calls[1:]:
                self.submit(None, work_through)
            work_through()
            while len(results) < len(calls):
                if (error := self.collect().error) is not None:
                    raise error
        finally:
            waiting.clear()
            self.abandon()
        return [results[number] for number in range(len(calls))]

    def abandon(self) -> None:
        self._finished = SimpleQueue()

    def close(self) -> None:
        """A long call, such as the solver's, is cancelled; the others are waited for."""
        self._is_closed = True
        for _ in self._threads:
            self._calls.put(None)
        for thread in self._threads:
            thread.join()

    def _work(self) -> None:
        with cancelled_when(lambda: self._is_closed):
            while (entry := self._calls.get()) is not None:
                tag, call, finished = entry
                if finished is self._finished and not self._is_closed:
                    try:
                        finished.put(attempt(tag, call))
                    except BaseException as stop:  # sys.exit() would end only this thread
                        finished.put(Finished(tag, error=RuntimeError(f"the task raised {stop!r}")))
