"""The length of each consultation, from a column of its own or from its start and end."""

import re
from datetime import time, timedelta

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell
from slotwise.files.datetimes import parse_datetime
from slotwise.files.numbers import decimal_mark, parse_number
from slotwise.files.options import Reading
from slotwise.files.questions import ask
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.headers import UNITS, unit_in
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import MINUTES_IN, ODD_DURATIONS, FitOptions
from slotwise_apps.visit_log.visits import Visits

LONGEST = 480.0  # minutes
_USUAL = (1.5, 150.0)  # minutes: a median consultation outside this is called into question
_TIMES_THE_MEDIAN = 20
_SHORT = 2  # minutes
_WITH_UNIT = re.compile(
    r"(?i)\s*([-\d.,]+)\s*(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)\.?\s*"
)
_AS_CLOCK = re.compile(r"\s*(?:0 days? )?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*")


def add_durations(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> None:
    frame = visits.frame
    came = status.came(frame)
    minutes, source = None, ""
    if "start" in frame and "end" in frame:
        minutes = (frame["end"] - frame["start"]).to_numpy().round(9)
        source = f"from {log.header_of('start')!r} to {log.header_of('end')!r}"
    if "duration" in log.columns:
        header = log.header_of("duration")
        stated, form = _stated(log, options.unit, reading)
        if minutes is not None and not options.duration and _is_better(minutes[came], stated[came]):
            visits.doubts.append(
                f"{header} looks like booked lengths, so durations run {source} (--duration)."
            )
        else:
            if not _is_credible(stated[came], form, f"column {header!r}", visits, log, options):
                return
            if minutes is not None:
                _compare(stated[came], minutes[came], f"{header} and the times {source}", visits)
            frame["minutes"], minutes, source = stated, None, f"in {header}"
    if minutes is not None:
        if not _is_credible(minutes[came], "times", source, visits, log, options):
            visits.frame = frame.drop(columns=["start", "end"])
            return
        frame["minutes"] = minutes
        measured = minutes[came & (minutes > 0)]
        visits.rounded_ends = bool(len(measured) and (measured % 1 == 0).mean() >= 0.95)
    if "minutes" in frame and _look_booked(lengths := frame["minutes"].to_numpy()[came]):
        common = pd.Series(lengths[lengths > 0]).value_counts().index[:6].sort_values()
        visits.doubts.append(
            f"The durations {source} are nearly all {', '.join(f'{n:g}' for n in common)} minutes. "
            "These look like booked lengths, not measured ones: real visits vary more, so waits "
            "and overtime will come out too low."
        )


def _stated(log: Log, unit: str | None, reading: Reading) -> tuple[np.ndarray, str]:
    """Minutes, and how they were written: a unit, ``h:mm``, ``m:ss``, ``h:mm:ss`` or ``units``."""
    column = log.columns["duration"]
    where = f"{log.name}, column {column.header!r}"
    mark = decimal_mark(column.values, where, log.delimiter, reading)
    numbers = column.mapped(lambda cell: parse_number(cell, mark))
    form = unit or unit_in(column.header) or "minutes"
    own = column.mapped(lambda cell: _with_own_unit(cell, mark, unit))
    minutes = np.where(np.isnan(numbers), own, numbers * MINUTES_IN[form])
    if not (numbers > 0).any() and (own > 0).any():
        colons = str(column.values[column.codes[np.argmax(own > 0)]]).count(":")
        form = ("units", "m:ss" if unit == "minutes" else "h:mm", "h:mm:ss")[min(colons, 2)]
    return minutes, form


def _with_own_unit(cell: Cell, mark: str, unit: str | None) -> float | None:
    """15 min, 0:15:30, or 0:15. With ``--unit minutes``, 15:30 is minutes and seconds."""
    if isinstance(cell, time | timedelta):
        return parse_datetime(cell).minutes
    if match := _AS_CLOCK.fullmatch(str(cell)):
        minutes = int(match[1]) * 60 + int(match[2]) + float(match[3] or 0) / 60
        return minutes / 60 if match[3] is None and unit == "minutes" else minutes
    match = _WITH_UNIT.fullmatch(str(cell))
    if match and (number := parse_number(match[1], mark)) is not None:
        return number * MINUTES_IN[UNITS[match[2][0].lower()]]
    return None


def _is_credible(
    minutes: np.ndarray, form: str, source: str, visits: Visits, log: Log, options: FitOptions
) -> bool:
    """Whether to use these durations. An odd median is a question, until the user has answered."""
    if not (minutes > 0).any():
        return True
    median = float(np.median(minutes[minutes > 0]))
    if _USUAL[0] <= median <= _USUAL[1]:
        if form in MINUTES_IN and not options.unit and not unit_in(log.header_of("duration")):
            visits.doubts.append(f"{log.header_of('duration')} is taken to be in minutes (--unit).")
        return True
    how = "" if form in ("times", "units") else f"read as {form}, "
    finding = f"{log.name}, {source}: {how}the median visit lasts {median:,.4g} minutes."
    if options.odd_durations == "ignore":
        visits.remarks.append(f"{finding} These durations are not used.")
        return False
    accepted = median <= LONGEST and bool(options.unit or options.odd_durations)
    if form in MINUTES_IN or (form == "h:mm" and median > _USUAL[1]):
        number = median / MINUTES_IN.get(form, 1)
        fitting = [u for u, size in MINUTES_IN.items() if _USUAL[0] <= number * size <= _USUAL[1]]
        likely = fitting[0] if fitting and form in MINUTES_IN else None
        finding += f" Is it in {likely}?" if likely else " Is the unit right?"
        if not accepted:
            unit = likely or (form if form in MINUTES_IN else "minutes")
            text = f"{finding} Say so with --unit {unit}."
            raise ask("--unit", "unit", text, log.header_of("duration"), MINUTES_IN)
    else:
        finding += (
            " These are too short to be visits: they may time the clicks that record one."
            if median < _USUAL[0]
            else " These are too long to be consultations."
        )
        if not accepted:
            choices = ODD_DURATIONS if median <= LONGEST else ("ignore",)
            text = (
                f"{finding} Name other columns with --duration, or --start and --end, or give "
                f"--odd-durations {' or '.join(choices)}."
            )
            raise ask("--odd-durations", "durations", text, None, choices)
    visits.doubts.append(finding)
    return True


def _look_booked(minutes: np.ndarray) -> bool:
    """Nearly all are one of a few round lengths, or the same length."""
    lengths, counts = np.unique(minutes[minutes > 0].round(3), return_counts=True)
    if counts.sum() < 10:
        return False
    common = np.argsort(-counts)[: min(6, counts.sum() // 4)]
    on_grid = counts[common][lengths[common] % 5 == 0].sum()
    return bool(max(on_grid, counts.max()) >= 0.9 * counts.sum())


def _is_better(timed: np.ndarray, stated: np.ndarray) -> bool:
    measured = timed[timed > 0]
    enough = len(measured) >= max(10, (stated > 0).sum() / 2)
    if not (enough and _look_booked(stated)) or _look_booked(timed):
        return False
    return bool(_USUAL[0] <= np.median(measured) <= _USUAL[1])


def _compare(stated: np.ndarray, timed: np.ndarray, pair: str, visits: Visits) -> None:
    both = (stated > 0) & (timed > 0) & (stated <= LONGEST) & (timed <= LONGEST)
    if both.any() and abs(timed[both].mean() / stated[both].mean() - 1) > 0.1:
        visits.doubts.append(
            f"{pair} disagree, with means of {stated[both].mean():.1f} and "
            f'{timed[both].mean():.1f} minutes. The first is used; --duration="" uses the second.'
        )


def sift_durations(visits: Visits) -> None:
    """Only those who came have a duration. A visit with a bad one still counts as a visit."""
    frame = visits.frame
    came = status.came(frame)
    minutes = frame["minutes"].where(came)
    positive = minutes.where(minutes > 0)
    service = frame.get("service", np.zeros(len(frame)))
    usual = positive.groupby(service).transform("median")
    # An hour is a visit's length even where most visits take two minutes.
    absurd = (minutes > LONGEST) | (minutes > (_TIMES_THE_MEDIAN * usual).clip(lower=_USUAL[1]))
    rounded_away = _rounded_to_nothing(minutes, service) & visits.rounded_ends
    kept = positive.mask(absurd).mask(rounded_away, 0.0)
    if rounded_away.any():
        visits.remarks.append(
            f"The visits that start and end in the same minute ({rounded_away.sum():,}) are "
            "kept, since others of their service are nearly as short."
        )
    faults = {
        "missing or not a number": came & minutes.isna(),
        "zero": (minutes == 0) & ~rounded_away,
        "negative": minutes < 0,
    }
    for reason, rows in faults.items():
        visits.left_out["durations", reason] += int(rows.sum())
    if absurd.any():
        share = minutes[absurd].sum() / positive.sum()
        reason = (
            f"absurd: over {LONGEST / 60:g} hours, or over both {_USUAL[1]:g} minutes and "
            f"{_TIMES_THE_MEDIAN} times the median; they hold {share:.1%} of the minutes"
        )
        visits.left_out["durations", reason] += int(absurd.sum())
        if share > 0.05:
            visits.doubts.append(
                f"The durations left out as absurd ({absurd.sum():,}) hold {share:.0%} of the "
                "logged minutes. If they are real, the workload is too low."
            )
    tail = kept[kept > _TIMES_THE_MEDIAN / 2 * usual]
    if tail.sum() > 0.1 * kept.sum():
        visits.doubts.append(
            f"The durations over ten times the median ({len(tail):,}) are kept, and hold "
            f"{tail.sum() / kept.sum():.0%} of the minutes. If they are slips, correct the log."
        )
    visits.frame = frame.assign(minutes=kept)
    if "end" in frame:  # a visit that nobody closed would pass for overtime
        visits.frame["end"] = frame["end"].mask(absurd)


def _rounded_to_nothing(minutes: pd.Series, service: pd.Series | np.ndarray) -> pd.Series:
    """The zeros that are a service's shortest visits. A heap of them is of visits never timed."""
    zero, short = minutes == 0, minutes.between(0, _SHORT, inclusive="right")
    zeros, shorts = (rows.groupby(service).transform("sum") for rows in (zero, short))
    return zero & (zeros <= shorts)
