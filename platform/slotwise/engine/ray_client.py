"""Connects again when a head node drops a new ``ray://`` connection.

The head forks a server for each client. In Ray 2.61 the fork races with gRPC's threads, and now and
then the server dies at once: https://github.com/ray-project/ray/issues/63202. No work has been sent
by then, so it is safe to ask for another.
"""

import logging
from collections.abc import Callable

from slotwise.cancellation import stop_if_cancelled

_log = logging.getLogger("slotwise")

_TRIES = 4
_SERVER_DIED = "Starting Ray client server failed"  # a refused token or version has other words
_CURE = "start the head with GRPC_ENABLE_FORK_SUPPORT=0"


def connect_with_retries(connect: Callable[[], object]) -> None:
    """Calls ``connect``, and again if the head's server for us died. Other errors pass at once."""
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
