"""Sends Ray's notices, such as that of a lost node, to the log and not to standard output."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_log = logging.getLogger("slotwise")

# Said when we ask for more than the cluster may grow to, which does no harm.
_AT_ITS_LIMIT = "infeasible resource requests"


def _log_notice(data: dict[str, Any], ignore_prefix: bool = False) -> None:
    for line in data.get("lines", []):
        level = logging.DEBUG if _AT_ITS_LIMIT in line else logging.WARNING
        _log.log(level, "Ray: %s", " ".join(line.split()))


@contextmanager
def notices_logged() -> Iterator[None]:
    """Ray has no setting for this: a thread of its own prints them, even without log_to_driver."""
    from ray._private import worker

    printer = getattr(worker, "print_to_stdstream", None)
    worker.print_to_stdstream = _log_notice
    try:
        yield
    finally:
        worker.print_to_stdstream = printer
