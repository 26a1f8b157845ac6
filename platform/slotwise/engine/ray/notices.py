"""Sends Ray's notices, such as that of a lost node, to the log and not to standard output."""

import logging
from typing import Any

_log = logging.getLogger("slotwise")

# Said when we ask for more than the cluster may grow to, which does no harm.
_AT_ITS_LIMIT = "infeasible resource requests"


def log_notice(data: dict[str, Any], ignore_prefix: bool) -> None:
    for line in data.get("lines", []):
        level = logging.DEBUG if _AT_ITS_LIMIT in line else logging.WARNING
        _log.log(level, "Ray: %s", " ".join(line.split()))
