"""How strongly a column's values speak for a role, whatever its header says."""

from collections.abc import Callable
from enum import IntEnum
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from slotwise.files.cells import text_of
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.booked import (
    USUAL_MINUTES,
    is_measured,
    lengths_look_booked,
    looks_booked,
    on_grid,
    visit_days,
)
from slotwise_apps.visit_log.header_words import ideas_in, strange_words, suggests, words_of
from slotwise_apps.visit_log.log import Column, is_missing, letters
from slotwise_apps.visit_log.options import STEPS
from slotwise_apps.visit_log.sample import Sample, known, share
from slotwise_apps.visit_log.screening import fault_in_names

_MOST_WORDS = 40
_ROWS_A_WORD = 4
_NEAR = 170.0  # the median minutes between two times of one visit
_CHANCE = 0.001
_LEAST_EXPLAINED = 0.04  # of the variance of the durations' logarithms
_MOST_YEARS = 15  # dates of birth span more
_LENGTH = r"^(\d+)(?::(\d\d)|[.,]?\d* ?[A-Za-z]+\.?$)"
_KINDS_OF_VISIT = {"new", "first", "initial", "review", "follow", "followup", "return", "returning"}


class Evidence(IntEnum):
    NONE = 0
    POSSIBLE = 1  # values of the right kind
    SHOWN = 2  # and they tally with the rest of the log
    CERTAIN = 3  # they need no header


def evidence(sample: Sample, role: str, column: Column) -> Evidence:
    return _TESTS[role](sample, column)


def _graded(possible: object, shown: object = False) -> Evidence:
    if not possible:
        return Evidence.NONE
    return Evidence.SHOWN if shown else Evidence.POSSIBLE


def _is_about_visits(column: Column) -> bool:
    return bool(ideas_in(column.header) & {"appointment", "consultation"})


def has_few_words(column: Column) -> bool:
    """Several values, each repeated. Only such a column's values are ever quoted."""
    if len(column.values) > 2 * _MOST_WORDS:
        return False
    words = {status.word_of(cell) for cell in column.values if not is_missing(cell)}
    few = len(words) <= min(_MOST_WORDS, len(column.codes) / _ROWS_A_WORD)
    return few and bool(words) and not status.holds_moments(column)


def spans_a_visit(sample: Sample, start: Column, end: Column) -> bool:
    gaps = sample.gaps(start, end)
    if share(gaps >= 0, known(gaps)) < 0.9 or not (gaps > 0).any():
        return False
    return bool(USUAL_MINUTES[0] <= np.median(gaps[gaps > 0]) <= USUAL_MINUTES[1])


def measured_lengths(sample: Sample) -> np.ndarray | None:
    """In any unit; None if the columns with a role do not measure the consultations."""
    columns, choices = sample.log.columns, []
    if column := columns.get("duration"):
        choices.append(_lengths(sample, column))
    if "start" in columns and "end" in columns:
        choices.append(sample.gaps(columns["start"], columns["end"]))
    return next((lengths for lengths in choices if not lengths_look_booked(lengths)), None)


def _lengths(sample: Sample, column: Column) -> np.ndarray:
    """Plain numbers, or else those that begin lengths such as "15 min" and 0:15."""
    if known(numbers := sample.numbers(column)).any():
        return numbers
    part = sample.part(column)
    digits = pd.Series(list(map(text_of, part.values))).str.extract(_LENGTH)
    first, second = digits.astype(float).to_numpy().T
    return np.where(known(second), 60 * first + second, first)[part.codes]


def _untimed(sample: Sample) -> np.ndarray:
    """The rows with nothing measured. None are, in a log that measures nothing."""
    log, timed = sample.log, []
    plain = [other for other in log.others.values() if not strange_words(other.header)]
    for role in STEPS[1:]:
        found = [other for other in plain if suggests(other.header, role)]
        for column in [log.columns[role]] if role in log.columns else found:
            filled = known(sample.minutes(column))
            if filled.any() and not (filled.all() and on_grid(sample, column)):
                timed.append(filled)
    if (lengths := measured_lengths(sample)) is not None:
        timed.append(lengths > 0)
    return ~np.any(timed, axis=0) if timed else np.zeros(sample.size, bool)


def _marks_the_untimed(sample: Sample, marked: np.ndarray) -> bool:
    untimed = _untimed(sample)
    return marked.sum() >= 3 and share(untimed, marked) >= 0.9 and share(untimed, ~marked) < 0.5


