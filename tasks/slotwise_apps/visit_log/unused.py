"""Nothing is assumed beside an unused column that could settle it.

``adopt_unused`` gives a column the role on which its header's words and its values agree.
``question_unused`` asks about the columns for which only the values speak.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import TypeVar

import numpy as np
import pandas as pd

from slotwise.files.options import Reading
from slotwise.text import shell
from slotwise_apps.visit_log import booked, status
from slotwise_apps.visit_log.evidence import (
    Evidence,
    evidence,
    has_few_words,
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
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import STEPS, FitOptions, flag_of
from slotwise_apps.visit_log.sample import Sample, known, share
from slotwise_apps.visit_log.visits import Visits

T = TypeVar("T")

_ATTENDANCE = ("status", "no_show", "attended")
_CONSULTATION = ("duration", "start", "end")
_ROWS_AN_EVENT_LOG_S_VISIT = 1.5
_FEW_UNTIMED = 0.02  # of the rows
_DAYS_TRIED = 60
_SETTLES = {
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
        for role in (*_ATTENDANCE, "cancelled", "arrived", "intake_start", "intake_end", "date"):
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


def _is_open(sample: Sample, role: str) -> bool:
    """Whether a column in this role would tell what the others do not, and none was declined."""
    log, named = sample.log, sample.options.named_columns()
    columns = log.columns
    asked = {question.option for question in log.questions}
    if role in named or flag_of(role) in asked:
        return False
    if role == "duration":  # booked lengths give way
        return measured_lengths(sample) is None and not named.keys() & set(_CONSULTATION)
    if role in columns:
        return False
    if role in _ATTENDANCE:
        declined = any(named.get(other) == "" for other in _ATTENDANCE)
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
    if not _is_open(sample, role):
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
    if is_loose and role in (*_CONSULTATION, "service", "provider"):
        log.doubts.append(f"{column.header} is taken to say {_SETTLES[role]} ({flag_of(role)}).")


def _adopt_consultation(sample: Sample) -> None:
    """A start and an end must be of the same thing: "X-ray end" does not close "Time seen"."""
    log, named = sample.log, sample.options.named_columns()
    found = {role: log.columns[role] for role in ("start", "end") if role in log.columns}
    starts, ends = (
        [found[role]] if role in found else _offered(sample, role, suggests)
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


def _offered(
    sample: Sample, role: str, may_be: Callable[[str, str], bool] | None = None
) -> list[Column]:
    """The unused columns whose values speak for an open role."""
    if not _is_open(sample, role):
        return []
    return [
        column
        for column in sample.log.others.values()
        if not is_about_something_else(column.header)
        and (may_be is None or may_be(column.header, role))
        and (evidence(sample, role, column) >= Evidence.SHOWN or _agrees(sample, role, column))
    ]


def question_unused(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> None:
    """The questions name columns, and quote none of their values."""
    _doubt_untimed(visits, log, options)
    if not log.others:
        return
    sample = Sample(log, options, reading)
    offers = [_consultation_offers(sample)] if visits.steps is None else []
    # An unknown status word, once explained, may say who came.
    if not any(question.kind == "status_word" for question in visits.questions):
        offers.append(_attendance_offers(sample, visits.frame))
        offers.append({"cancelled": _cancellation_offers(sample)})
    dates = _offered(sample, "date") if "session" not in log.columns else []
    offers.append({"date": dates})
    if options.task == "traditional":
        if "scheduled" not in visits.frame:
            times = _offered(sample, "scheduled", _is_no_other_time)
            offers.append({"scheduled": [column for column in times if column not in dates]})
        offers.append({"service": _offered(sample, "service")})
        offers.append({"provider": _provider_offers(sample, visits.frame)})
    for offer in offers:
        _ask(visits, log, {role: columns for role, columns in offer.items() if columns})


def _doubt_untimed(visits: Visits, log: Log, options: FitOptions) -> None:
    """Without a status, an appointment that has no times may have been missed, or cancelled."""
    frame = visits.frame
    measured = [role for role in STEPS[1:] if role in frame and role in log.columns]
    stated = options.named_columns().keys() & set(_ATTENDANCE)
    if stated or "status" in frame or "scheduled" not in frame or not measured:
        return
    untimed = frame["scheduled"].notna() & frame[measured].isna().all(axis=1)
    if "day" in frame:  # later ones are yet to come
        untimed &= frame["day"] <= frame["day"][~untimed].max()
    if untimed.mean() > _FEW_UNTIMED:
        flag = shell.option("--attended", log.header_of(measured[0]))
        visits.doubts.append(
            f"{untimed.sum():,} appointments have no measured time, and no column says who came. "
            f"If they are the no-shows, give {flag}."
        )


def _is_no_other_time(header: str, role: str) -> bool:
    return suggests(header, role) or not ideas_in(header) & {"arrive", "end", "left", "checkout"}


def _consultation_offers(sample: Sample) -> dict[str, list[Column]]:
    columns, named = sample.log.columns, sample.options.named_columns()
    declined = any(named.get(role) == "" for role in _CONSULTATION) or "duration" in named
    if declined or measured_lengths(sample) is not None:
        return {}
    measured = {
        role: [columns[role]]
        for role in ("start", "end")
        if role in columns and (role in named or not booked.looks_booked(sample, columns[role]))
    }
    if len(measured) == 2:  # only rounded
        return {}
    times = [
        column
        for column in sample.log.others.values()
        if not is_about_something_else(column.header) and booked.is_measured(sample, column)
    ]
    starts, ends = (
        measured.get(role) or [c for c in times if role in columns or evidence(sample, role, c)]
        for role in ("start", "end")
    )
    pairs = [pair for pair in product(starts, ends) if spans_a_visit(sample, *pair)]
    pairs = sorted(pairs, key=lambda pair: _likeness(sample, pair, pairs), reverse=True)
    return {
        "start": [] if "start" in measured else list(dict.fromkeys(start for start, _ in pairs)),
        "end": [] if "end" in measured else list(dict.fromkeys(end for _, end in pairs)),
        "duration": _offered(sample, "duration"),
    }


def _likeness(
    sample: Sample, pair: tuple[Column, Column], pairs: list[tuple[Column, Column]]
) -> tuple[bool, float]:
    """To a consultation: no other time lies within it, and unlike a wait it is never very short."""
    start, end = pair
    has_another = any((start, other) in pairs and (other, end) in pairs for _, other in pairs)
    gaps = sample.gaps(start, end)
    return not has_another, float(np.quantile(gaps[np.isfinite(gaps)], 0.05))


def _attendance_offers(sample: Sample, frame: pd.DataFrame) -> dict[str, list[Column]]:
    """Each column is offered in the one role that suits its values."""
    if status.with_status(frame, status.NO_SHOW).any():
        return {}
    marks = {role: _offered(sample, role, _is_marked) for role in ("no_show", "attended")}
    marks = {role: [c for c in found if _says_more(sample, c)] for role, found in marks.items()}
    offered = {*marks["no_show"], *marks["attended"]}
    if "status" in sample.log.columns:
        return marks
    return marks | {"status": [c for c in _offered(sample, "status") if c not in offered]}


def _cancellation_offers(sample: Sample) -> list[Column]:
    """Dates on untimed rows that would else count as attended."""
    return [
        column
        for column in _offered(sample, "cancelled")
        if status.holds_moments(column)
        and share(sample.present(), sample.part(column).filled()) > 0.5
    ]


def _is_marked(header: str, role: str) -> bool:
    return not suggests(header, "cancelled")


def _says_more(sample: Sample, column: Column) -> bool:
    """Than which patients came, if the log tells that already or its other times do."""
    part = sample.part(column)
    if marked := status.is_yes_or_no(part):
        cancelled = sample.with_status(status.CANCELLED)
        marked = not cancelled.any() or len(np.unique(part.codes[cancelled])) > 1
    return marked or any(map(status.says_no_show, part.values))


def _provider_offers(sample: Sample, frame: pd.DataFrame) -> list[Column]:
    """Also those that part the consultations which overlap, far better than chance would."""
    offered = _offered(sample, "provider")
    if not _is_open(sample, "provider") or sample.options.providers:
        return []
    if not {"day", "start", "minutes"} <= set(frame):
        return offered
    timed = frame[["day", "start", "minutes"]].dropna()
    timed = timed[timed["day"].isin(np.unique(timed["day"])[:_DAYS_TRIED])]
    timed = timed.sort_values(["start", "minutes"])

    def overlapping(codes: np.ndarray) -> float:
        following = timed["start"].groupby([timed["day"], codes]).shift(-1)
        return float((following < timed["start"] + timed["minutes"] - 1).mean())

    in_all = overlapping(np.zeros(len(timed)))
    for column in sample.log.others.values() if len(timed) >= 30 and in_all > 0.2 else ():
        if column not in offered and has_few_words(column):
            by_chance = in_all / len(column.values)
            parts = overlapping(column.codes[timed.index]) < by_chance / 5
            offered += [column] if parts and evidence(sample, "provider", column) else []
    return offered


def _ask(visits: Visits, log: Log, offer: dict[str, list[Column]]) -> None:
    """The roles of one offer are alternatives, or a start and its end."""
    if not offer:
        return
    headers = {role: [column.header for column in columns] for role, columns in offer.items()}
    findings = [
        f"{' or '.join(map(repr, names))} could say {_SETTLES[role]} "
        f"({shell.option(flag_of(role), names[0])})"
        for role, names in headers.items()
    ]
    text = (
        f"{log.name}: {'; '.join(findings)}. Name what is right, or give "
        f'{flag_of(next(iter(offer)))}="" to go on without.'
    )
    visits.questions += [column_question(role, text, names) for role, names in headers.items()]
