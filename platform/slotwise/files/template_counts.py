"""The counts that a template file's rows fill in, and the week that they make."""

import logging
from collections.abc import Collection

from slotwise.task.session import Session, Week

_log = logging.getLogger("slotwise")

Counts = list[dict[str, list[list[int]]]]
"""Appointments, as ``[session][service][list][slot]``."""


def no_counts(services: Collection[str], timetable: list[Session]) -> Counts:
    return [
        {service: [[0] * session.slots for _ in session.lists or [""]] for service in services}
        for session in timetable
    ]


def week_of(
    counts: Counts, listed: set[tuple[int, int]], timetable: list[Session], name: str
) -> Week:
    """``listed`` are the sessions and lists that have rows in the file. The rest get a warning."""
    for at, session in enumerate(timetable):
        names = session.lists or ("",)
        absent = [its for place, its in enumerate(names) if (at, place) not in listed]
        if len(absent) == len(names):
            _log.warning("%s has no rows for session %d, so it is empty.", name, at + 1)
        elif absent:
            message = "%s has no rows for provider %s in session %d, so nobody is booked there."
            _log.warning(message, name, ", ".join(absent), at + 1)
    return [
        {service: lists if session.lists else lists[0] for service, lists in its.items()}
        for session, its in zip(timetable, counts, strict=True)
    ]
