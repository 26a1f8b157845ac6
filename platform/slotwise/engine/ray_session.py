"""Starts a Ray of our own that speaks to nothing but loopback, or joins the user's cluster."""

import ipaddress
import json
import logging
import os
import secrets
import signal
import site
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NamedTuple

from slotwise.cancellation import stop_if_cancelled
from slotwise.config.settings import EngineSettings
from slotwise.engine.cores import cores
from slotwise.errors import Cancelled, EngineError

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` would upload the working folder
}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, on Linux too
_CONNECT_SECONDS = 5
_STOP_SECONDS = 60
_HEAD_SCRIPT = Path(__file__).with_name("ray_head.py")
_ONE_SESSION = threading.RLock()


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


def ray_is_free() -> bool:
    """Whether ``ray_session`` would start without waiting for another thread's."""
    if free := _ONE_SESSION.acquire(blocking=False):
        _ONE_SESSION.release()
    return free


@contextmanager
def ray_session(settings: EngineSettings) -> Iterator[Any]:
    """The ``ray`` module, connected. A connection that the caller already has is used and left.

    A process can have one connection to Ray, so threads take turns.
    """
    local = settings.address is None or _reach(settings.address)
    with ExitStack() as stack:
        while not _ONE_SESSION.acquire(timeout=0.1):
            stop_if_cancelled()
        stack.callback(_ONE_SESSION.release)
        if "ray" in sys.modules and sys.modules["ray"].is_initialized():
            yield sys.modules["ray"]
            return
        head = None if settings.address else stack.enter_context(_private_head(settings))
        with _environment(_QUIET | (_LOOPBACK if local else {})):
            import ray
            from ray._private import ray_constants

        # Ray reads this setting on import, which may have happened before we were called.
        stack.callback(
            setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER
        )
        ray_constants.ENABLE_RAY_CLUSTER = not local
        # Ray remembers the first token that it reads, but each cluster has its own.
        forget_token = ray._raylet.AuthenticationTokenLoader.instance().reset_cache
        forget_token()
        stack.callback(forget_token)
        stack.callback(ray.shutdown)
        try:
            address = head.address() if head else settings.address
            with _environment(_QUIET | ({"RAY_AUTH_TOKEN": head.token} if head else {})):
                ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
        except Cancelled:
            raise
        except Exception as error:
            what = "start Ray" if head else f"join the Ray cluster at {settings.address}"
            raise EngineError(f"Cannot {what}: {error}") from error
        yield ray


class _Head(NamedTuple):
    process: subprocess.Popen[str]
    token: str

    def address(self) -> str:
        """Waits until Ray is up."""
        assert self.process.stdout is not None
        lines: SimpleQueue[str] = SimpleQueue()
        read = self.process.stdout.readline
        threading.Thread(target=lambda: lines.put(read()), daemon=True).start()
        while lines.empty():
            stop_if_cancelled()
            time.sleep(0.01)
        answer = json.loads(lines.get() or '{"error": "its process ended."}')
        if "error" in answer:
            raise OSError(answer["error"])
        return str(answer["address"])

    def stop(self) -> None:
        """Even Ctrl-C waits for it: Ray must not outlive its home, and the file that is there."""
        assert self.process.stdin is not None
        self.process.stdin.close()
        try:
            self.process.wait(_STOP_SECONDS)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            if hasattr(os, "killpg"):  # it leads a group that holds Ray's processes
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.kill()
            self.process.wait()


@contextmanager
def _private_head(settings: EngineSettings) -> Iterator[_Head]:
    """Ray starts in a process of its own, so that our other threads keep their ``HOME``."""
    with tempfile.TemporaryDirectory(prefix="slotwise-ray-") as home:
        environment = os.environ | private_settings(Path(home))
        environment["RAY_AUTH_TOKEN"] = token = Path(home, ".ray", "auth_token").read_text()
        with subprocess.Popen(
            [sys.executable, "-P", str(_HEAD_SCRIPT), str(settings.workers or cores())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
            start_new_session=True,  # Ctrl-C is for us, and we then end it in good order
        ) as process:
            head = _Head(process, token)
            try:
                yield head
            finally:
                head.stop()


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
