"""Starts a Ray of our own that speaks to nothing but loopback, or joins the user's cluster."""

import ipaddress
import logging
import os
import secrets
import site
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from slotwise.config.settings import EngineSettings
from slotwise.errors import EngineError

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` would upload the working folder
}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, on Linux too
_CONNECT_SECONDS = 5


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def _environment(values: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def private_settings(home: Path) -> dict[str, str]:
    """The environment for starting Ray's processes on this machine alone.

    A head node asks the cloud providers' metadata addresses who it is, even with usage statistics
    off, unless its home holds ``ray_bootstrap_config.yaml``. So it gets a home of its own, with a
    new token, while the user's packages and kernel cache stay where they are.
    """
    (home / "ray_bootstrap_config.yaml").write_text("{}\n")
    (home / ".ray").mkdir(mode=0o700)
    token = home / ".ray" / "auth_token"
    token.touch(mode=0o600)
    token.write_text(secrets.token_hex(32))
    return {
        **_QUIET,
        **_LOOPBACK,
        "HOME": str(home),
        "USERPROFILE": str(home),
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),  # noqa: PTH111 (never raises)
    }


@contextmanager
def ray_session(settings: EngineSettings) -> Iterator[Any]:
    """The ``ray`` module, connected. A connection that the caller already has is used and left."""
    local = settings.address is None or _reach(settings.address)
    with ExitStack() as stack:
        with _environment(_QUIET | (_LOOPBACK if local else {})):
            import ray
            from ray._private import ray_constants

        if ray.is_initialized():
            yield ray
            return
        # Ray reads this setting on import, which may have happened before we were called.
        stack.callback(
            setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER
        )
        ray_constants.ENABLE_RAY_CLUSTER = not local
        options: dict[str, Any] = {"address": settings.address}
        environment = _QUIET
        if settings.address is None:
            home = stack.enter_context(tempfile.TemporaryDirectory(prefix="slotwise-ray-"))
            environment = private_settings(Path(home))
            options = {
                "address": "local",
                "num_cpus": settings.workers or cores(),
                "num_gpus": 0,
                "include_dashboard": False,
                "object_store_memory": 2**30,
            }
        # Ray remembers the first token that it reads, but each cluster has its own.
        forget_token = ray._raylet.AuthenticationTokenLoader.instance().reset_cache
        forget_token()
        stack.callback(forget_token)
        stack.callback(ray.shutdown)
        try:
            with _environment(environment):
                ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        except Exception as error:
            what = (
                f"join the Ray cluster at {settings.address}" if settings.address else "start Ray"
            )
            raise EngineError(f"Cannot {what}: {error}") from error
        yield ray


def _reach(address: str) -> bool:
    """Fail quickly where Ray would retry for minutes. Returns whether the address is loopback."""
    host, _, port = address.rpartition(":")
    try:
        with socket.create_connection(
            (host.strip("[]"), int(port)), _CONNECT_SECONDS
        ) as connection:
            peer = connection.getpeername()[0]
            # An HTTP/2 preface and empty settings: a gRPC server answers with its own settings.
            connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0")
            is_grpc = (
                os.environ.get("RAY_USE_TLS", "0") != "0" or connection.recv(9)[3:4] == b"\x04"
            )
    except OSError as error:
        raise EngineError(
            f"No Ray cluster answers at {address}: {error.strerror or error}. "
            "Check engine.address, and that the head node is running."
        ) from None
    if not is_grpc:
        raise EngineError(
            f"What answers at {address} is not a Ray head node. Check engine.address."
        )
    return ipaddress.ip_address(peer).is_loopback
