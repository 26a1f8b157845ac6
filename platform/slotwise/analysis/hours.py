"""Providers' hours and breaks, as a result folder has them."""

import json
from typing import Any

from slotwise.store.tables import Tables
from slotwise.task.session import Hours


def hours_of(provider: Any) -> Hours:
    """From a row of ``providers``."""
    breaks = tuple((start, end) for start, end in json.loads(provider["breaks"]))
    return Hours(provider["name"], provider["start"], provider["end"], breaks)


def hours_to_mark(tables: Tables, session: int) -> list[Hours]:
    """Every provider's in a session of one case, or none if nobody there has time off."""
    rows = tables.providers[tables.providers["session"] == session]
    return list(map(hours_of, rows.to_dict("records"))) if rows["has_time_off"].any() else []
