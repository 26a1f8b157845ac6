"""Sends Ray's notices, such as that of a lost node, to the log and not to standard output."""

import logging
from contextlib import AbstractContextManager
from typing import Any

from slotwise.engine.ray.internals import notices_sent_to

_log = logging.getLogger("slotwise")

# Said when we ask for more than the cluster may grow to, which does no harm.
_AT_ITS_LIMIT = "infeasible resource requests"


def _log_notice(data: dict[str, Any], ignore_prefix: bool) -> None:
    for line in data.get("lines", []):
        level = logging.DEBUG if _AT_ITS_LIMIT in line else logging.WARNING
        _log.log(level, "Ray: %s", " ".join(line.split()))


def notices_logged() -> AbstractContextManager[None]:
    return notices_sent_to(_log_notice)
