"""The visit log that a simulated clinic would export. Its truth is known, so it can test others."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta

import pandas as pd

from slotwise.estimates.wording import provider_name
from slotwise.task.model import Event
from slotwise.task.session import Week
from slotwise.task.streams import Streams
from slotwise.text.clock import parse_clock
from slotwise_apps.check.scope import require_loggable
from slotwise_tasks.traditional.case import TraditionalCase

HEADERS = (
    "Visit date",
    "Provider",
    "Visit type",
    "Status",
    "Walk-in",
    "Appointment time",
    "Check-in time",
    "Intake start",
    "Intake end",
    "Start time",
    "End time",
)
FIRST_MONDAY = date(2025, 1, 6)
USUAL_START = 8 * 60


def simulated_log(
    case: TraditionalCase,
    week: Week,
    sessions: int,
    seed: int = 0,
    *,
    to_the_minute: bool = True,
    charting: float = 0.0,
) -> pd.DataFrame:
    """Run a clinic for some sessions, and list its visits as a records system would.

    The case's sessions take turns. Each falls on the next working day, unless it starts after the
    one before it has ended. A session without a ``start_time`` starts at 8:00.

    Args:
        case: The clinic, without ``steps`` or a ``late_limit``.
        week: A template for each of its sessions.
        sessions: How many sessions the log holds.
        seed: The same seed gives the same log.
        to_the_minute: Whether times are rounded to the minute, or else to the second.
        charting: The minutes at the end of each consultation that its end time leaves out. The
            provider is still busy for them.

    Returns:
        A row of text for each appointment and walk-in, with the columns in ``HEADERS``.
    """
    require_loggable(case)
    timetable = case.timetable()
    models = [case.model(number, {}, [template]) for number, template in enumerate(week)]
    rows = []
    for count, day in zip(range(sessions), _days(case), strict=False):
        turn, number = divmod(count, len(timetable))
        model, session = models[number], timetable[number]
        scenarios = model.draw(Streams(seed, "log", number), range(turn, turn + 1))
        events: dict[str, dict[str, Event]] = defaultdict(dict)
        for event in model.trace(model.encode(week[number]), scenarios):
            if event.patient:
                events[event.patient][event.event] = event
        opens, names = _opening(session.start_time), _provider_names(case, number)
        unassigned = names[0] if session.lists else ""
        visits = []
        for steps in events.values():
            last = list(steps.values())[-1]
            times = _times(steps, session.slot_minutes, charting)
            row = [
                day.isoformat(),
                names[last.provider - 1] if last.provider else unassigned,
                last.service,
                "No show" if "no_show" in steps else "Completed",
                "Yes" if last.slot is None else "No",
                *("" if time is None else _clock(opens + time, to_the_minute) for time in times),
            ]
            visits.append((times[1] if times[0] is None else times[0], row))
        rows += [row for _, row in sorted(visits)]
    return pd.DataFrame(rows, columns=list(HEADERS))


def _times(steps: dict[str, Event], slot_minutes: float, charting: float) -> list[float | None]:
    """The minutes of the last six of ``HEADERS``."""
    minute = {name: event.minute for name, event in steps.items()}
    slot = next(iter(steps.values())).slot
    start = minute.get("consultation_start")
    return [
        None if slot is None else (slot - 1) * slot_minutes,
        minute.get("arrival"),
        minute["call"] if "intake_end" in minute else None,
        minute.get("intake_end"),
        start,
        None if start is None else max(start, minute["consultation_end"] - charting),
    ]


def _opening(start_time: str | None) -> float:
    opens = parse_clock(start_time or "")
    return USUAL_START if opens is None else opens


def _provider_names(case: TraditionalCase, session: int) -> list[str]:
    return [provider_name(provider.name) for provider in case.resolved(session).providers]


def _days(case: TraditionalCase) -> Iterator[date]:
    """The date of each session in turn, without end. Three or more begin on a Monday."""
    timetable = case.timetable()
    day, free_from = FIRST_MONDAY - timedelta(1), math.inf
    while True:
        for number, session in enumerate(timetable):
            opens = _opening(session.start_time)
            if opens < free_from:
                day += timedelta(1)
                new_week = number == 0 and len(timetable) > 2
                while day.weekday() > (0 if new_week else 4):
                    day += timedelta(1)
            free_from = opens + session.slots * session.slot_minutes
            yield day
        free_from = math.inf


def _clock(minutes: float, to_the_minute: bool) -> str:
    seconds = round(minutes) * 60 if to_the_minute else round(minutes * 60)
    text = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}"
    return text if to_the_minute else f"{text}:{seconds % 60:02}"
