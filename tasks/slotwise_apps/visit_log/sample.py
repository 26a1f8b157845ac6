"""Some rows of a log, on which any column can cheaply be tried as times, numbers or words."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.files.datetimes import date_order
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.text.clock import DAY
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.layout import read_layout
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.time_columns import holds_times, time_columns

_ROWS = 2_000
_TRIED_FOR_ORDER = 200  # values of each column
_FEW_NAMES = 40
_MIXER = np.uint64(1_000_003)
_HALF_DAY = DAY / 2


class Sample:
    """It follows the ``log`` as columns gain and lose roles. Arrays have NaN for no value."""

    def __init__(self, log: Log, options: FitOptions, reading: Reading) -> None:
        self.log, self.options, self._reading = log, options, reading
        self.size = min(log.rows, _ROWS)
        self._rows = _rows_by_content(log)[np.arange(self.size) * log.rows // self.size]
        self.part = cache(self._part)
        self.numbers = cache(self._numbers)
        self._moments = cache(self._parsed)
        self._statuses = cache(self._read_statuses)
        columns = map(self.part, [*log.columns.values(), *log.others.values()])
        cells = (cell for column in columns for cell in column.values[:_TRIED_FOR_ORDER])
        with suppress(InputError):
            is_day_first = date_order(cells, log.name, reading) == "dmy"
            self._reading = replace(reading, date_order="dmy" if is_day_first else "mdy")

    def _part(self, column: Column) -> Column:
        codes, present = pd.factorize(column.codes[self._rows])
        return Column(column.header, [column.values[code] for code in present], codes)

    def _numbers(self, column: Column) -> np.ndarray:
        return self.part(column).mapped(lambda cell: parse_number(cell, "."))

    def _parsed(self, column: Column) -> np.ndarray:
        """Each row's day, and its time."""
        moments, part = np.full((self.size, 2), np.nan), self.part(column)
        if holds_times(part):
            alone = replace(self.log, rows=self.size, columns={"date": part})
            with suppress(InputError):  # said later, of the columns that are used
                parsed = time_columns(alone, ["date"], self._reading, [])["date"]
                moments = np.column_stack([parsed.day, parsed.minutes])
        dates = self.log.columns.get("date", column)
        if dates is not column and _count(moments[:, 0]) == 1 < _count(self.days(dates)):
            moments[:, 0] = np.nan  # the day of the export
        return moments

    def days(self, column: Column | None) -> np.ndarray:
        return self._moments(column)[:, 0] if column else np.full(self.size, np.nan)

    def filled_down(self, column: Column) -> Column:
        """As it would be read if it were the date, which may be written once a day."""
        alone = replace(self.log, columns={"date": column}, doubts=[])
        with suppress(InputError):
            read_layout(alone, None, {}, self._reading)
        return alone.columns["date"]

    def minutes(self, column: Column | None) -> np.ndarray:
        """After midnight, which itself is taken for no time."""
        minutes = self._moments(column)[:, 1] if column else np.full(self.size, np.nan)
        return np.where(minutes > 0, minutes, np.nan)

    def holds_times(self, column: Column) -> bool:
        return _count(self.minutes(column)) > 1

    def gaps(self, earlier: Column | None, later: Column | None) -> np.ndarray:
        """Minutes on a 12-hour dial, since a log may lack pm. Infinite between different days."""
        gaps = self.minutes(later) - self.minutes(earlier)
        gaps = (gaps + _HALF_DAY / 2) % _HALF_DAY - _HALF_DAY / 2
        apart = np.abs(self.days(later) - self.days(earlier)) > 0
        return np.where(apart & known(gaps), np.inf, gaps.round(3))

    def appointments(self) -> Column | None:
        """The column with their times, which may be that of the date."""
        columns = self.log.columns
        column = columns.get("scheduled") or columns.get("date")
        return column if column and self.holds_times(column) else None

    def with_status(self, *codes: int) -> np.ndarray:
        columns = self.log.columns
        saying = tuple((role, columns[role]) for role in status.ROLES if role in columns)
        statuses = self._statuses(saying)
        return np.zeros(self.size, bool) if statuses is None else np.isin(statuses, codes)

    def _read_statuses(self, columns: tuple[tuple[str, Column], ...]) -> np.ndarray | None:
        parts = {role: self.part(column) for role, column in columns}
        part = replace(self.log, rows=self.size, columns=parts)
        return status.statuses(part, self.options.status_words, [])[0]

    def absent(self) -> np.ndarray:
        return self.with_status(status.NO_SHOW, status.CANCELLED)

    def present(self) -> np.ndarray:
        """The rows that may be of a patient who came: no empty slots, or bookings yet to come."""
        present = ~self.with_status(status.NO_SHOW, status.CANCELLED, status.IGNORE)
        patients = self.log.patient_numbers
        if patients is None or not (patients >= 0).any():
            return present
        return present & (patients[self._rows] >= 0)


def _rows_by_content(log: Log) -> np.ndarray:
    """The same shuffle in whatever order they came. Columns that may be of names only part ties."""
    names, rest = np.zeros((2, log.rows), np.uint64)
    for column in sorted([*log.columns.values(), *log.others.values()], key=lambda c: c.header):
        key = names if len(column.values) <= _FEW_NAMES else rest
        key[:] = key * _MIXER + column.hashes[column.codes]
    return np.lexsort((names, rest))


def known(values: np.ndarray) -> np.ndarray:
    return ~np.isnan(values)


def _count(values: np.ndarray) -> int:
    return len(np.unique(values[known(values)]))


def share(rows: np.ndarray, among: np.ndarray) -> float:
    """0 among none."""
    return float((rows & among).sum() / max(among.sum(), 1))
