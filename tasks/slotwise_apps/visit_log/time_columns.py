"""A log's dates and times as numbers, with NaN for what is missing or unreadable."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise.files.datetimes import date_order, parse_datetime, range_minutes, zone_offset
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.questions import Question, collected
from slotwise.files.whole_table import Coded, coded
from slotwise.text.clock import DAY, clock_text
from slotwise_apps.visit_log.calendars import calendar_doubts, unswapped
from slotwise_apps.visit_log.log import Column, Log, is_missing

_SAMPLE = 300  # rows
_BEFORE_A_TIME = re.compile(r"(.{6,}\d)(?:T|,? +)")  # a date, and what parts it from its time
_PART_OF_A_SECOND = re.compile(r"(?<=:\d\d:\d\d)[.,]\d+")
_HOURS = re.compile(r"([01]?\d|2[0-3])(?:[.,](\d+))?")
_HALF_OF_DAY = re.compile(r"\d\s*[ap]\.?\s*m?\.?\s*$", re.IGNORECASE)
_UNIX_EPOCH = date(1970, 1, 1).toordinal()


@dataclass
class TimeColumn:
    """One column, with a value for each row."""

    day: np.ndarray
    minutes: np.ndarray  # after midnight
    offset: np.ndarray  # minutes ahead of UTC, where the value says
    says_am_or_pm: bool
    lengths: np.ndarray | None = None  # in a column of ranges, such as 08:30 - 08:45
    doubts: list[str] = field(default_factory=list)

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


class _Parts(NamedTuple):
    """A column's distinct values. Date-times seldom repeat, but their dates do, and their times."""

    dates: Coded  # the whole value, where it is not divided
    times: Coded  # or else an empty text


def time_columns(
    log: Log, roles: list[str], reading: Reading, questions: list[Question]
) -> dict[str, TimeColumn]:
    """For each of these columns that the log has. An open date order joins the ``questions``."""
    columns = {role: log.columns[role] for role in roles if role in log.columns}
    parts = {role: _parts(column.values) for role, column in columns.items()}
    order = "dmy"
    with collected(questions):
        dates = chain.from_iterable(its.dates.values for its in parts.values())
        order = date_order(dates, log.name, reading)
    return {role: _parsed(column, parts[role], order) for role, column in columns.items()}


def holds_times(column: Column) -> bool:
    """Whether it holds dates, times or both, by a sample of its filled cells."""
    codes = column.codes[:: len(column.codes) // (100 * _SAMPLE) + 1]
    filled = [cell for code in codes.tolist() if not is_missing(cell := column.values[code])]
    sample = filled[:: len(filled) // _SAMPLE + 1]
    readable = sum(
        any(parse_datetime(cell, order) != (None, None) for order in ("dmy", "mdy"))
        for cell in _hours_as_times(sample)[0]
    )
    # Of plain numbers, some pass for times by chance: 510 minutes is not 5:10.
    numbers = sum(parse_number(cell, ".") is not None for cell in sample)
    return readable >= (0.9 if numbers > len(sample) / 2 else 0.5) * len(sample)


def _parts(cells: list[Cell]) -> _Parts:
    """All are cut two places before their first colon. A cut that is no good is then undone."""
    cuts = [cell.find(":") - 2 if type(cell) is str else -1 for cell in cells]
    heads = coded([cell[:cut] if cut > 5 else cell for cell, cut in zip(cells, cuts, strict=True)])
    tails = coded([cell[cut:] if cut > 5 else "" for cell, cut in zip(cells, cuts, strict=True)])
    dates = [_BEFORE_A_TIME.fullmatch(h) if isinstance(h, str) else None for h in heads.values]
    ends_in_a_gap = np.array([match is not None for match in dates], bool)[heads.codes]
    begins_with_a_gap = np.array([tail[:1] in (" ", "T") for tail in tails.values])[tails.codes]
    heads.values[:] = [m[1] if m else head for m, head in zip(dates, heads.values, strict=True)]
    times = coded([_PART_OF_A_SECOND.sub("", tail.lstrip(" T")) for tail in [*tails.values, ""]])
    is_cut = np.array(cuts) > 5
    undone = np.flatnonzero(is_cut != (ends_in_a_gap | begins_with_a_gap))
    heads.codes[undone] = len(heads.values) + np.arange(len(undone))
    heads.values.extend(cells[at] for at in undone)
    tails.codes[undone] = len(tails.values)
    return _Parts(heads.of_rows(slice(None)), Coded(times.values, times.codes[tails.codes]))


def _parsed(column: Column, parts: _Parts, order: str) -> TimeColumn:
    dates, times = parts
    cells, doubts = _hours_as_times(dates.values)
    doubts = [f"{column.header}: {doubt}" for doubt in doubts]
    doubts += calendar_doubts(cells, order, column.header)

    @cache
    def read(cell: Cell) -> tuple[float | None, ...]:
        says_half = isinstance(cell, str) and _HALF_OF_DAY.search(cell[-12:]) is not None
        return *parse_datetime(cell, order), zone_offset(cell), range_minutes(cell), says_half

    of_dates = np.array([read(cell) for cell in cells], float).reshape(-1, 5)  # None becomes NaN
    of_times = np.array([read(cell) for cell in times.values], float).reshape(-1, 5)
    days = unswapped(cells, of_dates[:, 0], column.header, doubts)[dates.codes]
    is_divided = np.array([time != "" for time in times.values], bool)[times.codes, None]
    _, minutes, offsets, lengths, halves = np.where(
        is_divided, of_times[times.codes], of_dates[dates.codes]
    ).T
    # 08:00-08:15 is a slot, and not a zone, if nearly all the column's values are so short a range.
    are_ranges = (lengths <= 4 * 60).sum() > 0.9 * (minutes >= 0).sum()
    offsets = np.where(np.isnan(days) | are_ranges, np.nan, offsets)
    rows = column.codes
    return TimeColumn(
        day=days[rows],
        minutes=minutes[rows],
        offset=offsets[rows],
        says_am_or_pm=bool(halves.any()),
        lengths=lengths[rows] if are_ranges else None,
        doubts=doubts,
    )


def _hours_as_times(cells: list[Cell]) -> tuple[list[Cell], list[str]]:
    """Only a whole column shows whether 8.5 is 08:50 or 08:30, and that 9 is a time at all."""
    filled = [cell for cell in cells[:_SAMPLE] if not is_missing(cell)]
    found = [match for cell in filled if (match := _HOURS.fullmatch(text_of(cell)))]
    decimals = [match[2] for match in found if match[2]]
    are_hours = sum(int(match[1]) >= 1 for match in found) > 0.95 * len(filled)
    if not are_hours or not decimals:
        return cells, []
    shares = np.array([float(f"0.{digits}") for digits in decimals])
    are_quarters = np.isin(shares, (0, 0.25, 0.5)).all() and "5" in decimals
    are_decimal = are_quarters or (shares >= 0.6).mean() > 0.1

    def as_time(cell: Cell) -> Cell:
        if not (match := _HOURS.fullmatch(text_of(cell))):
            return cell
        share = float(f"0.{match[2] or 0}")
        if are_decimal:
            return clock_text(round((int(match[1]) + share) * 60))
        return f"{match[1]}:{round(share * 100):02}"

    doubts = ["its numbers are taken to be hours, so that 8.5 is 08:30."] if are_decimal else []
    return [as_time(cell) for cell in cells], doubts
