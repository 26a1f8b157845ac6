"""Lists the appointments of several templates, each in the order in which they are seen."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import inlined, lean
from slotwise.compiled.rows import ascending

_SPARE = 4
_SORTING_COUNTS = 13  # as many digits in base 16 as a float holds


class Queues(NamedTuple):
    rows: np.ndarray  # [queue, appointment], of the draws
    slots: np.ndarray
    times: np.ndarray
    lengths: np.ndarray  # [queue]
    next_row: np.ndarray  # [queue, service], the first row of draws that the queue leaves unused


@inlined
def empty_queues(count: int, patients: int, services: int) -> Queues:
    shape = count, patients + _SPARE
    return Queues(
        np.empty(shape, np.uint32),
        np.empty(shape, np.uint32),
        np.empty(shape, np.float32),
        np.empty(count, np.int64),
        np.empty((count, services), np.uint32),
    )


@lean
def book(
    template: np.ndarray, first_row: np.ndarray, slot_minutes: float, queues: Queues, queue: int
) -> None:
    """Fill one queue. A service's nth appointment takes its nth row of draws."""
    rows, slots, times = queues.rows[queue], queues.slots[queue], queues.times[queue]
    next_row, services, booked = queues.next_row[queue], np.uint64(first_row.size), np.uint64(0)
    for service in range(services):
        next_row[service] = first_row[service]
    for slot in range(np.uint64(template.shape[1])):
        for service in range(services):
            count, row = np.uint64(template[service, slot]), next_row[service]
            # Writing a few entries whatever the count spares a branch that nobody could predict.
            for entry in range(np.uint64(_SPARE)):
                rows[booked + entry], slots[booked + entry] = row + entry, slot
            for entry in range(np.uint64(_SPARE), count):
                rows[booked + entry], slots[booked + entry] = row + entry, slot
            next_row[service] = row + count
            booked += count
    for i in range(booked):
        times[i] = slots[i] * slot_minutes
    queues.lengths[queue] = booked


@lean
def in_common(queues: Queues, queue: int) -> np.int64:
    """How many appointments, from the first on, a queue shares with the one before it."""
    rows, slots, this, last = queues.rows, queues.slots, np.uint64(queue), np.uint64(queue - 1)
    shortest = min(queues.lengths[this], queues.lengths[last])
    for i in range(np.uint64(shortest)):
        if rows[this, i] != rows[last, i] or slots[this, i] != slots[last, i]:
            return np.int64(i)
    return shortest


@inlined
def by_beginning(templates: np.ndarray) -> np.ndarray:
    """An order in which templates that begin alike are together, and otherwise stay as given."""
    count, services, slots = templates.shape
    keys = np.zeros(count)
    for slot in range(min(slots, max(_SORTING_COUNTS // services, 1))):
        for service in range(services):
            for t in range(count):
                keys[t] = 16 * keys[t] + templates[t, service, slot]
    return ascending(keys)
