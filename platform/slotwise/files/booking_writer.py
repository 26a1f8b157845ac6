"""Writes the booking sheet, a row for each appointment, which ``booking_reader`` takes back."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from slotwise.errors import InputError
from slotwise.files.booking_times import booking_time
from slotwise.files.template_cells import read_session
from slotwise.files.template_writer import csv_bytes
from slotwise.task.bookings import Booking, bookings_of
from slotwise.task.session import Session, Week
from slotwise.text.names import kept_as_text

BOOKING_HEADER = ["session", "provider", "start", "end", "minutes", "service", "overbook"]


def booking_rows(
    week: Week, timetable: list[Session], as_cell: Callable[[str], str] = str
) -> list[list[Any]]:
    """The header, then the appointments. Each name passes through ``as_cell``."""
    rows: list[list[Any]] = [BOOKING_HEADER]
    for at, (session, template) in enumerate(zip(timetable, week, strict=True)):
        label = session_label(at, timetable)
        for booking in bookings_of(template, session):
            minutes = round(booking.slots * session.slot_minutes, 6)
            rows.append(
                [
                    as_cell(label),
                    as_cell(_provider(booking, session)),
                    booking_time(booking.slot, session),
                    booking_time(booking.slot + booking.slots, session),
                    minutes if minutes % 1 else int(minutes),
                    as_cell(booking.service),
                    "yes" if booking.is_overbook else "no",
                ]
            )
    return rows


def bookings_csv(week: Week, timetable: list[Session]) -> bytes:
    return csv_bytes(booking_rows(week, timetable, kept_as_text))


def session_label(at: int, timetable: list[Session]) -> str:
    """Its name; or its number, if it has no name or the name would be read as another session."""
    name = timetable[at].name or ""
    with suppress(InputError):
        if name.strip() and name.isprintable() and read_session(name, timetable, "") == at:
            return name
    return str(at + 1)


def line_names(session: Session) -> tuple[str, ...]:
    """Whose each line is. A task that names no provider has one line, that of provider 1."""
    return session.lists or tuple(hours.name for hours in session.hours) or ("1",)


def _provider(booking: Booking, session: Session) -> str:
    return "" if booking.provider is None else line_names(session)[booking.provider]
