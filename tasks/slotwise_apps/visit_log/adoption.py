"""Gives an unused column the role on which its header's words and its values agree."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import TypeVar

import numpy as np
import pandas as pd

from slotwise.files.options import Reading
from slotwise_apps.visit_log import booked, status
from slotwise_apps.visit_log.evidence import (
    Evidence,
    evidence,
    measured_lengths,
    spans_a_visit,
)
from slotwise_apps.visit_log.header_words import (
    ideas_in,
    is_about_something_else,
    strange_words,
    suggests,
    words_of,
)
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import STEPS, FitOptions, flag_of
from slotwise_apps.visit_log.sample import Sample, known

T = TypeVar("T")

ATTENDANCE = ("status", "no_show", "attended")
CONSULTATION = ("duration", "start", "end")
_ROWS_AN_EVENT_LOG_S_VISIT = 1.5
SETTLES = {
    "status": "who came",
    "no_show": "who failed to come",
    "attended": "who came",
    "cancelled": "which visits were cancelled",
    "duration": "how long each consultation took",
    "start": "when each consultation began",
    "end": "when each consultation ended",
    "date": "the day of each visit",
    "scheduled": "the time of each appointment",
    "service": "the kind of each visit",
    "provider": "who saw each patient",
}


def adopt_unused(log: Log, options: FitOptions, reading: Reading) -> None:
    """The order matters: each role is tested against those before it."""
    sample = Sample(log, options, reading)
    by_visit = not _has_a_row_for_each_event(log)
    booked.move_booking_time(sample)
    if by_visit:
        for role in (*ATTENDANCE, "cancelled", "arrived", "intake_start", "intake_end", "date"):
            _adopt(sample, role)
        _settle_yes_or_no(sample)
    _adopt(sample, "scheduled")
    if by_visit:
        booked.unseat_booked_times(sample)
        _adopt(sample, "arrived")
        _adopt_consultation(sample)
    for role in ("duration", "booked_minutes", "booked_end", "walk_in", "provider", "service"):
        _adopt(sample, role)
    if options.task == "open_access":
        _adopt(sample, "booked")


def _settle_yes_or_no(sample: Sample) -> None:
    """Under "Status", the times show to what a tick or a 1 says yes."""
    columns, options = sample.log.columns, sample.options
    column = columns.get("status")
    if not column or options.status_words or not status.is_yes_or_no(column):
        return
    for role in {"attended", "no_show"} - {*columns, *options.named_columns()}:
        if evidence(sample, role, column) == Evidence.SHOWN:
            columns[role] = columns.pop("status")


def _has_a_row_for_each_event(log: Log) -> bool:
    numbers = np.empty(0) if log.visit_numbers is None else log.visit_numbers
    rows = numbers[numbers >= 0]
    return len(rows) > 0 and len(rows) >= _ROWS_AN_EVENT_LOG_S_VISIT * len(pd.unique(rows))


def is_open(sample: Sample, role: str) -> bool:
    """Whether a column in this role would tell what the others do not, and none was declined."""
    log, named = sample.log, sample.options.named_columns()
    columns = log.columns
    asked = {question.option for question in log.questions}
    if role in named or flag_of(role) in asked:
        return False
    if role == "duration":  # booked lengths give way
        return measured_lengths(sample) is None and not named.keys() & set(CONSULTATION)
    if role in columns:
        return False
    if role in ATTENDANCE:
        declined = any(named.get(other) == "" for other in ATTENDANCE)
        if declined or "--status" in asked or sample.with_status(status.NO_SHOW).any():
            return False
        return role != "attended" or "status" not in columns
    if role == "cancelled":
        return not sample.with_status(status.CANCELLED).any()
    if role == "date":
        return not any(known(sample.days(columns.get(step))).any() for step in STEPS)
    if role == "scheduled":
        dates = sample.appointments()
        return dates is None or not booked.on_grid(sample, dates)
    return role != "booked_end" or "booked_minutes" not in {*columns, *named}


def _strange(log: Log, column: Column) -> set[str]:
    """Its header's strange words, but for a prefix or suffix that most headers share."""
    others = [words_of(header) for header in log.headers if header != column.header]
    return {
        word
        for word in strange_words(column.header)
        if sum(word in words for words in others) <= max(1, len(others) / 2)
    }


