"""Every use of a name that Ray does not make public, and may change in any release.

One that is missing or has changed is an ``EngineError``. Those that keep a Ray private are tried
before any is started or joined. The script ``head.py`` has the only other: ``_temp_dir``.
"""

import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, Literal

from slotwise.errors import EngineError, reason_for

_log = logging.getLogger("slotwise")

LOOPBACK_VARIABLE = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"  # despite its name, on Linux too
BOOTSTRAP_FILE = "ray_bootstrap_config.yaml"
_TESTED_VERSION = "2.61"


def version_advice() -> str:
    """What to do about a Ray that does not behave as expected."""
    version = getattr(sys.modules.get("ray"), "__version__", "of an unknown version")
    return (
        f"This is Ray {version}. Use engine=local, or the version that Slotwise is tested with: "
        f'`pip install "ray=={_TESTED_VERSION}.*"`.'
    )


def _changed(what: str, how: str) -> EngineError:
    return EngineError(f"Ray has changed {what}, which Slotwise needs ({how}). {version_advice()}")


@contextmanager
def _relying_on(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _changed(what, reason_for(error)) from error


@contextmanager
def _replaced(module_name: str, name: str, value: Any) -> Iterator[None]:
    """Setting a name that Ray no longer has would do nothing, and say nothing."""
    with _relying_on(f"{module_name}.{name}"):
        module = import_module(module_name)
        before = getattr(module, name)
        if type(before) is not type(value):
            raise TypeError(f"it is no {type(value).__name__}")
        if callable(value) and _parameters(before) != _parameters(value):
            raise TypeError(f"it takes {signature(before)}")
    setattr(module, name, value)
    try:
        yield
    finally:
        setattr(module, name, before)


def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(signature(function).parameters)


def without_auto_init() -> AbstractContextManager[None]:
    """Keeps Ray from running ``ray.init()`` by itself, as it does whenever it has no connection.

    That would join any cluster on this machine, or start a Ray without our private settings.
    ``RAY_ENABLE_AUTO_CONNECT=0`` does the same as this, but only if set before Ray is imported.
    """
    return _replaced("ray._private.auto_init_hook", "enable_auto_connect", False)


def loopback_only(is_loopback: bool) -> AbstractContextManager[None]:
    """Ray reads ``LOOPBACK_VARIABLE`` on import, which may have happened before we were called."""
    return _replaced("ray._private.ray_constants", "ENABLE_RAY_CLUSTER", not is_loopback)


def notices_sent_to(
    printer: Callable[[dict[str, Any], bool], None],
) -> AbstractContextManager[None]:
    """Ray has no setting for this: a thread of its own prints them, even without log_to_driver."""
    return _replaced("ray._private.worker", "print_to_stdstream", printer)


def require_private_settings() -> None:
    """Ray documents neither. One that ignored them would speak to other machines, in silence."""
    readers = {
        LOOPBACK_VARIABLE: "_private/ray_constants.py",
        BOOTSTRAP_FILE: "dashboard/modules/usage_stats/usage_stats_head.py",
    }
    for setting, file in readers.items():
        with _relying_on(f"its use of {setting}"):
            source = Path(sys.modules["ray"].__path__[0], file).read_text("utf-8")
        if setting not in source:
            raise _changed(f"its use of {setting}", f"{file} does not mention it")


@_relying_on("ray._raylet.AuthenticationTokenLoader")
def forget_token() -> None:
    """Ray remembers the first token that it reads, but each cluster has its own."""
    from ray._raylet import AuthenticationTokenLoader

    AuthenticationTokenLoader.instance().reset_cache()


@_relying_on("ray._private.services")
def clusters_on_this_machine() -> tuple[str | None, list[str]]:
    """The address that ``ray start`` last wrote down, and those of the heads that are running."""
    from ray._private import services

    running = sorted(services.find_gcs_addresses())
    services.find_gcs_addresses.cache_clear()
    return services.find_bootstrap_address(None), running


@_relying_on("ray._private.client_mode_hook")
def is_client() -> bool:
    """Whether the connection is through ``ray://``."""
    from ray._private.client_mode_hook import client_mode_should_convert

    return bool(client_mode_should_convert())


@_relying_on("ray.util.client")
def client_is_connected() -> bool:
    from ray.util.client import ray as client

    return bool(client.is_connected())


def autoscaler_question() -> Callable[[], bool]:
    """A task that says whether nodes are starting. Made here, it runs where Slotwise is missing."""

    def nodes_are_starting() -> bool:
        import ray
        from ray._private.ray_constants import DEBUG_AUTOSCALING_STATUS
        from ray.autoscaler.v2.sdk import get_cluster_status
        from ray.autoscaler.v2.utils import is_autoscaler_v2
        from ray.experimental.internal_kv import _internal_kv_get

        if is_autoscaler_v2(fetch_from_server=True):
            status = get_cluster_status(ray.get_runtime_context().gcs_address)
            return bool(status.pending_nodes or status.pending_launches)
        stored = _internal_kv_get(DEBUG_AUTOSCALING_STATUS)
        report = json.loads(stored or "{}").get("autoscaler_report") or {}
        return bool(report.get("pending_nodes") or report.get("pending_launches"))

    return nodes_are_starting


def autoscaler_answer(ray: Any, task: Any) -> bool:
    """No, if the autoscaler cannot be reached."""
    try:
        return bool(ray.get(task))
    except (ImportError, AttributeError, TypeError) as error:  # a task's error keeps its class
        cause = getattr(error, "cause", error)  # without the task's traceback
        raise _changed("its autoscaler's reports", reason_for(cause)) from error
    except ray.exceptions.RayError as error:
        _log.debug("Cannot ask the autoscaler: %s", error)
        return False


def on_key_value_store(action: Literal["put", "exists", "del"], *arguments: str) -> Any:
    """None if that fails. The cluster's store carries only a notice, which no run should die of."""
    try:
        store = import_module("ray.experimental.internal_kv")
        return getattr(store, f"_internal_kv_{action}")(*arguments)
    except Exception as error:
        _log.debug("Cannot use Ray's key-value store: %r", error)
        return None
