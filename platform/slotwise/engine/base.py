"""The interface of an engine, and the engine that needs no workers."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Finished(NamedTuple):
    tag: Any
    value: Any = None
    error: Exception | None = None


def attempt(tag: Any, call: Callable[[], Any]) -> Finished:
    try:
        return Finished(tag, call())
    except Exception as error:
        return Finished(tag, error=error)


class Engine(ABC):
    """Runs calls that depend on nothing but their arguments, so any may be run again elsewhere."""

    @property
    @abstractmethod
    def workers(self) -> int: ...

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many calls to keep in flight."""

    @abstractmethod
    def submit(self, tag: Any, call: Callable[[], Any]) -> None: ...

    @abstractmethod
    def collect(self) -> Finished:
        """Wait for any one submitted call."""

    @abstractmethod
    def abandon(self) -> None:
        """Forget every call that has not been collected."""

    def map(self, calls: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """The results in order. Calls are taken lazily, and few results wait for an earlier one."""
        source, ahead = iter(calls), dict[int, Any]()
        submitted = delivered = 0
        try:
            while True:
                while (
                    submitted - delivered - len(ahead) < self.capacity
                    and submitted - delivered < 8 * self.capacity
                    and (call := next(source, None)) is not None
                ):
                    self.submit(submitted, call)
                    submitted += 1
                if delivered == submitted:
                    return
                finished = self.collect()
                if finished.error is not None:
                    raise finished.error
                ahead[finished.tag] = finished.value
                while delivered in ahead:
                    delivered += 1
                    yield ahead.pop(delivered - 1)
        finally:
            self.abandon()


class LocalEngine(Engine):
    """Runs each call in this process, when its result is asked for."""

    workers = capacity = 1

    def __init__(self) -> None:
        self._queue: deque[tuple[Any, Callable[[], Any]]] = deque()

    def submit(self, tag: Any, call: Callable[[], Any]) -> None:
        self._queue.append((tag, call))

    def collect(self) -> Finished:
        return attempt(*self._queue.popleft())

    def abandon(self) -> None:
        self._queue.clear()
