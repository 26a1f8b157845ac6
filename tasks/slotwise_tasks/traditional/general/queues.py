"""A template's patients, laid out for the kernel, and the scans that find who is next.

Each patient has a row of ``Memory.patients``, with a value in each lane. They are sorted into
*queues*: the patients of one list who share a priority and the need for a nurse, or the walk-ins of
one service. A queue is roughly in order of time, so only a *window* of it is ever scanned. The
window begins at the first patient who is unfinished in some lane, and ends where nobody has yet
arrived in any lane. Work therefore grows with the patients in the clinic at one time.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.grids import Grid
from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, anywhere, maximum, minimum, of_width, store, where
from slotwise.compiled.processor import REGISTER_LANES
from slotwise_tasks.traditional.general.scenarios import Scenarios

WIDTH = max(2 * REGISTER_LANES, 16)  # wider strips have wider windows, and narrower more branches
broadcast, load = of_width(WIDTH)
NEVER = np.inf

# A patient's fields. A stage's first is since when they have waited for it, or NEVER if they do
# not; then come its length, and when it began.
FOR_CALL, INTAKE, CALLED, FOR_PROVIDER, DURATION, STARTED = range(6)
ORDER = 6  # the time that orders them
LATER = 7  # the earliest that they, or anyone behind them in the queue, is ready
COUNTS_FROM = 8  # when their wait starts to count
PATIENT_FIELDS = 9

# A queue's fields. It ends in a spare row, of a patient who never comes.
FIRST, SPARE, CALL_WINDOW, PROVIDER_WINDOW, WINDOW_END, PRIORITY, HAS_INTAKE, IS_CALLED = range(8)
QUEUE_FIELDS = 8

DRAW, SLOT, SERVICE = range(3)  # of a booking; a walk-in's slot is -1


class QueueRules(NamedTuple):
    """The services are the booked ones in a template's order, and then the walk-ins."""

    slots: int
    slot_minutes: float
    lists: int
    has_rooms: bool
    order_by_arrival: bool
    see_early: bool
    wait_from_arrival: bool
    priorities: np.ndarray  # [service]; 0 goes first
    has_intake: np.ndarray  # [service]
    first_row: np.ndarray  # [booked service]: where its draws begin


class Memory(NamedTuple):
    """The kernel's working memory."""

    patients: Grid  # [row, field], of lanes
    bookings: Grid  # [row, field]
    ranks: Grid  # [row, 0]: by slot, service and provider. It breaks ties, and names a patient.
    queues: Grid  # [queue, field], list by list
    kinds: np.ndarray  # [service]: which of a list's queues it joins
    per_list: int  # queues
    next_draw: np.ndarray  # [booked service, list]


def queues_of(rules: QueueRules) -> tuple[np.ndarray, np.ndarray]:
    """``Memory.kinds``, and ``Memory.queues`` with the fields that no template changes."""
    booked, pairs = len(rules.first_row), zip(rules.priorities, rules.has_intake, strict=True)
    keys = [(*pair, max(service - booked, -1)) for service, pair in enumerate(pairs)]
    kinds = sorted(set(keys))  # an order that no other template's services change
    queues = np.zeros((len(kinds), QUEUE_FIELDS), np.int64)
    for queue, (priority, has_intake, _) in zip(queues, kinds, strict=True):
        queue[[PRIORITY, HAS_INTAKE, IS_CALLED]] = (
            priority,
            has_intake,
            has_intake or rules.has_rooms,
        )
    return np.array(list(map(kinds.index, keys))), np.tile(queues, (rules.lists, 1))


@lean
def lay_out(template: np.ndarray, rules: QueueRules, draws: Scenarios, memory: Memory) -> None:
    """Fill in the bookings, their ranks and the bounds of the queues."""
    queues, kinds, per_list, slots = memory.queues, memory.kinds, memory.per_list, rules.slots
    booked, walking = len(template), kinds.size - len(template)
    for queue in range(rules.lists * per_list):
        queues[queue, SPARE] = 0  # its length, for now
    for service in range(booked):
        draw = rules.first_row[service]
        for whose in range(rules.lists):
            memory.next_draw[service, whose] = draw
            for slot in range(slots):
                draw += template[service, whose * slots + slot]
            queues[whose * per_list + kinds[service], SPARE] += (
                draw - memory.next_draw[service, whose]
            )
    for stream in range(rules.lists * walking):
        queue = stream // walking * per_list + kinds[booked + stream % walking]
        queues[queue, SPARE] = draws.first_walk_in[stream + 1] - draws.first_walk_in[stream]
    row = 0
    for queue in range(rules.lists * per_list):
        length = queues[queue, SPARE]
        queues[queue, FIRST] = queues[queue, SPARE] = row  # SPARE moves up as rows are added
        row += length + 1

    rank = 0
    for slot in range(slots):
        for service in range(booked):
            for whose in range(rules.lists):
                for _ in range(template[service, whose * slots + slot]):
                    draw = memory.next_draw[service, whose]
                    _add(memory, whose * per_list + kinds[service], (draw, slot, service), rank)
                    memory.next_draw[service, whose] += 1
                    rank += 1
    for service in range(booked, kinds.size):
        for whose in range(rules.lists):
            stream = whose * walking + service - booked
            for draw in range(draws.first_walk_in[stream], draws.first_walk_in[stream + 1]):
                _add(memory, whose * per_list + kinds[service], (draw, -1, service), rank)
                rank += 1


