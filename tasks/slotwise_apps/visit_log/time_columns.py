"""A log's dates and times as numbers, with NaN for what is missing or unreadable."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise.files.datetimes import (
    date_order,
    parse_datetime,
    range_minutes,
    written_date,
    zone_offset,
)
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.questions import Question, collected
from slotwise.files.whole_table import Coded
from slotwise.text.clock import DAY, clock_text
from slotwise_apps.visit_log.calendars import calendar_doubts, unswapped
from slotwise_apps.visit_log.digit_times import spelt_out
from slotwise_apps.visit_log.log import Column, Log, is_missing

_SAMPLE = 300  # rows
_QUICK_TEXT = "string[pyarrow]"  # whose methods work on a whole array
_LENGTHS_OF_DATES = range(6, 40)
_PART_OF_A_SECOND = r"(:\d\d:\d\d)[.,]\d+"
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
    times: Coded  # or else the first, an empty text


def time_columns(
    log: Log, roles: list[str], reading: Reading, questions: list[Question]
) -> dict[str, TimeColumn]:
    """For each of these columns that the log has. An open date order joins the ``questions``."""
    columns = {role: log.columns[role] for role in roles if role in log.columns}
    parts = {role: _parts(spelt_out(column.values)) for role, column in columns.items()}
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
    if column.header:  # without one, bare digits are as likely to be record numbers
        sample = spelt_out(sample)
    readable = sum(
        any(parse_datetime(cell, order) != (None, None) for order in ("dmy", "mdy"))
        for cell in _hours_as_times(sample)[0]
    )
    # Of plain numbers, some pass for times by chance: 510 minutes is not 5:10.
    numbers = sum(parse_number(cell, ".") is not None for cell in sample)
    return readable >= (0.9 if numbers > len(sample) / 2 else 0.5) * len(sample)


def _parts(cells: list[Cell]) -> _Parts:
    """Texts with their first colon in the same place are cut together, two places before it."""
    texts = pd.Series([cell if type(cell) is str else "" for cell in cells], dtype=_QUICK_TEXT)
    cuts = texts.str.find(":").to_numpy(int) - 2
    dates: list[Cell] = []
    times = [""]
    date_codes, time_codes = np.full(len(cells), -1), np.zeros(len(cells), int)
    for cut in np.intersect1d(pd.unique(cuts), _LENGTHS_OF_DATES).tolist():
        places = np.flatnonzero(cuts == cut)
        head_codes, heads = pd.factorize(texts.iloc[places].str[:cut])
        tails = texts.iloc[places].str[cut:].str.replace(_PART_OF_A_SECOND, r"\1", regex=True)
        tail_codes, tails = pd.factorize(tails)
        its_dates = [head.rstrip(" T,-–—@") for head in heads.tolist()]
        are_dates = np.array([_is_date(text) for text in its_dates])[head_codes]
        gap_before = np.array([head[-1] in " T" for head in heads.tolist()])[head_codes]
        gap_after = tails.str.match(r"[ T]\d:").to_numpy(bool)[tail_codes]
        good = are_dates & (gap_before | gap_after)
        date_codes[places[good]] = len(dates) + head_codes[good]
        time_codes[places[good]] = len(times) + tail_codes[good]
        dates += its_dates
        times += tails.str.lstrip(" T").tolist()
    whole = np.flatnonzero(date_codes < 0)
    date_codes[whole] = len(dates) + np.arange(len(whole))
    dates += [cells[at] for at in whole]
    return _Parts(Coded(dates, date_codes).of_rows(slice(None)), Coded(times, time_codes))


def _is_date(text: str) -> bool:
    return any(written_date(text, order) for order in ("dmy", "mdy"))


@lru_cache(maxsize=2**17, typed=True)  # the seconds of a day, which a log's columns share
def _read(cell: Cell, order: str) -> tuple[float | None, ...]:
    """Its day, minutes, zone and length as a range, and whether it says am or pm."""
    says_half = isinstance(cell, str) and _HALF_OF_DAY.search(cell[-12:]) is not None
    return *parse_datetime(cell, order), zone_offset(cell), range_minutes(cell), says_half


def _parsed(column: Column, parts: _Parts, order: str) -> TimeColumn:
    dates, times = parts
    cells, doubts = _hours_as_times(dates.values)
    doubts = [f"{column.header}: {doubt}" for doubt in doubts]
    doubts += calendar_doubts(cells, order, column.header)

    table = np.array([_read(cell, order) for cell in [*cells, *times.values]], float)  # None: NaN
    days, minutes, offsets, lengths, halves = table.T.copy()
    days = unswapped(cells, days[: len(cells)], column.header, doubts)
    # For each row, where in the table its date is, and where its time.
    date_at = dates.codes[column.codes]
    time_at = np.where(times.codes > 0, len(cells) + times.codes, dates.codes)[column.codes]
    # 08:00-08:15 is a slot, and not a zone, if nearly all the column's values are so short a range.
    are_ranges = (lengths <= 4 * 60).sum() > 0.9 * (minutes >= 0).sum()
    day = days[date_at]
    return TimeColumn(
        day=day,
        minutes=minutes[time_at],
        offset=np.where(np.isnan(day) | are_ranges, np.nan, offsets[time_at]),
        says_am_or_pm=bool(halves.any()),
        lengths=lengths[time_at] if are_ranges else None,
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
