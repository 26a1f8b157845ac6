"""What a log says by its layout: a date above its day's rows, or a sheet for each provider."""

from dataclasses import replace

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, text_of
from slotwise.files.datetimes import parse_datetime
from slotwise.files.options import Reading
from slotwise.text.clock import DAY
from slotwise_apps.visit_log.clocks import first_known
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import STEPS
from slotwise_apps.visit_log.time_columns import time_columns

_AS_ABOVE = {"", '"', "''", "〃", "”", "„", "ditto"}
_HEADINGS = ("date", "provider", "session")  # what a report may write once above many rows


def read_layout(log: Log, sheet: str | None, named: dict[str, str], reading: Reading) -> None:
    """``sheet`` is the header of the column of sheets' names, if several were read."""
    _fill_down(log, reading)
    if sheet in log.others:
        _give_sheets_a_role(log, log.others.pop(sheet), named, reading)


def _fill_down(log: Log, reading: Reading) -> None:
    if "date" not in log.columns:
        return
    dated = _written(log.columns["date"])
    if not _heads_rows(log.columns["date"], dated):
        return
    steps = np.diff(time_columns(log, ["date"], reading, [])["date"].day[dated])
    if max((steps >= 0).sum(), (steps <= 0).sum()) < 0.7 * len(steps):  # the rows are in no order
        return
    for role in (role for role in _HEADINGS if role in log.columns):
        column = log.columns[role]
        written = _written(column)
        if _heads_rows(column, written):
            above = np.maximum.accumulate(np.where(written, np.arange(log.rows), 0))
            log.columns[role] = replace(column, codes=column.codes[above])
            log.doubts.append(
                f"{column.header} is written once for several rows, so the "
                f"{(~written).sum():,} without one get the one above."
            )


def _written(column: Column) -> np.ndarray:
    def is_written(cell: Cell) -> bool:
        return not isinstance(cell, str) or cell.strip().casefold() not in _AS_ABOVE

    return column.mapped(is_written, bool)


def _heads_rows(column: Column, written: np.ndarray) -> bool:
    """Values that are merely missing now and then leave many that repeat the row above."""
    repeats = written[1:] & (column.codes[1:] == column.codes[:-1])
    return bool(written[0] and written.mean() < 2 / 3 and repeats.sum() <= 0.05 * written.sum())


def _give_sheets_a_role(log: Log, sheets: Column, named: dict[str, str], reading: Reading) -> None:
    times = time_columns(log, ["date", *STEPS], reading, [])
    day = first_known(np.full(log.rows, np.nan), *(its.day for its in times.values()))
    if np.isnan(day).all():
        are_days = all(parse_datetime(text_of(name)).day for name in sheets.values)
        if are_days and "date" not in named:
            log.columns["date"] = sheets
        return
    if "provider" in log.columns or "provider" in named:
        return
    begin = end = np.zeros(log.rows)
    if "start" in times and "end" in times:
        begin, end = times["start"].minutes, times["end"].minutes - 1  # allowing for rounding
    elif "scheduled" in times:
        begin = end = times["scheduled"].minutes
    visits = pd.DataFrame({"sheet": sheets.codes, "begin": day * DAY + begin})
    visits["end"] = day * DAY + end
    if _work_side_by_side(visits.dropna(), is_timed=bool(begin.any())):
        log.columns["provider"] = sheets
        log.doubts.append(
            "The sheets have visits at the same times, so each is taken to be a provider's. If "
            'they are not, give --provider="".'
        )


def _work_side_by_side(visits: pd.DataFrame, is_timed: bool) -> bool:
    """Whether visits coincide between the sheets, and seldom within one."""
    visits = visits.sort_values(["begin", "end", "sheet"])
    in_all = (visits["begin"] <= visits["end"].shift()).mean()
    if not is_timed:
        return bool((visits.groupby("begin")["sheet"].nunique() > 1).mean() > 0.5)
    within = (visits["begin"] <= visits.groupby("sheet")["end"].shift()).mean()
    return bool(in_all > 0.05 and within < in_all / 2)
