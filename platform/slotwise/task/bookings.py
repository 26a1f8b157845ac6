"""A template as a booking system has it: each appointment has a length, on one provider's line."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from slotwise.task.session import Session, Template, by_list


class Booking(NamedTuple):
    service: str
    slot: int  # at which it starts, from 0
    slots: int  # its length
    provider: int | None  # from 0; None for an overbook on a shared list
    is_overbook: bool


def bookings_of(template: Template, session: Session) -> list[Booking]:
    """In order of provider and time. A shared list's overbooks come last."""
    lists = range(len(session.lists) or 1)
    bookings = [booking for whose in lists for booking in _of_one_list(template, whose, session)]
    return sorted(bookings, key=lambda booking: (booking.provider is None, booking.provider))


def overbooks_of(template: Template, session: Session) -> list[int]:
    """On each list."""
    return [
        sum(booking.is_overbook for booking in _of_one_list(template, whose, session))
        for whose in range(len(session.lists) or 1)
    ]


def extra_overbooks(template: Template, session: Session) -> int:
    """Those beyond ``max_overbooks``, over all lists."""
    if session.max_overbooks is None:
        return 0
    return sum(max(count - session.max_overbooks, 0) for count in overbooks_of(template, session))


def longest_first(services: Iterable[str], session: Session) -> list[str]:
    """The order in which the appointments of one slot take their lines."""
    return sorted(services, key=lambda service: (-session.length_of(service), service))


def lines_for(service: str, slot: int, session: Session) -> list[int]:
    """The lines of its list that a booking fits, in the order in which it tries them.

    An own list has just line 0. A shared list has one for each provider. The one who sees the
    fewest services is tried first, which leaves the others' lines for what only they can take.
    """
    if session.lists or not session.hours:
        return [0]
    start, end = (n * session.slot_minutes for n in (slot, slot + session.length_of(service)))
    fitting = [
        (len(hours.services) if hours.services is not None else float("inf"), line)
        for line, hours in enumerate(session.hours)
        if (hours.services is None or service in hours.services) and hours.are_free_for(start, end)
    ]
    return [line for _, line in sorted(fitting)]


def _of_one_list(template: Template, whose: int, session: Session) -> Iterator[Booking]:
    """Each appointment in turn takes a line that is free at its start, or else is an overbook."""
    free_from: dict[int, int] = {}  # a slot, by line
    services = longest_first(template, session)
    for slot in range(session.slots):
        for service in services:
            if not (count := by_list(template[service])[whose][slot]):
                continue
            length, lines = session.length_of(service), lines_for(service, slot, session)
            for _ in range(count):
                line = next((line for line in lines if free_from.get(line, 0) <= slot), None)
                if line is not None:
                    free_from[line] = slot + length
                provider = whose if session.lists else line
                yield Booking(service, slot, length, provider, is_overbook=line is None)
