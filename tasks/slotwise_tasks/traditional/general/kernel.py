"""The general session, compiled: many days to a vector, with no event list.

Only two things are ever decided: who is called next, and who is seen next. Each lane keeps the
times at which its nurses, rooms and providers are free, and from these follow the time of each
list's next call and next consultation. A consultation that comes before its list's next call is
final, since nothing can now overtake it. When no list has such a one, the earliest call is final.
The loop takes these two steps in turn, each lane at its own time of day. A lane that sits a step
out passes ``NOT_NOW`` as its time, at which nobody is waiting.

Patients who need neither a room nor a nurse are not called, but wait for a provider at once.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import lane_array
from slotwise.compiled.grids import Grid, grid
from slotwise.compiled.jit import kernel, lean
from slotwise.compiled.lanes import LANES, Lanes, anywhere, maximum, minimum, store, where
from slotwise_tasks.series import OBJECTIVE, PRICED_WAITING, TOTALS, add_patient, store_details
from slotwise_tasks.traditional.general import queues as q
from slotwise_tasks.traditional.general.queues import (
    NEVER,
    PATIENT_FIELDS,
    QUEUE_FIELDS,
    WIDTH,
    Memory,
    broadcast,
    load,
)
from slotwise_tasks.traditional.general.scenarios import Scenarios
from slotwise_tasks.traditional.service import NURSE, PROVIDER, Visit
from slotwise_tasks.traditional.session import ResolvedSession

NOT_NOW = -np.inf

# A list's fields: since when someone has waited for a call without a nurse, for one with a nurse,
# and for a provider; when its first provider is free; and the time of its next call.
_PLAIN, _WITH_NURSE, _TO_SEE, _FIRST_FREE, _NEXT_CALL = range(5)
_FREE, _ENDED = range(2)  # a provider's fields; their last consultation ended at 0 if they had none


class Rules(NamedTuple):
    """A session as plain numbers."""

    queues: q.QueueRules
    slots: int
    minutes: float
    lists: int  # 1 for a shared list
    providers: int  # on each list
    rooms: int  # for each list; 0 for no limit
    nurses: int
    idle_to_session_end: bool
    idle_weight: float
    overtime_weight: float
    wait_target: float
    waiting_weights: np.ndarray  # [service]


class _Clinic(NamedTuple):
    lists: Grid  # [list, field], of lanes like the others
    providers: Grid  # [provider, field]
    rooms: Grid  # [room, 0], list by list: when each is free, in order; NEVER until that is known
    nurses: Grid  # [nurse, 0], likewise


@lean
def _replace_first(times: Grid, first: int, count: int, new: Lanes) -> None:
    """Drop the earliest of some sorted times, and sort a new one in."""
    for place in range(first + 1, first + count):
        other = load(times, (place, 0))
        store(times, (place - 1, 0), minimum(new, other))
        new = maximum(new, other)
    store(times, (first + count - 1, 0), new)


@lean
def _replace_last(times: Grid, first: int, count: int, new: Lanes) -> None:
    """Sort a new time in, and drop the latest."""
    for place in range(first, first + count):
        other = load(times, (place, 0))
        store(times, (place, 0), minimum(new, other))
        new = maximum(new, other)


@lean
def _open(
    clinic: _Clinic, memory: Memory, rules: Rules, draws: Scenarios, group: int, lane: int
) -> None:
    lists, zero = clinic.lists, broadcast(0)
    for nurse in range(max(rules.nurses, 1)):
        store(clinic.nurses, (nurse, 0), zero)
    for room in range(max(rules.lists * rules.rooms, 1)):  # without a limit, one is always free
        store(clinic.rooms, (room, 0), zero)
    for whose in range(rules.lists):
        for field in range(_NEXT_CALL):
            store(lists, (whose, field), broadcast(NEVER))
        for provider in range(whose * rules.providers, (whose + 1) * rules.providers):
            arrival = load(draws.provider_arrivals, (group, provider, lane))
            store(clinic.providers, (provider, _FREE), arrival)
            store(clinic.providers, (provider, _ENDED), zero)
            store(lists, (whose, _FIRST_FREE), minimum(load(lists, (whose, _FIRST_FREE)), arrival))
        for queue in range(whose * memory.per_list, (whose + 1) * memory.per_list):
            ready = q.open_queue(memory, queue, rules.queues, draws, group, lane)
            field = _WITH_NURSE if memory.queues[queue, q.HAS_INTAKE] else _PLAIN
            field = field if memory.queues[queue, q.IS_CALLED] else _TO_SEE
            store(lists, (whose, field), minimum(load(lists, (whose, field)), ready))


@lean
def _next_times(clinic: _Clinic, rules: Rules, whose: int) -> tuple[Lanes, Lanes]:
    """Of a list's next call, and of its next consultation if that comes before the call."""
    lists = clinic.lists
    with_nurse = maximum(load(lists, (whose, _WITH_NURSE)), load(clinic.nurses, (0, 0)))
    call = maximum(
        minimum(load(lists, (whose, _PLAIN)), with_nurse),
        load(clinic.rooms, (whose * rules.rooms, 0)),
    )
    start = maximum(load(lists, (whose, _TO_SEE)), load(lists, (whose, _FIRST_FREE)))
    return call, where(start < call, start, NEVER)


