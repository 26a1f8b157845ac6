"""The interface of an engine."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

Result = TypeVar("Result")


class Finished(NamedTuple):
    tag: Any
    value: Any = None
    error: Exception | None = None
    seconds: float = 0.0  # of processor time


def attempt(tag: Any, call: Callable[[], Any]) -> Finished:
    began = time.thread_time()
    try:
        return Finished(tag, call(), seconds=time.thread_time() - began)
    except Exception as error:
        return Finished(tag, error=error)


class Engine(ABC):
    """Runs calls that depend on nothing but their arguments, so any may be run again elsewhere."""

    seconds_elsewhere = 0.0
    """The processor time that its calls have taken outside this process."""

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
