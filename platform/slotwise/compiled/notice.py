"""Says that kernels are being compiled, once in a process, so that the wait is explained."""

import logging
import threading
from collections.abc import Callable

_log = logging.getLogger("slotwise")
_unsaid = threading.Lock()  # whoever takes it first keeps it

listeners: list[Callable[[str], None]] = []
"""They are given the notice when the log would drop it, as in a notebook or on a Ray node."""


def is_announced() -> bool:
    return _unsaid.locked()


def announce_compiling(where: str) -> None:
    if not _unsaid.acquire(blocking=False):
        return
    notice = f"Compiling for {where}. That takes about a minute, once for each kind of clinic."
    if _log.isEnabledFor(logging.INFO):
        _log.info("%s", notice)
    else:
        for listener in list(listeners):
            listener(notice)