def _as_step(role: str, sample: Sample, column: Column) -> Evidence:
    """Measured times, in their place among the visit's others."""
    if not is_measured(sample, column):
        return Evidence.NONE
    for other in STEPS:
        beside = sample.appointments() if other == "scheduled" else sample.log.columns.get(other)
        gaps = sample.gaps(beside, column) * (1 if STEPS.index(other) < STEPS.index(role) else -1)
        if beside is None or other == role or not known(gaps).any():
            continue
        is_booked = other == "scheduled" or looks_booked(sample, beside)
        in_order = is_booked or share(gaps >= -1, known(gaps)) >= 0.9
        if not in_order or share(np.abs(gaps) <= _NEAR, known(gaps)) < 0.6:
            return Evidence.NONE
    return Evidence.SHOWN


def _as_appointments(sample: Sample, column: Column) -> Evidence:
    minutes, columns = sample.minutes(column), sample.log.columns
    if not sample.holds_times(column) or known(minutes).mean() < 0.5:
        return Evidence.NONE
    gaps = [sample.gaps(column, columns[role]) for role in STEPS[1:] if role in columns]
    near = all(share(np.abs(gap) <= _NEAR, known(gap)) >= 0.6 for gap in gaps if known(gap).any())
    elsewhen = np.abs(sample.days(column) - sample.days(columns.get("date"))) > 0
    slots = len(np.unique(minutes[known(minutes)]))  # a session's own start has one or two
    shown = slots > 3 and looks_booked(sample, column)
    says_so = ideas_in(column.header) & {"appointment", "planned", "booked"}
    return _graded(near and elsewhen.mean() < 0.2 and (shown or says_so), shown)


def _as_booked_end(sample: Sample, column: Column) -> Evidence:
    start = sample.appointments()
    if not (start and spans_a_visit(sample, start, column) and looks_booked(sample, column)):
        return Evidence.NONE
    return _graded(lengths_look_booked(sample.gaps(start, column)))


def _as_booked_lengths(sample: Sample, column: Column) -> Evidence:
    lengths = _lengths(sample, column)
    return _graded((lengths > 0).mean() > 0.5 and lengths_look_booked(lengths), shown=True)


def _as_durations(sample: Sample, column: Column) -> Evidence:
    """They are shown by being there for just those who came."""
    lengths, absent = _lengths(sample, column), sample.absent()
    if (
        share(lengths > 0, sample.present()) < 0.5
        or lengths_look_booked(lengths)
        or (lengths < 0).any()
    ):
        return Evidence.NONE
    plain = (sample.numbers(column) > 0).any() and not sample.holds_times(column)
    positive = pd.Series(lengths[lengths > 0])
    has_a_tail = positive.skew() > 0.3 and positive.std() > 0.2 * positive.mean()  # a pulse has not
    usual = has_a_tail and USUAL_MINUTES[0] <= positive.median() <= USUAL_MINUTES[1]
    only_if_seen = absent.sum() >= 3 and share(lengths > 0, absent) < 0.1
    says_length = "length" in ideas_in(column.header) and len(np.unique(lengths)) > 5
    return _graded(plain or says_length, (plain and usual and only_if_seen) or says_length)


def _as_dates(sample: Sample, column: Column) -> Evidence:
    days = sample.days(sample.filled_down(column))
    distinct = np.unique(days[known(days)])
    if known(days).mean() < 0.9 or np.ptp(distinct) > 365 * _MOST_YEARS:
        return Evidence.NONE
    return _graded(True, 1 < len(distinct) <= sample.log.rows / 3)


def _as_booking_dates(sample: Sample, column: Column) -> Evidence:
    notice = visit_days(sample, STEPS) - sample.days(column)
    return _graded(share(notice >= 0, known(notice)) > 0.95 and (notice > 0).any())


def _as_statuses(sample: Sample, column: Column) -> Evidence:
    """Known words are certain. Others are shown if some are used just where times are missing."""
    if not has_few_words(column):
        return Evidence.NONE
    part = sample.part(column)
    meanings = part.mapped(status.meaning_of, object)
    if {"attended", "no_show"} <= set(meanings) and pd.notna(meanings).mean() > 0.5:
        return Evidence.CERTAIN
    untimed = _untimed(sample)
    shares = np.bincount(part.codes, untimed) / np.bincount(part.codes)
    marked = (shares >= 0.9)[part.codes]
    shown = _marks_the_untimed(sample, marked) and share(marked, untimed) > 0.7
    # What is blank for all the absent, as a diagnosis is, says no more than the times do.
    shown = shown and part.filled()[marked].any()
    about_visits = _is_about_visits(column) or "attendance" in words_of(column.header)
    return _graded(shown or about_visits or "no_show" in meanings, shown or "no_show" in meanings)


def _as_no_shows(sample: Sample, column: Column) -> Evidence:
    """Yes and no, or reasons of which some say "no-show"."""
    said = sample.part(column).mapped(status.says_no_show, bool)
    untimed = _untimed(sample)
    if said.any() and share(untimed, said) >= 0.9:
        return Evidence.CERTAIN
    if said.any() and not untimed.any():
        is_reason = ideas_in(column.header) & {"reason", "cancel"}
        return Evidence.CERTAIN if is_reason else Evidence.SHOWN
    return _as_marks(sample, column)


