"""Logs with a row for each event."""

import numpy as np

from slotwise.errors import InputError
from slotwise_apps.visit_log import headers
from slotwise_apps.visit_log.log import Log, letters


def refuse_events(log: Log) -> None:
    numbers = np.empty(0) if log.visit_numbers is None else log.visit_numbers
    rows_a_visit = (numbers >= 0).sum() / max(len(np.unique(numbers[numbers >= 0])), 1)
    keys, roles = list(map(letters, log.headers)), log.columns.keys()
    events = any(map(headers.EVENT.fullmatch, keys))
    stamped = any(map(headers.TIMESTAMP.fullmatch, keys))
    timed = "duration" in roles or {"start", "end"} <= roles
    attendance = roles & {"status", "no_show", "attended", "cancelled"}
    repeats = rows_a_visit >= 1.5
    if not timed and ((repeats and (events or stamped)) or (events and stamped and not attendance)):
        raise InputError(
            f"{log.name} has a row for each event, and a row for each visit is needed. Put each "
            "visit's events side by side, in columns such as Arrival, Start and End."
        )
    if rows_a_visit > 1.02:
        log.doubts.append(
            f"{1 - 1 / rows_a_visit:.0%} of the rows repeat the id of another row's visit. Each "
            "row is counted as a visit of its own."
        )
