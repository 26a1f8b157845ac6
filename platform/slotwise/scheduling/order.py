"""Hands on runs in the order in which they started, as ``on_error=stop`` needs."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any

from slotwise.errors import Cancelled
from slotwise.scheduling.active import ActiveRun

Runs = Generator[ActiveRun, None, None]


def in_starting_order(
    run_all: Callable[[Iterator[ActiveRun]], Generator[Any, None, None]], queue: Iterator[ActiveRun]
) -> Runs:
    """So every case before a failing one is finished, and none starts once one has failed."""
    started: deque[ActiveRun] = deque()
    ended: set[ActiveRun] = set()

    def until_a_failure() -> Iterator[ActiveRun]:
        while not any(active.error for active in ended) and (active := next(queue, None)):
            started.append(active)
            yield active

    with closing(run_all(until_a_failure())) as runs:
        try:
            for active in runs:
                ended.add(active)
                while started and started[0] in ended:
                    ended.remove(started[0])
                    yield started.popleft()
        except Cancelled:
            yield from (active for active in started if active in ended and not active.error)
            raise