def _as_marks(sample: Sample, column: Column, yes_is_absent: bool = True) -> Evidence:
    marked = status.marks_in(sample.part(column))
    if marked is None or not marked.any():
        return Evidence.NONE
    absent, untimed = marked if yes_is_absent else ~marked, _untimed(sample)
    if untimed.any() and share(untimed, absent) < 0.8:
        return Evidence.NONE
    return _graded(not marked.all(), _marks_the_untimed(sample, absent))


def _as_attended(sample: Sample, column: Column) -> Evidence:
    """Where the log measures visits, only that can show that "Arrived" or "Seen" is about them."""
    if not status.is_yes_or_no(column):
        return Evidence.NONE
    found = _as_marks(sample, column, yes_is_absent=False)
    is_timed = sample.log.columns.keys() & {"duration", *STEPS[1:]}
    says_so = "attended" in ideas_in(column.header)
    return found if found == Evidence.SHOWN or says_so or not is_timed else Evidence.NONE


def _as_walk_ins(sample: Sample, column: Column) -> Evidence:
    return _graded(status.is_yes_or_no(sample.part(column)))


def _as_services(sample: Sample, column: Column) -> Evidence:
    """A few words that divide the durations, or that name kinds of visit."""
    part = sample.part(column)
    if not has_few_words(column) or share(part.filled(), sample.present()) < 0.9:
        return Evidence.NONE
    names = {letters(text_of(cell)): cell for cell in part.values if not is_missing(cell)}
    kinds = [cell for cell in names.values() if _KINDS_OF_VISIT & set(words_of(text_of(cell)))]
    if len(names) < 2 or fault_in_names(column, None):
        return Evidence.NONE
    divides = _divides(part, measured_lengths(sample))
    if len(kinds) >= max(2, len(names) / 2):
        return Evidence.CERTAIN if divides else _graded(True, suggests(column.header, "service"))
    if not suggests(column.header, "service"):
        numbers = sample.numbers(column)
        are_lengths = known(numbers).any() and (numbers[known(numbers)] % 5 == 0).all()
        divides = divides and not are_lengths and not _follows_the_rota(sample, part)
    is_their_type = _is_about_visits(column) and "type" in ideas_in(column.header)
    return _graded(divides or is_their_type, divides)


def _divides(part: Column, lengths: np.ndarray | None) -> bool:
    """An analysis of variance."""
    if lengths is None:
        return False
    usable = np.isfinite(lengths) & (lengths > 0) & part.filled()
    logs = pd.Series(np.log(lengths[usable]))
    groups = logs.groupby(part.codes[usable])
    between, within = groups.ngroups - 1, len(logs) - groups.ngroups
    if min(between, within) < 1 or not logs.var():
        return False
    explained = min(groups.transform("mean").var() / logs.var(), 0.999)
    ratio = explained / between / ((1 - explained) / within)
    return bool(explained >= _LEAST_EXPLAINED and fdtrc(between, within, ratio) < _CHANCE)


def _follows_the_rota(sample: Sample, part: Column) -> bool:
    """Whether each provider or each day has one value, as with a department or a weekday."""
    for role in sample.log.columns.keys() & {"provider", "date", "session"}:
        values = pd.Series(part.codes).groupby(sample.part(sample.log.columns[role]).codes)
        if values.ngroups <= sample.size / 2 and values.nunique().max() == 1:
            return True
    return False


def _as_providers(sample: Sample, column: Column) -> Evidence:
    part = sample.part(column)
    if share(part.filled(), sample.present()) < 0.8 or len(column.values) > sample.log.rows / 3:
        return Evidence.NONE
    if status.is_yes_or_no(part) or status.holds_moments(part):
        return Evidence.NONE
    titled = part.mapped(lambda cell: words_of(text_of(cell))[:1] == ("dr",), bool).mean() > 0.5
    return _graded(not fault_in_names(column, sample.log.columns.get("date")), titled)


_TESTS: dict[str, Callable[[Sample, Column], Evidence]] = {
    **{role: partial(_as_step, role) for role in STEPS[1:]},
    "scheduled": _as_appointments,
    "booked_end": _as_booked_end,
    "booked_minutes": _as_booked_lengths,
    "duration": _as_durations,
    "date": _as_dates,
    "booked": _as_booking_dates,
    "status": _as_statuses,
    "no_show": _as_no_shows,
    "cancelled": _as_marks,
    "attended": _as_attended,
    "walk_in": _as_walk_ins,
    "service": _as_services,
    "provider": _as_providers,
}
