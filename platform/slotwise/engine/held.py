"""Ray's workers for an open ``Problem``, which may sit idle for as long as its user likes.

A process has one connection to Ray, and an engine takes all its cores. So an idle one gives way
when its thread wants Ray for something else, and starts again when it is next needed.
"""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from slotwise.engine.base import Engine, Finished

_this_thread = threading.local()


def release_held_engine() -> None:
    if (held := getattr(_this_thread, "held", None)) is not None:
        held.close()


class HeldEngine(Engine):
    def __init__(
        self,
        engine: Engine,
        ending: ExitStack,
        start_again: Callable[[], AbstractContextManager[Engine | None]],
    ) -> None:
        """``ending`` closes ``engine``."""
        self._engine: Engine | None = engine
        self._ending, self._start_again = ending, start_again
        _this_thread.held = self

    def _running(self) -> Engine:
        if self._engine is None:
            self._engine = self._ending.enter_context(self._start_again())
            _this_thread.held = self
        assert self._engine is not None
        return self._engine

    def close(self) -> None:
        self._engine = None
        self._ending.close()

    @property
    def workers(self) -> int:
        return self._running().workers

    @property
    def capacity(self) -> int:
        return self._running().capacity

    def submit(self, tag: Any, call: Callable[[], Any]) -> None:
        self._running().submit(tag, call)

    def collect(self) -> Finished:
        return self._running().collect()

    def abandon(self) -> None:
        if self._engine is not None:
            self._engine.abandon()
