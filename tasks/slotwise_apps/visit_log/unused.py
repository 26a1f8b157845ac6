"""Nothing is assumed beside an unused column whose values could settle it: that is a question."""

from itertools import product

import numpy as np
import pandas as pd

from slotwise.files.options import Reading
from slotwise.text import shell
from slotwise_apps.visit_log import booked, status
from slotwise_apps.visit_log.adoption import ATTENDANCE, CONSULTATION, SETTLES, candidates, is_open
from slotwise_apps.visit_log.evidence import (
    evidence,
    has_few_words,
    measured_lengths,
    spans_a_visit,
)
from slotwise_apps.visit_log.header_words import (
    ideas_in,
    is_about_something_else,
    suggests,
)
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import STEPS, FitOptions, flag_of
from slotwise_apps.visit_log.sample import Sample, share
from slotwise_apps.visit_log.visits import Visits

_FEW_UNTIMED = 0.02  # of the rows
_DAYS_TRIED = 60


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
    dates = candidates(sample, "date") if "session" not in log.columns else []
    offers.append({"date": dates})
    if options.task == "traditional":
        if "scheduled" not in visits.frame:
            times = candidates(sample, "scheduled", _is_no_other_time)
            offers.append({"scheduled": [column for column in times if column not in dates]})
        offers.append({"service": candidates(sample, "service")})
        offers.append({"provider": _provider_offers(sample, visits.frame)})
    for offer in offers:
        _ask(visits, sample, {role: columns for role, columns in offer.items() if columns})


def _doubt_untimed(visits: Visits, log: Log, options: FitOptions) -> None:
    """Without a status, an appointment that has no times may have been missed, or cancelled."""
    frame = visits.frame
    measured = [role for role in STEPS[1:] if role in frame and role in log.columns]
    stated = options.named_columns().keys() & set(ATTENDANCE)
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
    declined = any(named.get(role) == "" for role in CONSULTATION) or "duration" in named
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
        "duration": candidates(sample, "duration"),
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
    """A column is offered in the one role that suits its values, if they show which."""
    if status.with_status(frame, status.NO_SHOW).any():
        return {}
    marks = {role: candidates(sample, role, _is_marked) for role in ("no_show", "attended")}
    marks = {role: [c for c in found if _says_more(sample, c)] for role, found in marks.items()}
    offered = {*marks["no_show"], *marks["attended"]}
    if "status" in sample.log.columns:
        return marks
    statuses = [column for column in candidates(sample, "status") if column not in offered]
    if offered or statuses:
        return marks | {"status": statuses}
    return dict.fromkeys(marks, _untested_marks(sample))


def _untested_marks(sample: Sample) -> list[Column]:
    """Where nothing is measured, any yes or no could say who came, and either way round."""
    is_told = sample.log.columns.keys() & {*ATTENDANCE, *STEPS[1:]}
    if is_told or measured_lengths(sample) is not None or not is_open(sample, "no_show"):
        return []
    return [
        column
        for column in sample.log.others.values()
        if status.is_yes_or_no(column)
        and evidence(sample, "no_show", column)
        and not is_about_something_else(column.header)
        and _is_marked(column.header, "no_show")
    ]


def _cancellation_offers(sample: Sample) -> list[Column]:
    """Dates on untimed rows that would else count as attended."""
    return [
        column
        for column in candidates(sample, "cancelled")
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
    offered = candidates(sample, "provider")
    if not is_open(sample, "provider") or sample.options.providers:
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


def _ask(visits: Visits, sample: Sample, offer: dict[str, list[Column]]) -> None:
    """The roles of one offer are alternatives, or a start and its end."""
    if not offer:
        return
    headers = {role: [column.header for column in columns] for role, columns in offer.items()}
    findings = [
        f"{' or '.join(map(repr, names))} could say {SETTLES[role]} "
        f"({shell.option(flag_of(role), names[0])})"
        for role, names in headers.items()
    ]
    text = (
        f"{sample.log.name}: {'; '.join(findings)}. Name what is right, or give "
        f'{flag_of(next(iter(offer)))}="" to go on without.'
    )
    for role, names in headers.items():
        further = _columns_of_times(sample) if role in ("start", "end") else []
        visits.questions.append(column_question(role, text, dict.fromkeys(names + further)))


def _columns_of_times(sample: Sample) -> list[str]:
    """A header may mislead, so those that have another role are choices too."""
    log = sample.log
    timed = [log.columns[role] for role in ("date", *STEPS) if role in log.columns]
    headers = {c.header for c in [*timed, *log.others.values()] if sample.holds_times(c)}
    return [header for header in log.headers if header in headers]