@lean
def _consult(clinic: _Clinic, memory: Memory, rules: Rules, whose: int, start: Lanes) -> Lanes:
    """Start a list's next consultation. Returns how long its provider was idle before it."""
    lists, providers = clinic.lists, clinic.providers
    first, stop = whose * memory.per_list, (whose + 1) * memory.per_list
    now, next_up = where(start < NEVER, start, NOT_NOW), q.nobody()
    for queue in range(first, stop):
        if not memory.queues[queue, q.IS_CALLED]:
            q.widen(memory, queue, now)
        next_up = q.first_in_order(memory, queue, q.FOR_PROVIDER, now, next_up)
    end = to_see = broadcast(NEVER)
    for queue in range(first, stop):
        ends, earliest = q.begin(memory, queue, q.FOR_PROVIDER, next_up[2], now)
        end, to_see = minimum(end, ends), minimum(to_see, earliest)
        if not memory.queues[queue, q.IS_CALLED]:
            to_see = minimum(to_see, q.next_ready(memory, queue))
    store(lists, (whose, _TO_SEE), to_see)
    if rules.rooms:
        _replace_last(clinic.rooms, whose * rules.rooms, rules.rooms, end)

    was_free, first_free = load(lists, (whose, _FIRST_FREE)), broadcast(NEVER)
    sought = where(start < NEVER, was_free, NOT_NOW)
    for provider in range(whose * rules.providers, (whose + 1) * rules.providers):
        takes = load(providers, (provider, _FREE)) == sought
        free = where(takes, end, load(providers, (provider, _FREE)))
        store(providers, (provider, _FREE), free)
        store(providers, (provider, _ENDED), where(takes, end, load(providers, (provider, _ENDED))))
        sought, first_free = where(takes, NOT_NOW, sought), minimum(first_free, free)
    store(lists, (whose, _FIRST_FREE), first_free)
    return maximum(now - was_free, 0)


