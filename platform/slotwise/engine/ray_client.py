"""Copes with a ``ray://`` connection that fails, at the start or midway."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from slotwise.cancellation import stop_if_cancelled
from slotwise.errors import EngineError, SlotwiseError

_log = logging.getLogger("slotwise")

_TRIES = 4
_SERVER_DIED = "Starting Ray client server failed"  # a refused token or version has other words
_CURE = "start the head with GRPC_ENABLE_FORK_SUPPORT=0"


def connect_with_retries(connect: Callable[[], object]) -> None:
    """Calls ``connect``, and again if the head's server for us died. Other errors pass at once.

    The head forks a server for each client. In Ray 2.61 the fork races with gRPC's threads, and now
    and then the server dies at once: https://github.com/ray-project/ray/issues/63202. No work has
    been sent by then, so it is safe to ask for another.
    """
    for attempt in range(1, _TRIES + 1):
        try:
            connect()
            return
        except ConnectionAbortedError as error:
            if _SERVER_DIED not in str(error):
                raise
            if attempt == _TRIES:
                raise ConnectionAbortedError(
                    f"the head node's server for this client died {_TRIES} times. See its "
                    f"ray_client_server*.err logs; if they give no cause, {_CURE}."
                ) from error
        stop_if_cancelled()
        _log.warning(
            "The head node's server for this client died. Connecting again. To prevent this, %s.",
            _CURE,
        )


@contextmanager
def without_auto_init() -> Iterator[None]:
    """A client that loses its head disconnects, and the next call to Ray would run ``ray.init()``.

    That would join any cluster on this machine, or start a Ray without our private settings.
    ``RAY_ENABLE_AUTO_CONNECT`` does the same as this, but only if set before Ray is imported.
    """
    from ray._private import auto_init_hook

    before, auto_init_hook.enable_auto_connect = auto_init_hook.enable_auto_connect, False
    try:
        yield
    finally:
        auto_init_hook.enable_auto_connect = before


@contextmanager
def needs_connection() -> Iterator[None]:
    """A broken connection is the engine's failure, and not one case's."""
    try:
        yield
    except SlotwiseError:
        raise
    except Exception as error:
        if not sys.modules["ray"].is_initialized():  # its errors then speak of calling ray.init
            raise EngineError("Lost the connection to the Ray cluster's head node.") from error
        if isinstance(error, ConnectionError):
            raise EngineError(f"Lost the connection to the Ray cluster: {error}") from error
        raise
