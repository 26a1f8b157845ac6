"""Starts a Ray of our own that speaks to nothing but loopback, or joins the user's cluster."""

import logging
import os
import secrets
import shutil
import site
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from slotwise.config.settings import EngineSettings
from slotwise.engine.cores import cores
from slotwise.engine.ray import internals
from slotwise.engine.ray.address import cluster_address, find_cluster
from slotwise.engine.ray.client import connect_with_retries
from slotwise.engine.ray.notices import log_notice
from slotwise.engine.ray.private_head import make_short_folder, private_head
from slotwise.errors import Cancelled, EngineError
from slotwise.progress.cancellation import stop_if_cancelled

_QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    # A head that `ray.init` did not start would still report, once, that statistics are off.
    "RAY_USAGE_STATS_REPORT_URL": "off",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` would upload the working folder
}
_LOOPBACK = {internals.LOOPBACK_VARIABLE: "0"}
_TOKEN_FILE = ".ray/auth_token"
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
    (home / internals.BOOTSTRAP_FILE).write_text("{}\n")
    token = home / _TOKEN_FILE
    token.parent.mkdir(mode=0o700)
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
        EngineError: Ray is not installed, has changed or cannot start, or the cluster cannot be
            joined. No process or file is left behind.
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
            _guard(stack)
        elif address := cluster_address(settings):
            _join_cluster(address, settings, stack)
        else:
            _start_private_ray(settings, stack)
        yield sys.modules["ray"]


def _join_cluster(address: str, settings: EngineSettings, stack: ExitStack) -> None:
    try:
        if address == "auto":
            _import_ray(is_loopback=True)  # until we know better
        cluster = find_cluster(address, settings)
        _prepare(cluster.is_loopback, stack)
        _connect(cluster.address, {}, stack)
    except (Cancelled, EngineError):
        raise
    except Exception as error:
        raise EngineError(f"Cannot join the Ray cluster at {address}: {error}") from error


def _start_private_ray(settings: EngineSettings, stack: ExitStack) -> None:
    """Nothing is started until we know that this Ray can be kept to this machine."""
    try:
        _prepare(is_loopback=True, stack=stack)
        internals.require_private_settings()
        home = make_short_folder()
        stack.callback(shutil.rmtree, home, ignore_errors=True)
        variables = private_settings(home)
        token = {"RAY_AUTH_TOKEN": (home / _TOKEN_FILE).read_text()}
        head_cores = settings.workers or cores()
        head = stack.enter_context(private_head(head_cores, home, variables | token))
        _connect(head.address(), token, stack)
    except (Cancelled, EngineError):
        raise
    except Exception as error:
        reason = str(error).rstrip(".")
        raise EngineError(f"Cannot start Ray: {reason}. {internals.version_advice()}") from error


def _import_ray(is_loopback: bool) -> None:
    with _environment(_QUIET | (_LOOPBACK if is_loopback else {})):
        import ray  # noqa: F401


def _prepare(is_loopback: bool, stack: ExitStack) -> None:
    """Import Ray and set it up for a new connection."""
    _import_ray(is_loopback)
    _guard(stack)
    stack.enter_context(internals.loopback_only(is_loopback))
    internals.forget_token()
    stack.callback(internals.forget_token)


def _guard(stack: ExitStack) -> None:
    """While a session lasts, Ray neither starts by itself nor prints."""
    stack.enter_context(internals.without_auto_init())
    stack.enter_context(internals.notices_sent_to(log_notice))


def _connect(address: str, variables: dict[str, str], stack: ExitStack) -> None:
    import ray

    stack.callback(ray.shutdown)
    with _environment(_QUIET | variables):
        connect_with_retries(
            lambda: ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
        )