def _agrees(sample: Sample, role: str, column: Column) -> bool:
    """The less the header says, the more the values must."""
    strange = _strange(sample.log, column)
    if not suggests(column.header, role):
        speaks_for_itself = role in ("status", "no_show", "service")
        if not speaks_for_itself or is_about_something_else(column.header):
            return False
        return evidence(sample, role, column) == Evidence.CERTAIN
    if strange and role in ("intake_start", "intake_end", "date"):
        return False  # another step, or another day
    return evidence(sample, role, column) >= (Evidence.SHOWN if strange else Evidence.POSSIBLE)


def _best(choices: Iterable[T], rank: Callable[[T], tuple[int, ...]]) -> T | None:
    """None in a tie, which is left for a question."""
    ranked = sorted(choices, key=rank, reverse=True)
    tied = len(ranked) > 1 and rank(ranked[0]) == rank(ranked[1])
    return ranked[0] if ranked and not tied else None


def _plainness(log: Log, column: Column) -> tuple[int, ...]:
    """A name comes before a code for the same thing."""
    about_visits = ideas_in(column.header) & {"appointment", "consultation", "provider", "actual"}
    in_words = any(isinstance(cell, str) and cell[:1].isalpha() for cell in column.values[:20])
    return bool(about_visits), -len(_strange(log, column)), in_words


def _adopt(sample: Sample, role: str) -> None:
    log = sample.log
    if not is_open(sample, role):
        return
    agreeing = [column for column in log.others.values() if _agrees(sample, role, column)]
    if role == "cancelled" and (reasons := log.columns.get("no_show")):
        lone = "status" not in log.columns and suggests(reasons.header, role)
        agreeing += [reasons] if lone and not agreeing else []
    if column := _best(agreeing, lambda column: _plainness(log, column)):
        _give(log, role, column)


def _give(log: Log, role: str, column: Column) -> None:
    if role == "duration" and role in log.columns:
        log.columns.setdefault("booked_minutes", log.columns[role])
    log.columns[role] = column
    log.others.pop(column.header, None)
    is_loose = _strange(log, column) or "left" in ideas_in(column.header)
    if is_loose and role in (*CONSULTATION, "service", "provider"):
        log.doubts.append(f"{column.header} is taken to say {SETTLES[role]} ({flag_of(role)}).")


def _adopt_consultation(sample: Sample) -> None:
    """A start and an end must be of the same thing: "X-ray end" does not close "Time seen"."""
    log, named = sample.log, sample.options.named_columns()
    found = {role: log.columns[role] for role in ("start", "end") if role in log.columns}
    starts, ends = (
        [found[role]] if role in found else candidates(sample, role, suggests)
        for role in ("start", "end")
    )
    stated = measured_lengths(sample)

    def is_pair(start: Column, end: Column) -> bool:
        alike = _strange(log, start) == _strange(log, end) or named.keys() & {"start", "end"}
        if not alike or not spans_a_visit(sample, start, end):
            return False
        gaps = pd.Series(sample.gaps(start, end)).replace(np.inf, np.nan)
        return stated is None or gaps.rank().corr(pd.Series(stated).rank()) > 0.9

    if len(found) == 2:
        return
    pairs = [pair for pair in product(starts, ends) if is_pair(*pair)]
    if pair := _best(pairs, lambda pair: _plainness(log, pair[0]) + _plainness(log, pair[1])):
        for role, column in zip(("start", "end"), pair, strict=True):
            if role not in found:
                _give(log, role, column)
    elif not pairs and not found:
        for role, columns in (("start", starts), ("end", ends)):
            plain = [
                c for c in columns if not _strange(log, c) and "left" not in ideas_in(c.header)
            ]
            if len(plain) == 1:
                _give(log, role, plain[0])
                break


def candidates(
    sample: Sample, role: str, may_be: Callable[[str, str], bool] | None = None
) -> list[Column]:
    """The unused columns whose values speak for an open role."""
    if not is_open(sample, role):
        return []
    return [
        column
        for column in sample.log.others.values()
        if not is_about_something_else(column.header)
        and (may_be is None or may_be(column.header, role))
        and (evidence(sample, role, column) >= Evidence.SHOWN or _agrees(sample, role, column))
    ]
