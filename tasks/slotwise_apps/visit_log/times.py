"""Each visit's day, and its steps as minutes after that day's midnight."""

import numpy as np

from slotwise.files.options import Reading
from slotwise.files.whole_table import Coded
from slotwise.text.clock import DAY
from slotwise_apps.visit_log import clocks
from slotwise_apps.visit_log.clocks import first_known
from slotwise_apps.visit_log.headers import column_question, names_appointment
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import STEPS, FitOptions
from slotwise_apps.visit_log.time_columns import TimeColumn, time_columns
from slotwise_apps.visit_log.visits import Visits

_BEGUN_BY = {"end": "start", "intake_end": "intake_start"}


def add_times(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> None:
    timed = [*STEPS, *log.step_times]
    roles = ["date", *timed, *(["booked"] if options.task == "open_access" else [])]
    times = time_columns(log, roles, reading, visits.questions)
    visits.doubts += [doubt for column in times.values() for doubt in column.doubts]
    _drop_dummy_days(times, visits, log)
    for role in ("date", "booked"):
        if role in times and np.isnan(times[role].day).all():
            visits.doubts.append(f"No value in {log.header_of(role)} could be read as a date.")
            del times[role]
    _take_times_from_date(times, visits, log, options)
    steps = {role: times[role] for role in timed if role in times}
    for role in (role for role in steps if role in log.columns):
        unread = np.isnan(steps[role].minutes) & np.isnan(steps[role].day)
        column = log.columns[role]
        cells = Column(column.header, *Coded(column.values, column.codes).of_rows(unread))
        visits.left_out["times", f"{column.header} is not a time"] += int(cells.filled().sum())
    dates = times.get("date")
    # A date with a zone is a moment, such as the clinic's midnight. UTC's midnight is just a date.
    if dates and options.time_zone and dates is not steps.get("scheduled"):
        dates.move_to(np.where(dates.minutes > 0, dates.offsets_in(options.time_zone), np.nan))
    clocks.settle_midnight(steps)
    clocks.settle_zones(steps, visits, options)
    clocks.settle_afternoons(steps, visits, log, options)

    dated = [times[role].day for role in ("date", *STEPS) if role in times]
    day = first_known(np.full(log.rows, np.nan), *dated)
    if not np.isnan(day).all():
        visits.frame["day"] = day
    if "booked" in times and options.task == "open_access":
        visits.frame["booked"] = times["booked"].day
        _doubt_booking_dates(visits, log, options)
    _add_steps(visits, log, steps, day, options)
    if "scheduled" in steps and steps["scheduled"].lengths is not None:
        visits.frame["booked_minutes"] = steps["scheduled"].lengths


def _drop_dummy_days(times: dict[str, TimeColumn], visits: Visits, log: Log) -> None:
    """Times that all stand on one day, in a log of many, got that day when they were exported."""
    spans = {role: np.ptp(days) for role, its in times.items() if len(days := its.day[its.day > 0])}
    if not spans.get("date"):
        return
    for role in (role for role, span in spans.items() if span == 0 and role != "booked"):
        dated = times[role].day > 0
        if (np.abs(times[role].day - times["date"].day) > 1).sum() > dated.sum() / 2:
            times[role].day = np.full(log.rows, np.nan)
            visits.remarks.append(f"{log.header_of(role)} has one date throughout: it is not used.")


def _take_times_from_date(
    times: dict[str, TimeColumn], visits: Visits, log: Log, options: FitOptions
) -> None:
    """The date column may hold the appointments' times too."""
    if "date" in times and "scheduled" not in times and options.scheduled is None:
        minutes = times["date"].minutes[times["date"].minutes > 0]
        header = log.header_of("date")
        if len(np.unique(minutes)) > 1 and (
            names_appointment(header) or (minutes % 5 == 0).mean() > 0.9
        ):
            times["scheduled"] = times["date"]
            visits.remarks.append(f"The times in {header} are taken to be the appointments'.")


def _doubt_booking_dates(visits: Visits, log: Log, options: FitOptions) -> None:
    frame, column = visits.frame, log.columns.get("booked")
    if column is None or options.booked or "day" not in frame:
        return
    if "scheduled" in letters(column.header) and (frame["booked"] == frame["day"]).mean() > 0.95:
        visits.doubts.append(
            f"{column.header} is taken to be the day of booking, which makes nearly every visit "
            'a same-day one. If it is the day of the appointment, give --booked="".'
        )


def _add_steps(
    visits: Visits, log: Log, steps: dict[str, TimeColumn], day: np.ndarray, options: FitOptions
) -> None:
    anchor = np.full(log.rows, np.nan)  # the row's first known time
    for role, step in steps.items():
        if np.isnan(step.minutes).all():  # dates alone
            continue
        hours = options.shifts.get(role, options.shifts.get(_BEGUN_BY.get(role, role), 0))
        if role in log.step_times:
            hours = options.shifts.get("start", 0)
        minutes = step.minutes + 60 * hours
        # Without a date of its own, 00:10 after 23:50 is in the next day. Half a day is a slip.
        gap = anchor - minutes
        overnight = np.where(np.abs(gap) > 0.7 * DAY, np.sign(gap), 0)
        minutes = minutes + DAY * np.where(np.isnan(step.day), overnight, step.day - day)
        visits.frame[role] = minutes
        anchor = first_known(anchor, minutes)
    elsewhen = (anchor < -DAY / 2) | (anchor > 2 * DAY)
    if "date" in log.columns and not options.date and elsewhen.sum() > (anchor >= 0).sum() / 2:
        text = (
            f"{log.name}: most visits' times are on other days than {log.header_of('date')!r} "
            'says. Name the day of the visit with --date, or give --date="" to use the times\'.'
        )
        visits.questions.append(column_question("date", text, log.headers, log.header_of("date")))
