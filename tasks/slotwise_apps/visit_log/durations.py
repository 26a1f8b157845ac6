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
from slotwise_apps.visit_log.booked import USUAL_MINUTES, lengths_look_booked
from slotwise_apps.visit_log.headers import UNITS, unit_in
from slotwise_apps.visit_log.log import Column, Log
from slotwise_apps.visit_log.options import MINUTES_IN, ODD_DURATIONS, FitOptions
from slotwise_apps.visit_log.sample import share
from slotwise_apps.visit_log.time_columns import time_columns
from slotwise_apps.visit_log.turns import minutes_by_turns
from slotwise_apps.visit_log.visits import Visits

LONGEST = 480.0  # minutes
_TIMES_THE_MEDIAN = 20
_HALF_DAY = 12 * 60  # a log may lack pm
_SHORT = 2  # minutes
_WITH_UNIT = re.compile(
    r"(?i)\s*([-\d.,]+)\s*(s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)\.?\s*"
)
_AS_CLOCK = re.compile(r"\s*(?:0 days? )?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*")


def add_durations(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> None:
    """What was measured comes first, then the providers' turns, and then what was booked."""
    _add_booked_minutes(visits, log, reading)
    source = _add_logged(visits, log, options, reading)
    frame = visits.frame
    came = status.came(frame)
    if source and not lengths_look_booked(frame["minutes"].to_numpy()[came]):
        return
    may_be_rounded = source and "booked_minutes" not in frame
    if options.duration is None and not may_be_rounded and (by_turns := minutes_by_turns(frame)):
        frame["minutes"], how = by_turns
        visits.doubts.append(
            f"No column measures the consultations, so each is taken to last {how}. That includes "
            "any work between patients."
        )
        return
    if not source and "booked_minutes" in frame and options.duration is None:
        frame["minutes"], source = frame["booked_minutes"], "in the diary"
    if source:
        common = frame["minutes"][came & (frame["minutes"] > 0)].value_counts().index[:6]
        lengths = ", ".join(f"{minutes:g}" for minutes in common.sort_values())
        visits.doubts.append(
            f"The durations {source} are nearly all {lengths} minutes. These look like booked "
            "lengths, not measured ones: real visits vary more, so waits and overtime will come "
            "out too low."
        )


def _add_booked_minutes(visits: Visits, log: Log, reading: Reading) -> None:
    if column := log.columns.get("booked_minutes"):
        minutes, _ = _stated(column, log, None, reading)
    elif column := log.columns.get("booked_end"):
        start = "scheduled" if "scheduled" in log.columns else "date"
        times = time_columns(log, [start, "booked_end"], reading, [])
        if start not in times:
            return
        minutes = (times["booked_end"].minutes - times[start].minutes) % _HALF_DAY
    else:
        return
    usable = (minutes > 0) & (minutes <= LONGEST)
    if usable.any() and np.median(minutes[usable]) >= USUAL_MINUTES[0]:
        visits.frame["booked_minutes"] = np.where(usable, minutes, np.nan)
    else:
        visits.doubts.append(
            f"{column.header} gives no booked lengths in minutes, and is not used."
        )


def _add_logged(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> str | None:
    """Add ``minutes`` from their own column, or from start and end, and say where they are from."""
    frame = visits.frame
    came = status.came(frame)
    timed = None
    if "start" in frame and "end" in frame:
        timed = (frame["end"] - frame["start"]).to_numpy().round(9)
        span = f"from {log.header_of('start')!r} to {log.header_of('end')!r}"
    if column := log.columns.get("duration"):
        header = column.header
        stated, form = _stated(column, log, options.unit, reading)
        gives_way = timed is not None and not options.duration and _is_better(timed, stated, came)
        if (gives_way or _is_booked(stated, came)) and options.booked_minutes is None:
            frame["booked_minutes"] = frame.get(
                "booked_minutes", np.where(stated > 0, stated, np.nan)
            )
        if gives_way:
            visits.doubts.append(
                f"{header} looks like booked lengths, so durations run {span} (--duration)."
            )
        elif _is_credible(stated[came], form, f"column {header!r}", visits, log, options):
            if timed is not None:
                _compare(stated[came], timed[came], f"{header} and the times {span}", visits)
            frame["minutes"] = stated
            return f"in {header}"
        else:
            return None
    if timed is None:
        return None
    if not _is_credible(timed[came], "times", span, visits, log, options):
        visits.frame = frame.drop(columns=["start", "end"])
        return None
    frame["minutes"] = timed
    measured = timed[came & (timed > 0)]
    visits.rounded_ends = bool(len(measured) and (measured % 1 == 0).mean() >= 0.95)
    return span


def _stated(column: Column, log: Log, unit: str | None, reading: Reading) -> tuple[np.ndarray, str]:
    """Minutes, and how they were written: a unit, ``h:mm``, ``m:ss``, ``h:mm:ss`` or ``units``."""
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
    if USUAL_MINUTES[0] <= median <= USUAL_MINUTES[1]:
        if form in MINUTES_IN and not options.unit and not unit_in(log.header_of("duration")):
            visits.doubts.append(f"{log.header_of('duration')} is taken to be in minutes (--unit).")
        return True
    how = "" if form in ("times", "units") else f"read as {form}, "
    finding = f"{log.name}, {source}: {how}the median visit lasts {median:,.4g} minutes."
    if options.odd_durations == "ignore":
        visits.remarks.append(f"{finding} These durations are not used.")
        return False
    accepted = median <= LONGEST and bool(options.unit or options.odd_durations)
    if form in MINUTES_IN or (form == "h:mm" and median > USUAL_MINUTES[1]):
        number = median / MINUTES_IN.get(form, 1)
        fitting = [
            u
            for u, size in MINUTES_IN.items()
            if USUAL_MINUTES[0] <= number * size <= USUAL_MINUTES[1]
        ]
        likely = fitting[0] if fitting and form in MINUTES_IN else None
        finding += f" Is it in {likely}?" if likely else " Is the unit right?"
        if not accepted:
            unit = likely or (form if form in MINUTES_IN else "minutes")
            text = f"{finding} Say so with --unit {unit}."
            raise ask("--unit", "unit", text, log.header_of("duration"), MINUTES_IN)
    else:
        finding += (
            " These are too short to be visits: they may time the clicks that record one."
            if median < USUAL_MINUTES[0]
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


def _is_booked(stated: np.ndarray, came: np.ndarray) -> bool:
    """Round lengths that even the absent have."""
    return lengths_look_booked(stated) and share(stated > 0, ~came) > 0.5


def _is_better(timed: np.ndarray, stated: np.ndarray, came: np.ndarray) -> bool:
    measured = timed[came & (timed > 0)]
    enough = len(measured) >= max(10, (stated[came] > 0).sum() / 2)
    if not (enough and lengths_look_booked(stated[came])):
        return False
    only_rounded = _is_booked(stated, came) and (timed == stated)[came].mean() < 0.8
    if lengths_look_booked(measured) and not only_rounded:
        return False
    return bool(USUAL_MINUTES[0] <= np.median(measured) <= USUAL_MINUTES[1])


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
    absurd = (minutes > LONGEST) | (
        minutes > (_TIMES_THE_MEDIAN * usual).clip(lower=USUAL_MINUTES[1])
    )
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
        held = minutes[absurd].sum() / positive.sum()
        reason = (
            f"absurd: over {LONGEST / 60:g} hours, or over both {USUAL_MINUTES[1]:g} minutes and "
            f"{_TIMES_THE_MEDIAN} times the median; they hold {held:.1%} of the minutes"
        )
        visits.left_out["durations", reason] += int(absurd.sum())
        if held > 0.05:
            visits.doubts.append(
                f"The durations left out as absurd ({absurd.sum():,}) hold {held:.0%} of the "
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
