"""A log's dates and durations as numbers, with NaN for what is missing or unreadable."""

import re
from datetime import time, timedelta
from itertools import chain

import numpy as np

from slotwise.clock import DAY
from slotwise.errors import InputError
from slotwise.files.cells import Cell
from slotwise.files.datetimes import date_order, parse_datetime
from slotwise.files.numbers import decimal_mark, parse_number
from slotwise.files.options import Reading
from slotwise_apps.visit_log.columns import Log
from slotwise_apps.visit_log.options import MINUTES_IN

LONGEST = 480.0  # minutes
_USUAL = (1.5, 150.0)  # minutes: a median consultation outside this calls the unit into question
_WITH_UNIT = re.compile(
    r"(?i)\s*([-\d.,]+)\s*(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)\.?\s*"
)
_AS_CLOCK = re.compile(r"\s*(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*")


def moments(log: Log, roles: list[str], reading: Reading) -> dict[str, np.ndarray]:
    """For each of these columns that the log has: ``[row, day or minutes]``."""
    columns = {role: log.columns[role] for role in roles if role in log.columns}
    order = date_order(
        chain.from_iterable(column.values for column in columns.values()), log.name, reading
    )
    return {
        role: column.mapped(lambda cell: parse_datetime(cell, order))
        for role, column in columns.items()
    }


def between(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.nan_to_num(end[:, 0] - start[:, 0]) * DAY + end[:, 1] - start[:, 1]


def stated_durations(log: Log, unit: str | None, reading: Reading) -> tuple[np.ndarray, str]:
    """Minutes, and a remark if the unit was assumed or is in doubt."""
    column = log.columns["duration"]
    where = f"{log.name}, column {column.header!r}"
    mark = decimal_mark(column.values, where, log.delimiter, reading)
    numbers = column.mapped(lambda cell: parse_number(cell, mark))
    used = unit or log.header_unit or "minutes"
    minutes = np.where(
        np.isnan(numbers),
        column.mapped(lambda c: _with_own_unit(c, mark, unit)),
        numbers * MINUTES_IN[used],
    )
    if not (minutes > 0).any():
        return minutes, ""
    median, plain = float(np.median(minutes[minutes > 0])), (numbers > 0).any()
    if _USUAL[0] <= median <= _USUAL[1]:
        assumed = plain and not unit and not log.header_unit
        return minutes, f"{column.header} is taken to be in minutes (--unit)." if assumed else ""
    likely = [
        u
        for u, size in MINUTES_IN.items()
        if _USUAL[0] <= median / MINUTES_IN[used] * size <= _USUAL[1]
    ]
    form = used if plain else "h:mm"
    doubt = f"{where}: read as {form}, the median visit lasts {median:,.4g} minutes."
    doubt += f" Is it in {likely[0]}?" if likely and plain else " Is the unit right?"
    if unit is None or median > LONGEST:
        raise InputError(f"{doubt} Say so with --unit {likely[0] if likely and plain else used}.")
    return minutes, doubt


def _with_own_unit(cell: Cell, mark: str, unit: str | None) -> float | None:
    """15 min, 0:15:30, or 0:15. With ``--unit minutes``, 15:30 is minutes and seconds."""
    if isinstance(cell, time | timedelta):
        return parse_datetime(cell).minutes
    if match := _AS_CLOCK.fullmatch(str(cell)):
        minutes = int(match[1]) * 60 + int(match[2]) + float(match[3] or 0) / 60
        return minutes / 60 if match[3] is None and unit == "minutes" else minutes
    if (match := _WITH_UNIT.fullmatch(str(cell))) and (
        number := parse_number(match[1], mark)
    ) is not None:
        return number * next(
            size for name, size in MINUTES_IN.items() if name[0] == match[2][0].lower()
        )
    return None
