"""Which columns say when an event begins and ends, and the times in them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from slotwise.files.options import Reading
from slotwise_apps.visit_log import headers, times
from slotwise_apps.visit_log.event_words import spaced
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits

_CLOCK = re.compile(r"\d[:.h]\d\d|\d{4}")
_BEGINS = re.compile(r"\b(start\w*|begin\w*|began|begun|from|since|in|enter\w*)\b")
_ENDS = re.compile(r"\b(end\w*|finish\w*|complet\w*|stop\w*|done|to|until|out|left|exit\w*)\b")
_MAY_BE_A_STAMP = ("start", "date", "booked", "arrived")


def stamps_in(log: Log, options: FitOptions) -> list[Column]:
    """The columns that may say when each event happened, the likeliest first."""
    if options.timestamp:
        return [log.columns["timestamp"]] if "timestamp" in log.columns else []

    def likelihood(column: Column) -> tuple[bool, ...]:
        return (
            column is log.columns.get("start"),
            _says(column, _BEGINS) and column is not log.columns.get("arrived"),
            headers.TIMESTAMP.fullmatch(letters(column.header)) is not None,
        )

    others = [column for column in _other_times(log) if not _says(column, _ENDS)]
    found = others + [log.columns[role] for role in _MAY_BE_A_STAMP if role in log.columns]
    return sorted(found, key=likelihood, reverse=True)


def ends_in(log: Log, stamp: Column) -> list[Column]:
    """Those that may say when it ended. Beside a start, a bare "timestamp" is the end."""
    found = [log.columns["end"]] if "end" in log.columns else []
    found += [column for column in _other_times(log) if _says(column, _ENDS)]
    if _says(stamp, _BEGINS):
        found += [c for c in _other_times(log) if letters(c.header).endswith("timestamp")]
    return [column for column in found if column is not stamp]


def with_event_times(log: Log, stamp: Column, end: Column | None) -> Log:
    """The log in which ``start`` and ``end`` are each event's own."""
    own = {"start": stamp} | ({"end": end} if end else {})
    taken = {column.header for column in own.values()}
    columns = {role: c for role, c in log.columns.items() if c.header not in taken}
    columns.pop("end", None)
    if "start" in columns:  # it is the same on all of a visit's rows
        columns.setdefault("scheduled", columns["start"])
    others = {header: column for header, column in log.others.items() if header not in taken}
    return replace(log, columns=columns | own, others=others)


def event_times(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> pd.DataFrame:
    """Each row's ``day`` and times, read as a visit's are."""
    roles = ["scheduled", "arrived", "start", "end"]
    columns = {role: log.columns[role] for role in ("date", *roles) if role in log.columns}
    # An event may well be on another day than its visit, so the date is not to be questioned.
    date = columns["date"].header if "date" in columns else None
    as_logged = replace(options, date=date, shifts={})
    timed = replace(visits, frame=pd.DataFrame(index=np.arange(log.rows)))
    times.add_times(timed, replace(log, columns=columns), as_logged, reading)
    return timed.frame.reindex(columns=["day", *roles])


def _other_times(log: Log) -> list[Column]:
    return [c for c in log.others.values() if _CLOCK.search(" ".join(map(str, c.values[:9])))]


def _says(column: Column, words: re.Pattern[str]) -> bool:
    return words.search(spaced(column.header)) is not None