@lean
def _call(clinic: _Clinic, memory: Memory, rules: Rules, now: Lanes) -> None:
    """Call the first in order of those who can be called at ``now``, on any list."""
    lists, queues, per_list = clinic.lists, memory.queues, memory.per_list
    nurse, next_up = load(clinic.nurses, (0, 0)), q.nobody()
    for whose in range(rules.lists):
        can_call = load(lists, (whose, _NEXT_CALL)) <= now
        if anywhere(can_call):
            plain = where(can_call, now, NOT_NOW)
            with_nurse = where(nurse <= now, plain, NOT_NOW)
            for queue in range(whose * per_list, (whose + 1) * per_list):
                if queues[queue, q.IS_CALLED]:
                    limit = with_nurse if queues[queue, q.HAS_INTAKE] else plain
                    q.widen(memory, queue, limit)
                    next_up = q.first_in_order(memory, queue, q.FOR_CALL, limit, next_up)

    for whose in range(rules.lists):
        if anywhere(load(lists, (whose, _NEXT_CALL)) <= now):
            end = plain = with_nurse = broadcast(NEVER)
            for queue in range(whose * per_list, (whose + 1) * per_list):
                if queues[queue, q.IS_CALLED]:
                    ends, earliest = q.begin(memory, queue, q.FOR_CALL, next_up[2], now)
                    earliest, end = (
                        minimum(earliest, q.next_ready(memory, queue)),
                        minimum(end, ends),
                    )
                    if queues[queue, q.HAS_INTAKE]:
                        with_nurse = minimum(with_nurse, earliest)
                        nurse = where(ends < NEVER, ends, nurse)
                    else:
                        plain = minimum(plain, earliest)
            store(lists, (whose, _PLAIN), plain)
            store(lists, (whose, _WITH_NURSE), with_nurse)
            store(lists, (whose, _TO_SEE), minimum(load(lists, (whose, _TO_SEE)), end))
            if rules.rooms:
                room = where(end < NEVER, NEVER, load(clinic.rooms, (whose * rules.rooms, 0)))
                _replace_first(clinic.rooms, whose * rules.rooms, rules.rooms, room)
    _replace_first(clinic.nurses, 0, max(rules.nurses, 1), nurse)


@lean
def _see_everyone(clinic: _Clinic, memory: Memory, rules: Rules) -> Lanes:
    """Returns the providers' idle time before their last consultations."""
    idle = broadcast(0)
    while True:
        first_call = first_start = broadcast(NEVER)
        for whose in range(rules.lists):
            call, start = _next_times(clinic, rules, whose)
            if anywhere(start < NEVER):
                idle += _consult(clinic, memory, rules, whose, start)
                call, start = _next_times(clinic, rules, whose)
            store(clinic.lists, (whose, _NEXT_CALL), call)
            first_call, first_start = minimum(first_call, call), minimum(first_start, start)
        if anywhere(first_call < first_start):
            _call(clinic, memory, rules, where(first_call < first_start, first_call, NOT_NOW))
        elif not anywhere(first_start < NEVER):
            return idle


@lean
def _add_up(memory: Memory, rules: Rules, totals: np.ndarray) -> tuple[Lanes, Lanes, Lanes]:
    """Fill ``totals``, if it has rows. Returns the waiting, its price, and the providers' work."""
    patients = memory.patients
    waiting = price = work = zero = broadcast(0)
    for row in range(TOTALS * len(totals)):
        store(totals, divmod(row, TOTALS), zero)
    for queue in range(rules.lists * memory.per_list):
        for row in range(memory.queues[queue, q.FIRST], memory.queues[queue, q.SPARE]):
            slot, service = memory.bookings[row, q.SLOT], memory.bookings[row, q.SERVICE]
            called, since = load(patients, (row, q.CALLED)), load(patients, (row, q.COUNTS_FROM))
            after_intake = maximum(called + load(patients, (row, q.INTAKE)), since)
            wait = maximum(called - since, 0) + maximum(
                load(patients, (row, q.STARTED)) - after_intake, 0
            )
            duration = load(patients, (row, q.DURATION))
            came = zero <= duration
            wait = where(came, wait, 0)
            price += wait * rules.waiting_weights[service]
            if len(totals):
                waiting, work = waiting + wait, work + maximum(duration, 0)
                add_patient(totals, rules.slots + service, came, wait, rules.wait_target)
                if slot >= 0:
                    add_patient(totals, slot, came, wait, rules.wait_target)
    return waiting, price, work


