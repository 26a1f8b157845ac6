"""Starts a Ray of our own that speaks to nothing but loopback, or joins the user's cluster."""

import json
import logging
import os
import secrets
import signal
import site
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from slotwise.config.settings import EngineSettings
from slotwise.engine.cores import cores
from slotwise.engine.ray.address import cluster_address, find_cluster
from slotwise.engine.ray.client import connect_with_retries, without_auto_init
from slotwise.engine.ray.failure import dead_head, dead_server
from slotwise.engine.ray.notices import notices_logged
from slotwise.errors import Cancelled, EngineError
from slotwise.progress.cancellation import stop_if_cancelled

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # A head that `ray.init` did not start would still report, once, that statistics are off.
    "RAY_USAGE_STATS_REPORT_URL": "off",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` would upload the working folder
}
_LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # despite its name, on Linux too
_START_SECONDS = 120
_STOP_SECONDS = 60
# Ray's sockets lie up to 66 bytes below its folder, and macOS allows their paths 103.
_LONGEST_FOLDER = 37
_HEAD_SCRIPT = Path(__file__).with_name("head.py")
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


def ray_is_installed() -> bool:
    """It is left out where it has no wheel. This does not import it."""
    found = find_spec("ray")
    return found is not None and found.origin is not None  # a mere folder named ray has none


def ray_is_free() -> bool:
    """Whether ``ray_session`` would start without waiting for another thread's."""
    if free := _ONE_SESSION.acquire(blocking=False):
        _ONE_SESSION.release()
    return free


@contextmanager
def ray_session(settings: EngineSettings) -> Iterator[Any]:
    """The ``ray`` module, connected. A connection that the caller already has is used and left.

    A process can have one connection to Ray, so threads take turns.

    Raises:
        EngineError: Ray is not installed, cannot start, or the cluster cannot be joined. No process
            or file is left behind.
    """
    if not ray_is_installed():
        raise EngineError(
            "Ray is not installed; it has no wheel for some machines and versions of Python. "
            "Try `pip install ray`, or use engine=local."
        )
    with ExitStack() as stack:
        while not _ONE_SESSION.acquire(timeout=0.1):
            stop_if_cancelled()
        stack.callback(_ONE_SESSION.release)
        if "ray" in sys.modules and sys.modules["ray"].is_initialized():
            stack.enter_context(notices_logged())
        else:
            address = cluster_address(settings)
            try:
                if address:
                    _join_cluster(address, settings, stack)
                else:
                    _start_private_ray(settings, stack)
            except (Cancelled, EngineError):
                raise
            except Exception as error:
                what = f"join the Ray cluster at {address}" if address else "start Ray"
                raise EngineError(f"Cannot {what}: {error}") from error
        stack.enter_context(without_auto_init())
        yield sys.modules["ray"]


def _join_cluster(address: str, settings: EngineSettings, stack: ExitStack) -> None:
    if address == "auto":
        _import_ray(is_loopback=True)  # until we know better
    cluster = find_cluster(address, settings)
    _import_ray(cluster.is_loopback)
    _connect(cluster.address, cluster.is_loopback, {}, stack)


def _start_private_ray(settings: EngineSettings, stack: ExitStack) -> None:
    head = stack.enter_context(_private_head(settings))
    _import_ray(is_loopback=True)  # while the head starts
    _connect(head.address(), True, {"RAY_AUTH_TOKEN": head.token}, stack)


def _import_ray(is_loopback: bool) -> None:
    with _environment(_QUIET | (_LOOPBACK if is_loopback else {})):
        import ray  # noqa: F401


def _connect(address: str, is_loopback: bool, variables: dict[str, str], stack: ExitStack) -> None:
    import ray
    from ray._private import ray_constants

    # Ray reads this setting on import, which may have happened before we were called.
    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = not is_loopback
    # Ray remembers the first token that it reads, but each cluster has its own.
    forget_token = ray._raylet.AuthenticationTokenLoader.instance().reset_cache
    forget_token()
    stack.callback(forget_token)
    stack.enter_context(notices_logged())
    stack.callback(ray.shutdown)
    with _environment(_QUIET | variables):
        connect_with_retries(
            lambda: ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
        )


class _Head(NamedTuple):
    process: subprocess.Popen[str]
    token: str
    home: Path

    def address(self) -> str:
        """Waits until Ray is up."""
        assert self.process.stdout is not None
        lines: SimpleQueue[str] = SimpleQueue()
        read = self.process.stdout.readline
        threading.Thread(target=lambda: lines.put(read()), daemon=True).start()
        deadline, failure = time.monotonic() + _START_SECONDS, None
        while not failure:
            stop_if_cancelled()
            with suppress(Empty):
                answer = json.loads(lines.get(timeout=0.1) or "{}")
                if "address" in answer:
                    return str(answer["address"])
                failure = answer.get("error") or dead_head(self.process.wait(5), self.home)
            failure = failure or dead_server(self.process.pid, self.home)
            if not failure and time.monotonic() > deadline:
                failure = f"it was not up after {_START_SECONDS} s."
        self.kill()  # Ray does not stop the servers of a start that failed half-way
        raise OSError(failure)

    def stop(self) -> None:
        """Ray must not outlive the file in its home, so one that is slow to stop is killed."""
        assert self.process.stdin is not None
        self.process.stdin.close()
        try:
            self.process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self.kill()
        except KeyboardInterrupt:
            self.kill()
            raise

    def kill(self) -> None:
        if hasattr(os, "killpg"):  # it leads a group that holds Ray's processes
            with suppress(ProcessLookupError, PermissionError):  # the group is empty
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()


@contextmanager
def _private_head(settings: EngineSettings) -> Iterator[_Head]:
    """Ray starts in a process of its own, so that our other threads keep their ``HOME``."""
    with _short_folder() as home:
        environment = os.environ | private_settings(Path(home))
        environment["RAY_AUTH_TOKEN"] = token = Path(home, ".ray", "auth_token").read_text()
        environment["RAY_TMPDIR"] = home
        for name in ("RAY_ADDRESS", "RAY_REDIS_ADDRESS"):  # these would lead to other machines
            environment.pop(name, None)
        with subprocess.Popen(
            [sys.executable, "-P", str(_HEAD_SCRIPT), str(settings.workers or cores()), home],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
            start_new_session=True,  # Ctrl-C is for us, and we then end it in good order
        ) as process:
            head = _Head(process, token, Path(home))
            try:
                yield head
            finally:
                head.stop()


def _short_folder() -> tempfile.TemporaryDirectory[str]:
    """A folder for Ray's home, logs and sockets, in the first usual place where those fit."""
    places = [os.environ.get("RAY_TMPDIR"), tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"]
    for place in filter(None, places):
        with suppress(OSError):
            folder = tempfile.TemporaryDirectory(
                prefix="slotwise-", dir=Path(place).absolute(), ignore_cleanup_errors=True
            )
            if sys.platform == "win32" or len(os.fsencode(folder.name)) <= _LONGEST_FOLDER:
                return folder
            folder.cleanup()
    raise OSError(
        "no temporary folder can be written and has a path short enough for its sockets. "
        "Set RAY_TMPDIR to one of at most 19 characters."
    )
