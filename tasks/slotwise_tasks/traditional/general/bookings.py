"""A template's patients, as all lanes have them."""

import numpy as np

from slotwise.compiled.jit import lean
from slotwise_tasks.traditional.general.scenarios import Scenarios
from slotwise_tasks.traditional.general.visits import Visits

WALK_IN = -1  # as a slot
BOOKING = np.dtype(
    [(key, "i8") for key in ("draw", "slot", "service", "list_number", "first_stage")]
)


@lean
def book(
    template: np.ndarray,
    visits: Visits,
    draws: Scenarios,
    first_stage: int,
    next_draw: np.ndarray,
    bookings: np.ndarray,
) -> int:
    """List the patients in the order that breaks ties, and return their number.

    ``next_draw`` is working memory, of ``[booked service, list]``.
    """
    booked, slots = len(template), visits.slots
    for service in range(booked):
        draw = draws.first_row[service]
        for whose in range(visits.lists):
            next_draw[service, whose] = draw
            for slot in range(slots):
                draw += template[service, whose * slots + slot]
    count = 0
    for slot in range(slots):
        for service in range(booked):
            for whose in range(visits.lists):
                for _ in range(template[service, whose * slots + slot]):
                    _fill(bookings[count], next_draw[service, whose], slot, service, whose)
                    next_draw[service, whose] += 1
                    count += 1
    for service in range(booked, len(visits.services)):
        for draw in range(draws.first_row[service], draws.first_row[service + 1]):
            _fill(bookings[count], draw, WALK_IN, service, 0)
            count += 1
    for booking in bookings[:count]:
        booking.first_stage = first_stage
        first_stage += visits.services[booking.service].stages
    return count


@lean
def _fill(booking: np.record, draw: int, slot: int, service: int, list_number: int) -> None:
    booking.draw, booking.slot = draw, slot
    booking.service, booking.list_number = service, list_number