@lean
def _add(memory: Memory, queue: int, booking: tuple[int, int, int], rank: int) -> None:
    row = memory.queues[queue, SPARE]
    memory.bookings[row, DRAW], memory.bookings[row, SLOT], memory.bookings[row, SERVICE] = booking
    memory.ranks[row, 0] = rank
    memory.queues[queue, SPARE] = row + 1


@lean
def open_queue(
    memory: Memory, queue: int, rules: QueueRules, draws: Scenarios, group: int, lane: int
) -> Lanes:
    """Give a queue's patients one strip of draws. Returns when the first of them is ready."""
    patients, bookings, queues = memory.patients, memory.bookings, memory.queues
    first, is_called = queues[queue, FIRST], queues[queue, IS_CALLED]
    queues[queue, CALL_WINDOW] = queues[queue, PROVIDER_WINDOW] = queues[queue, WINDOW_END] = first
    later = never = broadcast(NEVER)
    store(patients, (queues[queue, SPARE], LATER), later)
    for row in range(queues[queue, SPARE] - 1, first - 1, -1):
        at, slot = (group, bookings[row, DRAW], lane), bookings[row, SLOT]
        duration, arrival = load(draws.durations, at), load(draws.lateness, at)
        due = arrival
        if slot >= 0:
            due = broadcast(slot * rules.slot_minutes)
            arrival = due + arrival
        ready = maximum(arrival, 0) if rules.see_early else maximum(arrival, due)
        waits_since = where(broadcast(0) <= duration, ready, NEVER)
        later = minimum(later, waits_since)
        store(patients, (row, FOR_CALL), waits_since if is_called else never)
        store(patients, (row, INTAKE), load(draws.intakes, at))
        store(patients, (row, CALLED), ready)
        store(patients, (row, FOR_PROVIDER), never if is_called else waits_since)
        store(patients, (row, DURATION), duration)
        store(patients, (row, ORDER), arrival if rules.order_by_arrival else due)
        store(patients, (row, LATER), later)
        counts_from = maximum(arrival, 0) if rules.wait_from_arrival else maximum(arrival, due)
        store(patients, (row, COUNTS_FROM), counts_from)
    return later


@lean
def nobody() -> tuple[Lanes, Lanes, Lanes]:
    """A candidate is a priority, a time and a rank. This one loses to any patient."""
    return broadcast(NEVER), broadcast(NEVER), broadcast(-1)


@lean
def widen(memory: Memory, queue: int, now: Lanes) -> None:
    """Extend the window over everyone who is ready by ``now``."""
    end = memory.queues[queue, WINDOW_END]
    while anywhere(load(memory.patients, (end, LATER)) <= now):
        end += 1
    memory.queues[queue, WINDOW_END] = end


@lean
def first_in_order(
    memory: Memory, queue: int, stage: int, now: Lanes, rival: tuple[Lanes, Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """The first of ``rival`` and those in a queue who wait for ``stage`` by ``now``."""
    patients, queues = memory.patients, memory.queues
    _, time, rank = nobody()
    start = queues[queue, CALL_WINDOW if stage == FOR_CALL else PROVIDER_WINDOW]
    for row in range(start, queues[queue, WINDOW_END]):
        order = where(load(patients, (row, stage)) <= now, load(patients, (row, ORDER)), NEVER)
        rank = where(order < time, memory.ranks[row, 0], rank)
        time = minimum(time, order)
    priority = where(time < NEVER, queues[queue, PRIORITY], NEVER)
    sooner = (time < rival[1]) | ((time == rival[1]) & (rank < rival[2]))
    wins = (priority < rival[0]) | ((priority == rival[0]) & sooner)
    return minimum(priority, rival[0]), where(wins, time, rival[1]), where(wins, rank, rival[2])


@lean
def begin(memory: Memory, queue: int, stage: int, rank: Lanes, now: Lanes) -> tuple[Lanes, Lanes]:
    """Begin ``stage`` for the patient of this rank, in the lanes where they are in this queue.

    Returns when the stage ends, and since when anyone else in the window has waited for it. Either
    is NEVER where there is no such patient.
    """
    patients, queues = memory.patients, memory.queues
    window = CALL_WINDOW if stage == FOR_CALL else PROVIDER_WINDOW
    start, stop = queues[queue, window], queues[queue, WINDOW_END]
    ends = earliest = broadcast(NEVER)
    for row in range(start, stop):
        chosen = rank == memory.ranks[row, 0]
        since = where(chosen, NEVER, load(patients, (row, stage)))
        end = now + load(patients, (row, stage + 1))
        store(patients, (row, stage), since)
        store(patients, (row, stage + 2), where(chosen, now, load(patients, (row, stage + 2))))
        if stage == FOR_CALL:
            store(
                patients,
                (row, FOR_PROVIDER),
                where(chosen, end, load(patients, (row, FOR_PROVIDER))),
            )
        ends, earliest = where(chosen, end, ends), minimum(earliest, since)
    # One patient begins at a time, so dropping one row at a time keeps up, and needs no branch.
    unfinished = minimum(load(patients, (start, FOR_CALL)), load(patients, (start, stage))) < NEVER
    queues[queue, window] += (start < stop) & (not anywhere(unfinished))
    return ends, earliest


@lean
def next_ready(memory: Memory, queue: int) -> Lanes:
    """When the first patient beyond the window is ready."""
    return load(memory.patients, (memory.queues[queue, WINDOW_END], LATER))
