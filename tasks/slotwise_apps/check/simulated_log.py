"""The visit log that a simulated clinic would export. Its truth is known, so it can test others."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count
from typing import NamedTuple

import pandas as pd

from slotwise.estimates.wording import provider_name
from slotwise.task.model import Event
from slotwise.task.session import Week
from slotwise.task.streams import Streams
from slotwise.text.clock import DAY, parse_clock
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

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
EVENT_HEADERS = (
    "Visit ID",
    "Visit type",
    "Walk-in",
    "Appointment time",
    "Activity",
    "Start",
    "End",
    "Provider",
)
FIRST_MONDAY = date(2025, 1, 6)
USUAL_START = 8 * 60
_MOMENTS = {"arrival": "Arrived", "no_show": "No show", "turned_away": "Turned away"}
_IN_A_STEP = ("intake", "consulting", "in_step", "in_delay")


class _Activity(NamedTuple):
    name: str
    start: float
    end: float
    provider: str


class _Visit(NamedTuple):
    """Its times are minutes after the midnight that begins ``day``."""

    day: date
    service: str
    due: float | None  # None for a walk-in
    activities: list[_Activity]  # the arrival or the absence, and then each step


def simulated_log(
    case: TraditionalCase,
    week: Week,
    sessions: int,
    seed: int = 0,
    *,
    to_the_minute: bool = True,
    charting: float = 0.0,
    events: bool = False,
) -> pd.DataFrame:
    """Run a clinic for some sessions, and list its visits as a records system would.

    The case's sessions take turns. Each falls on the next working day, unless it starts after the
    one before it has ended. A session without a ``start_time`` starts at 8:00.

    Args:
        case: The clinic.
        week: A template for each of its sessions.
        sessions: How many sessions the log holds.
        seed: The same seed gives the same log.
        to_the_minute: Whether times are rounded to the minute, or else to the second.
        charting: The minutes at the end of each consultation that its end time leaves out. The
            provider is still busy for them.
        events: Whether to list events even where a row for each visit would do. It does not for a
            ``late_limit``, or for steps beyond an intake and a consultation.

    Returns:
        A row of text for each appointment and walk-in, with the columns in ``HEADERS``; or a row
        for each arrival, absence and step, with those in ``EVENT_HEADERS``.
    """
    by_session = list(_sessions(case, week, sessions, seed, charting))
    if events or not all(map(_fits_in_one_row, case.resolved_sessions)):
        rows = list(_event_rows(by_session, to_the_minute))
        return pd.DataFrame(rows, columns=list(EVENT_HEADERS))
    rows = []
    for visits in by_session:
        timed_rows = [(_listed_at(visit), _visit_row(visit, to_the_minute)) for visit in visits]
        rows += [row for _, row in sorted(timed_rows)]
    return pd.DataFrame(rows, columns=list(HEADERS))


def _fits_in_one_row(session: ResolvedSession) -> bool:
    plain = ([PROVIDER], [NURSE, PROVIDER])
    return session.policies.late_limit is None and all(
        [step.by for step in visit.steps] in plain for visit in session.visits
    )


def _sessions(
    case: TraditionalCase, week: Week, sessions: int, seed: int, charting: float
) -> Iterator[list[_Visit]]:
    timetable = case.timetable()
    models = [case.model(number, {}, [template]) for number, template in enumerate(week)]
    for held, day in zip(range(sessions), _days(case), strict=False):
        turn, number = divmod(held, len(timetable))
        model, session = models[number], timetable[number]
        scenarios = model.draw(Streams(seed, "log", number), range(turn, turn + 1))
        opens, names = _opening(session.start_time), _provider_names(case, number)
        by_patient: dict[str, list[Event]] = defaultdict(list)
        for event in model.trace(model.encode(week[number]), scenarios):
            if event.patient:
                by_patient[event.patient].append(event)
        visits = []
        for trace in by_patient.values():
            slot, unassigned = trace[0].slot, names[0] if session.lists else ""
            due = None if slot is None else opens + (slot - 1) * session.slot_minutes
            activities = list(_activities(trace, opens, charting, [unassigned, *names]))
            visits.append(_Visit(day, trace[0].service, due, activities))
        yield visits


def _activities(
    trace: list[Event], opens: float, charting: float, names: list[str]
) -> Iterator[_Activity]:
    """``names`` are the providers' from 1, after the name to give where the trace has none."""
    for event, following in zip(trace, [*trace[1:], trace[-1]], strict=True):
        start, provider = opens + event.minute, names[event.provider or 0]
        if event.event in _MOMENTS:
            yield _Activity(_MOMENTS[event.event], start, start, provider)
        elif event.state == "consulting":
            end = opens + max(event.minute, following.minute - charting)
            yield _Activity("Consultation", start, end, provider)
        elif event.state in _IN_A_STEP:
            name = following.event.removesuffix("_end")
            yield _Activity(name[0].upper() + name[1:], start, opens + following.minute, "")


def _listed_at(visit: _Visit) -> float:
    return visit.activities[0].start if visit.due is None else visit.due


def _visit_row(visit: _Visit, to_the_minute: bool) -> list[str]:
    first, *steps = visit.activities
    intake = (steps[0].start, steps[0].end) if len(steps) == 2 else (None, None)
    consultation = (steps[-1].start, steps[-1].end) if steps else (None, None)
    times = (visit.due, first.start if steps else None, *intake, *consultation)
    return [
        visit.day.isoformat(),
        visit.activities[-1].provider,
        visit.service,
        "Completed" if steps else "No show",
        "Yes" if visit.due is None else "No",
        *("" if time is None else _clock(time, to_the_minute) for time in times),
    ]


def _event_rows(by_session: list[list[_Visit]], to_the_minute: bool) -> Iterator[list[str]]:
    def stamp(day: date, minutes: float | None) -> str:
        if minutes is None:
            return ""
        days = timedelta(_seconds(minutes, to_the_minute) // (60 * DAY))
        return f"{day + days} {_clock(minutes, to_the_minute)}"

    numbers = count(1000)
    for visits in by_session:
        named = [(f"V{next(numbers)}", visit) for visit in sorted(visits, key=_listed_at)]
        done = [(activity, name, visit) for name, visit in named for activity in visit.activities]
        for activity, name, visit in sorted(done, key=lambda entry: entry[0].start):
            yield [
                name,
                visit.service,
                "Yes" if visit.due is None else "No",
                stamp(visit.day, visit.due),
                activity.name,
                stamp(visit.day, activity.start),
                stamp(visit.day, activity.end),
                activity.provider,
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


def _seconds(minutes: float, to_the_minute: bool) -> int:
    return round(minutes) * 60 if to_the_minute else round(minutes * 60)


def _clock(minutes: float, to_the_minute: bool) -> str:
    seconds = _seconds(minutes, to_the_minute)
    text = f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}"
    return text if to_the_minute else f"{text}:{seconds % 60:02}"
