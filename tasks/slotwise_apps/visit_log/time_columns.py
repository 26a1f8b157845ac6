"""A log's dates and times as numbers, with NaN for what is missing or unreadable."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import chain

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell
from slotwise.files.datetimes import date_order, parse_datetime, zone_offset
from slotwise.files.options import Reading
from slotwise.files.questions import Question, collected
from slotwise.text.clock import DAY
from slotwise_apps.visit_log.log import Column, Log

_STAMP = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T](\d\d?:\d\d.*)")
_HALF_OF_DAY = re.compile(r"\d\s*[ap]\.?\s*m?\.?\s*$", re.IGNORECASE)
_UNIX_EPOCH = date(1970, 1, 1).toordinal()


@dataclass
class TimeColumn:
    """One column, with a value for each row."""

    day: np.ndarray
    minutes: np.ndarray  # after midnight
    offset: np.ndarray  # minutes ahead of UTC, where the value says
    says_am_or_pm: bool

    def move_to(self, offset: np.ndarray) -> None:
        """Put the values that name their zone on the clock that has this offset."""
        change = np.nan_to_num(offset - self.offset)
        days = np.nan_to_num((self.minutes + change) // DAY) * (change != 0)
        self.day, self.minutes = self.day + days, self.minutes + change - days * DAY

    def offsets_in(self, zone: str) -> np.ndarray:
        utc = (self.day - _UNIX_EPOCH) * DAY + self.minutes - self.offset
        known = np.abs(utc) < 200 * 365 * DAY
        naive = pd.to_datetime(utc[known].astype(np.int64), unit="m")
        local = naive.tz_localize("UTC").tz_convert(zone).tz_localize(None)
        offsets = np.full(len(utc), np.nan)
        offsets[known] = (local - naive).total_seconds() / 60
        return offsets


def time_columns(
    log: Log, roles: list[str], reading: Reading, questions: list[Question]
) -> dict[str, TimeColumn]:
    """For each of these columns that the log has. An open date order joins the ``questions``."""
    columns = {role: log.columns[role] for role in roles if role in log.columns}
    parts = {role: list(map(_parts, column.values)) for role, column in columns.items()}
    order = "dmy"
    with collected(questions):
        dates = dict.fromkeys(first for first, _ in chain.from_iterable(parts.values()))
        order = date_order(dates, log.name, reading)
    return {role: _parsed(column, parts[role], order) for role, column in columns.items()}


def _parts(cell: Cell) -> tuple[Cell, str]:
    """Date-times seldom repeat, but their dates do, and their times."""
    match = _STAMP.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2]) if match else (cell, "")


def _parsed(column: Column, parts: list[tuple[Cell, str]], order: str) -> TimeColumn:
    halves = False

    @cache
    def read(cell: Cell) -> tuple[float | None, ...]:
        nonlocal halves
        halves = halves or (isinstance(cell, str) and _HALF_OF_DAY.search(cell[-12:]) is not None)
        day, minutes = parse_datetime(cell, order)
        return day, minutes, zone_offset(cell)

    first = np.array([read(cell) for cell, _ in parts], float)  # None becomes NaN
    timed = np.array([read(time or cell) for cell, time in parts], float)
    # Without a date, 08:00-08:15 is a slot and not a zone.
    offset = np.where(np.isnan(first[:, 0]), np.nan, timed[:, 2])
    return TimeColumn(first[column.codes, 0], timed[column.codes, 1], offset[column.codes], halves)