@kernel
def _run(
    templates: np.ndarray,
    draws: Scenarios,
    rules: Rules,
    kinds: np.ndarray,
    arrays: tuple[np.ndarray, ...],
    out: np.ndarray,
) -> None:
    """The caller holds ``arrays``, and so keeps the grids alive."""
    patients, bookings, ranks, queues, next_draw, lists, providers, rooms, nurses, totals = arrays
    memory = Memory(
        grid(patients, PATIENT_FIELDS),
        grid(bookings, 3),
        grid(ranks, 1),
        grid(queues, QUEUE_FIELDS),
        kinds,
        len(queues) // rules.lists,
        next_draw,
    )
    clinic = _Clinic(grid(lists, 5), grid(providers, 2), grid(rooms, 1), grid(nurses, 1))
    end = np.float32(rules.minutes)
    for t in range(len(templates)):
        q.lay_out(templates[t], rules.queues, draws, memory)
        for first in range(0, draws.replications, WIDTH):
            group, lane = divmod(first, LANES)
            _open(clinic, memory, rules, draws, group, lane)
            idle, overtime = _see_everyone(clinic, memory, rules), broadcast(0)
            for provider in range(rules.lists * rules.providers):
                overtime += maximum(load(clinic.providers, (provider, _ENDED)) - end, 0)
                if rules.idle_to_session_end:
                    idle += maximum(end - load(clinic.providers, (provider, _FREE)), 0)
            waiting, price, work = _add_up(memory, rules, totals)
            cost = price + idle * rules.idle_weight + overtime * rules.overtime_weight
            store(out, (t, OBJECTIVE, group, lane), cost)
            if len(totals):
                store(out, (t, PRICED_WAITING, group, lane), price)
                times = cost, waiting, idle, overtime, work
                store_details(out, (t, group, lane), times, totals, rules.slots)


def rules_of(session: ResolvedSession, visits: list[Visit], first_row: np.ndarray) -> Rules:
    policies = session.policies
    patterns = [[step.by for step in visit.steps] for visit in visits]
    if any(pattern not in ([PROVIDER], [NURSE, PROVIDER]) for pattern in patterns):
        raise NotImplementedError("The kernel takes a consultation, and at most an intake before.")
    if any(provider.hours != (0, session.minutes) for provider in session.providers):
        raise NotImplementedError("The kernel takes every provider to work the whole session.")
    queues = q.QueueRules(
        slots=session.slots,
        slot_minutes=session.slot_minutes,
        lists=session.lists,
        has_rooms=session.rooms is not None,
        order_by_arrival=policies.call_order == "arrival",
        see_early=policies.see_early,
        wait_from_arrival=policies.waiting_from == "arrival",
        priorities=np.array([visit.priority for visit in visits]),
        has_intake=np.array([NURSE in pattern for pattern in patterns]),
        first_row=first_row,
    )
    return Rules(
        queues=queues,
        slots=session.slots,
        minutes=session.minutes,
        lists=session.lists,
        providers=len(session.providers) // session.lists,
        rooms=session.rooms or 0,
        nurses=session.number_of(NURSE),
        idle_to_session_end=policies.idle_until == "session_end",
        idle_weight=session.prices.idle,
        overtime_weight=session.prices.overtime,
        wait_target=session.wait_target,
        waiting_weights=np.array([visit.waiting_price for visit in visits], np.float32),
    )


def simulate(
    templates: np.ndarray,
    draws: Scenarios,
    rules: Rules,
    kinds: np.ndarray,
    queues: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write ``out``, as ``series`` describes it. ``kinds`` and ``queues`` are ``queues_of``'s."""
    rows, lists = draws.durations.shape[1] + len(queues), rules.lists
    patients = lane_array(rows, PATIENT_FIELDS, width=WIDTH)
    patients[:] = 0  # stray subnormal numbers would be slow
    arrays = (
        patients,
        np.empty((rows, 3), np.int64),
        np.empty(rows, np.float32),
        queues.copy(),
        np.empty((templates.shape[1], lists), np.int64),
        lane_array(lists, 5, width=WIDTH),
        lane_array(lists * rules.providers, 2, width=WIDTH),
        lane_array(lists * rules.rooms + 1, width=WIDTH),
        lane_array(rules.nurses + 1, width=WIDTH),
        lane_array((rules.slots + kinds.size) * (out.shape[1] > 1), TOTALS, width=WIDTH),
    )
    _run(templates, draws, rules, kinds, arrays, out)
