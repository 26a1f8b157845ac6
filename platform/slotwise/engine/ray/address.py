"""Which Ray cluster a run joins, by Ray's own conventions, and whether it answers."""

import ipaddress
import os
import socket
from typing import NamedTuple

from slotwise.config.settings import EngineSettings
from slotwise.engine.ray.internals import clusters_on_this_machine
from slotwise.errors import EngineError

_CLIENT = "ray://"
_CONNECT_SECONDS = 5


class Cluster(NamedTuple):
    address: str  # HOST:PORT or ray://HOST:PORT
    is_loopback: bool


def cluster_address(settings: EngineSettings) -> str | None:
    """``engine.address``, or else ``RAY_ADDRESS``. None where the run keeps to this machine.

    As in Ray, the address ``local`` means no cluster.
    """
    address = settings.address or _from_environment()
    return None if settings.kind == "local" or address == "local" else address


def _from_environment() -> str | None:
    return os.environ.get("RAY_ADDRESS", "").strip() or None


def find_cluster(address: str, settings: EngineSettings) -> Cluster:
    """Fails quickly where Ray would retry for minutes. For ``auto``, import Ray first."""
    source = "engine.address" if settings.address else "RAY_ADDRESS"
    if address == "auto" and (named := _from_environment()) and named not in ("auto", "local"):
        address, source = named, "RAY_ADDRESS"
    if address == "auto":
        address = _running_here(source)
    advice = f"Check {source}" + (" (engine=local ignores it)" if source == "RAY_ADDRESS" else "")
    if address.startswith(("http://", "https://")):
        raise EngineError(
            f"{address} is a dashboard's address, which only `ray job submit` can use. {advice}."
        )
    try:
        host, port = EngineSettings.host_and_port(address)
    except ValueError as error:
        raise EngineError(f"A Ray address {error}. {advice}.") from None
    if address.startswith(_CLIENT):
        _require_client(address)
    try:
        peer, is_grpc = _greet(host, port)
    except (OSError, UnicodeError) as error:
        raise EngineError(
            f"No Ray cluster answers at {address}: {getattr(error, 'strerror', None) or error}. "
            f"{advice}, and that the head node is running."
        ) from None
    if not is_grpc:
        raise EngineError(f"What answers at {address} is not a Ray head node. {advice}.")
    return Cluster(address, ipaddress.ip_address(peer).is_loopback)


def _running_here(source: str) -> str:
    """Ray's own search. ``ray.init("auto")`` would start an open Ray if RAY_ADDRESS is local."""
    last_started, running = clusters_on_this_machine()
    if last_started and len(running) != 1:
        return last_started
    if running:
        return running[0]
    raise EngineError(
        f"{source} is auto, but no Ray is running on this machine. "
        "Start a node here with `ray start`, or give the head node's address."
    )


def _require_client(address: str) -> None:
    try:
        import grpc  # noqa: F401
    except ImportError:
        raise EngineError(
            f'{address} needs Ray\'s client, which is not installed: pip install "ray[client]"'
        ) from None


def _greet(host: str, port: int) -> tuple[str, bool]:
    """The numeric address of what answers, and whether it speaks gRPC."""
    with socket.create_connection((host, port), _CONNECT_SECONDS) as connection:
        peer = connection.getpeername()[0]
        if os.environ.get("RAY_USE_TLS", "0").lower() in ("1", "true"):
            return peer, True
        # An HTTP/2 preface and empty settings: a gRPC server answers with its own settings.
        connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0")
        return peer, connection.recv(9)[3:4] == b"\x04"
