"""Lets code that may wait for long ask whether its caller has cancelled the command."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from slotwise.errors import Cancelled

# A context variable, so each thread has its own, and `Case.plans` needs no further argument.
_is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


@contextmanager
def cancelled_when(is_cancelled: Callable[[], bool]) -> Iterator[None]:
    token = _is_cancelled.set(is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def stop_if_cancelled() -> None:
    """Raise ``Cancelled`` if the observer of this thread's command asks for that."""
    try:
        is_cancelled = _is_cancelled.get()()
    except Exception as error:  # it is no failure of the case that happens to be running
        raise Cancelled(f"Cancelled, because the observer failed: {error!r}") from error
    if is_cancelled:
        raise Cancelled("Cancelled.")
