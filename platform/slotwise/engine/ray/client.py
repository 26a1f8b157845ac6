"""Copes with a ``ray://`` connection that fails, at the start or midway."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from slotwise.engine.ray.internals import client_is_connected, is_client
from slotwise.errors import EngineError, SlotwiseError
from slotwise.progress.cancellation import stop_if_cancelled

_log = logging.getLogger("slotwise")

_TRIES = 4
# What the head says if our server dies at once, or a little later. A wrong token has other words.
_SERVER_DIED = ("Starting Ray client server failed", "Proxy failed to Connect to backend")
_CURE = "set GRPC_ENABLE_FORK_SUPPORT=0 in the environment of `ray start --head`"


def connect_with_retries(connect: Callable[[], object]) -> None:
    """Calls ``connect``, and again if the head drops the connection. Other errors pass at once.

    The head forks a server for each client. In Ray 2.61 the fork races with gRPC's threads, and
    about one server in ten dies: https://github.com/ray-project/ray/issues/63202. No work has been
    sent by then, so it is safe to ask for another.
    """
    for attempt in range(1, _TRIES + 1):
        try:
            connect()
            return
        except ConnectionAbortedError as error:
            if not any(words in str(error) for words in _SERVER_DIED):
                raise
            if attempt == _TRIES:
                raise ConnectionAbortedError(
                    f"the head node dropped {_TRIES} connections in a row. See its "
                    f"ray_client_server*.err logs; if they give no cause, {_CURE}."
                ) from error
        stop_if_cancelled()
        _log.warning(
            "The Ray head node dropped the new connection. Connecting again. To prevent this, %s.",
            _CURE,
        )


@contextmanager
def needs_connection() -> Iterator[None]:
    """Turns a broken connection into ``EngineError``, so that no case takes the blame."""
    try:
        yield
    except SlotwiseError:
        raise
    except Exception as error:
        if isinstance(error, ConnectionError) or _is_from_grpc(error) or _is_disconnected():
            _log.debug("Ray's client says: %r", error)  # often to call ray.init, which misleads
            raise EngineError("Lost the connection to the Ray cluster's head node.") from error
        raise


def cluster_resources(ray: Any) -> dict[str, float] | None:
    """None while a client is reconnecting. Its other calls wait for that, but this one fails."""
    try:
        return dict(ray.cluster_resources())
    except Exception as error:
        if _is_from_grpc(error) or (isinstance(error, ValueError) and is_client()):
            return None  # ValueError is gRPC's for a channel that is being replaced
        raise


def _is_from_grpc(error: Exception) -> bool:
    return "grpc" in sys.modules and isinstance(error, sys.modules["grpc"].RpcError)


def _is_disconnected() -> bool:
    """A client's ``is_initialized`` might wait for the lost head."""
    import ray

    return not (client_is_connected() if is_client() else ray.is_initialized())
