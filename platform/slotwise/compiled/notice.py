"""Says that kernels are being compiled, once in a process, so that the wait is explained."""

import logging
import threading
from collections.abc import Callable

_log = logging.getLogger("slotwise")
_unsaid = threading.Lock()  # whoever takes it first keeps it

listeners: list[Callable[[str], None]] = []
"""They get the notice too, for where the log is not shown: in a notebook, or on a Ray node."""


def is_announced() -> bool:
    return _unsaid.locked()


def announce_compiling(where: str) -> None:
    """A notice that nobody would see is kept for the next kernel."""
    is_heard = _log.isEnabledFor(logging.INFO) or bool(listeners)
    if is_heard and _unsaid.acquire(blocking=False):
        notice = f"Compiling for {where}. That takes about a minute, once for each kind of clinic."
        _log.info("%s", notice)
        for listener in list(listeners):
            listener(notice)
