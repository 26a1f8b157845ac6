"""Tells the diary's times and lengths from measured ones, whatever their headers say."""

import numpy as np

from slotwise_apps.visit_log.header_words import suggests
from slotwise_apps.visit_log.log import Column
from slotwise_apps.visit_log.options import STEPS, flag_of
from slotwise_apps.visit_log.sample import Sample, known, share

USUAL_MINUTES = (1.5, 150.0)  # a median consultation outside this is called into question
_ENOUGH = 12  # values
_ENOUGH_ABSENT = 2
_GRID = 5  # minutes
_FEW_LENGTHS = 4


def lengths_look_booked(minutes: np.ndarray) -> bool:
    """Nearly all are one of a few round lengths, or the same length."""
    lengths, counts = np.unique(minutes[minutes > 0].round(3), return_counts=True)
    if counts.sum() < 10:
        return False
    common = np.argsort(-counts)[: min(6, counts.sum() // 4)]
    on_grid = counts[common][lengths[common] % _GRID == 0].sum()
    return bool(max(on_grid, counts.max()) >= 0.9 * counts.sum())


def on_grid(sample: Sample, column: Column) -> bool:
    """Round times, or the same few day after day, as with slots of 12 minutes."""
    minutes = sample.minutes(column)
    if share(minutes % _GRID == 0, known(minutes)) >= 0.8:  # walk-ins may be off it
        return True
    distinct = np.unique(minutes[known(minutes)])
    repeated = len(distinct) > 1 and known(minutes).sum() >= 4 * len(distinct)
    return repeated and bool(np.median(np.diff(distinct)) >= 3)


def looks_booked(sample: Sample, column: Column) -> bool:
    """Whether a column of times may be the diary's. A log may also round what it measures."""
    timed, absent = known(sample.minutes(column)), sample.absent()
    if timed.sum() < _ENOUGH:
        return False
    gaps = sample.gaps(sample.appointments(), column)
    counts = np.sort(np.unique(gaps[np.isfinite(gaps)], return_counts=True)[1])[::-1]
    if counts.sum() >= _ENOUGH and counts[0] >= 0.95 * counts.sum():
        return True
    if not on_grid(sample, column):
        return False
    if absent.sum() >= _ENOUGH_ABSENT:
        return share(timed, absent) > 0.5
    return bool(counts[:_FEW_LENGTHS].sum() >= 0.95 * counts.sum())


def is_measured(sample: Sample, column: Column) -> bool:
    """Times, on the visit's day, for most of those who came."""
    timed = known(sample.minutes(column))
    if not sample.holds_times(column) or share(timed, sample.present()) < 0.5:
        return False
    elsewhen = np.abs(sample.days(column) - visit_days(sample, STEPS)) > 0
    return share(elsewhen, timed) < 0.2 and not looks_booked(sample, column)


def visit_days(sample: Sample, roles: tuple[str, ...]) -> np.ndarray:
    days = sample.days(sample.log.columns.get("date"))
    for role in roles:
        days = np.where(known(days), days, sample.days(sample.log.columns.get(role)))
    return days


def move_booking_time(sample: Sample) -> None:
    """ "Scheduled" may be when the booking was made."""
    log = sample.log
    if "scheduled" not in log.columns or sample.options.scheduled is not None:
        return
    notice = visit_days(sample, STEPS[1:]) - sample.days(log.columns["scheduled"])
    if share(notice > 0, known(notice)) > 0.2:
        column = log.columns.pop("scheduled")
        log.columns.setdefault("booked", column)
        log.doubts.append(
            f"{column.header} is often before the day of the visit, so it is taken to be when the "
            "booking was made (--scheduled, --booked)."
        )


def unseat_booked_times(sample: Sample) -> None:
    """An arrival, a start or an end that was found by its header, but is the diary's, gives way."""
    log, columns = sample.log, sample.log.columns
    named = sample.options.named_columns()
    suspects = [
        role
        for role in ("arrived", "start", "end")
        if role in columns and role not in named and looks_booked(sample, columns[role])
    ]
    if "arrived" in suspects and (
        _has_rival(sample, "arrived") or _is_filled_for_the_absent(sample, "arrived")
    ):
        _unseat(sample, "arrived", None)
    if "start" in suspects and (_has_rival(sample, "start") or _start_is_booked(sample)):
        if "end" in columns and "end" not in suspects and not _has_rival(sample, "start"):
            log.doubts.append(
                f"{log.header_of('start')} looks like the time that was booked. If it is, the "
                "durations include the waits: name the real start with --start."
            )
        elif "end" in suspects or "scheduled" not in columns or _has_rival(sample, "start"):
            _unseat(sample, "start", "scheduled")
    if "end" in suspects and not ("start" in columns and on_grid(sample, columns["start"])):
        _unseat(sample, "end", "booked_end")


def _has_rival(sample: Sample, role: str) -> bool:
    others = sample.log.others.values()
    return any(suggests(other.header, role) and is_measured(sample, other) for other in others)


def _is_filled_for_the_absent(sample: Sample, role: str) -> bool:
    absent, timed = sample.absent(), known(sample.minutes(sample.log.columns[role]))
    return absent.sum() >= _ENOUGH_ABSENT and share(timed, absent) > 0.9


def _start_is_booked(sample: Sample) -> bool:
    """Nobody is seen without coming, or before arriving."""
    columns = sample.log.columns
    waits = sample.gaps(columns.get("arrived"), columns["start"])
    too_soon = share(waits < -_GRID, known(waits))
    is_lone = "end" not in columns and "arrived" in columns
    return (
        _is_filled_for_the_absent(sample, "start")
        or 0.02 < too_soon < 0.7  # more than that is another clock
        or (is_lone and not on_grid(sample, columns["arrived"]))
    )


def _unseat(sample: Sample, role: str, booked_role: str | None) -> None:
    log = sample.log
    column = log.columns.pop(role)
    if booked_role and booked_role not in {*log.columns, *sample.options.named_columns()}:
        log.columns[booked_role] = column
    log.doubts.append(
        f"{column.header} looks like a time that was booked, so it is not taken for a measured "
        f"one ({flag_of(role)})."
    )
