"""The clinic as a plain event loop compiled by Numba: a heap calendar, and one day at a time.

Times are float32, as ours are. A patient's number is their place in the order, so a queue is a
sorted row of numbers.
"""

import heapq
from typing import NamedTuple

import numba
import numpy as np

from benchmarks.peers.clinic.inputs import ANYONE, BY_PROVIDER, NOBODY, Clinic, Day

_PROVIDER = np.dtype(
    [("hours_end", "f4"), ("starts_until", "f4"), ("duration_factor", "f4"), ("first_break", "i4")]
)
_BREAK = np.dtype([("provider", "i4"), ("at", "f4"), ("minutes", "f4")])
_STEP = np.dtype([("server", "i2"), ("in_room", "?"), ("minutes", "f4")], align=True)
_PATIENT = np.dtype(
    [
        ("ready", "f4"),
        ("waits_from", "f4"),
        ("waiting_price", "f4"),
        ("provider", "i4"),
        ("pool", "i4"),
        ("next_step", "i4"),
        ("steps_end", "i4"),
        ("has_room", "?"),
    ],
    align=True,
)
_AT_WORK = np.dtype(
    [("free_since", "f4"), ("finish", "f4"), ("next_break", "i4"), ("breaks_due", "i4")]
)
_BREAK_DUE, _PROVIDER_COMES, _ARRIVAL, _STEP_END = range(4)
_NO_ROOM = 0  # in place of a pool of rooms, for those who need none; pools then count from 1
_NONE = 2**31 - 1  # the first of an empty queue, who comes after every patient


class Arrays(NamedTuple):
    providers: np.ndarray
    breaks: np.ndarray
    servers: np.ndarray
    rooms: np.ndarray
    idle_price: float
    overtime_price: float
    provider_arrivals: np.ndarray  # [day, provider]
    first_patient: np.ndarray  # of each day, and then the end
    patients: np.ndarray
    steps: np.ndarray


def arrays_of(clinic: Clinic, days: list[Day]) -> Arrays:
    providers, breaks, patients, steps = [], [], [], []
    for number, its in enumerate(clinic.providers):
        providers.append((its.hours_end, its.starts_until, its.duration_factor, len(breaks)))
        breaks += [(number, at, minutes) for at, minutes in its.breaks]
    for day in days:
        for *facts, its_steps in day.patients:
            patients.append((*facts, len(steps), len(steps) + len(its_steps), False))
            steps += its_steps
    return Arrays(
        providers=np.array(providers, _PROVIDER),
        breaks=np.array(breaks, _BREAK),
        servers=np.array(clinic.servers),
        rooms=np.array(clinic.rooms),
        idle_price=float(clinic.idle_price),
        overtime_price=float(clinic.overtime_price),
        provider_arrivals=np.array([day.provider_arrivals for day in days], np.float32),
        first_patient=np.cumsum([0, *(len(day.patients) for day in days)]),
        patients=np.array(patients, _PATIENT),
        steps=np.array(steps, _STEP),
    )


@numba.njit
def costs(arrays: Arrays) -> np.ndarray:
    """Of each day. The rules are inner functions, which Numba inlines.

    Separate functions would count references to their arrays at every call.
    """
    providers, breaks, steps = arrays.providers, arrays.breaks, arrays.steps
    servers, rooms = arrays.servers.copy(), arrays.rooms.copy()
    most_patients = np.diff(arrays.first_patient).max()
    patients, staff = np.empty(most_patients, _PATIENT), np.empty(len(providers), _AT_WORK)
    calendar = [(np.float32(0), 0, 0) for _ in range(0)]  # the time, the kind, and whose
    free = [0 for _ in range(0)]  # providers, the one free longest first

    # A queue for each provider, one for any provider, and one for each server and pool of rooms.
    shared_queue, pools = len(providers), 1 + len(rooms)
    queues = np.empty((shared_queue + 1 + len(servers) * pools, most_patients + 1), np.int32)
    queues[:, 0] = _NONE  # each is sorted backwards, and is empty again at the end of a day
    lengths = np.zeros(len(queues), np.int64)
    waiting_for = np.zeros(len(servers), np.int64)

    def call_queue(server: int, pool: int) -> int:
        return shared_queue + 1 + server * pools + pool

    def first_in(queue: int) -> int:
        return queues[queue, lengths[queue]]

    def join(queue: int, number: int) -> None:
        place = lengths[queue]
        while queues[queue, place] < number:
            queues[queue, place + 1] = queues[queue, place]
            place -= 1
        queues[queue, place + 1] = number
        lengths[queue] += 1

    def wait_for_provider(number: int) -> None:
        provider = patients[number].provider
        join(shared_queue if provider == ANYONE else provider, number)

    def wait_for_next_step(number: int) -> None:
        patient = patients[number]
        step = steps[patient.next_step]
        needs_room = step.in_room and not patient.has_room
        if step.server == BY_PROVIDER and not needs_room:
            wait_for_provider(number)
        else:
            server = NOBODY if step.server == BY_PROVIDER else step.server
            join(call_queue(server, 1 + patient.pool if needs_room else _NO_ROOM), number)
            waiting_for[server] += 1

    def release(provider: int, now: float) -> None:
        """They take a break if one is due, and are free otherwise."""
        at_work = staff[provider]
        if at_work.breaks_due:
            end = now + breaks[at_work.next_break].minutes
            heapq.heappush(calendar, (end, _PROVIDER_COMES, provider))
            at_work.breaks_due -= 1
            at_work.next_break += 1
        else:
            at_work.free_since = now
            free.append(provider)

    def engage(place: int, now: float) -> float:
        """The price of the idle time that this ends."""
        return (now - staff[free.pop(place)].free_since) * arrays.idle_price

    def begin_step(number: int, now: float, factor: float) -> float:
        """The price of the wait that this ends."""
        patient = patients[number]
        end = now + steps[patient.next_step].minutes * factor
        heapq.heappush(calendar, (end, _STEP_END, number))
        wait = max(now - patient.waits_from, 0)
        patient.waits_from = max(patient.waits_from, end)
        return wait * patient.waiting_price

    def end_step(number: int, now: float) -> None:
        patient = patients[number]
        server = steps[patient.next_step].server
        if server == BY_PROVIDER:
            staff[patient.provider].finish = now
            release(np.int64(patient.provider), now)
        else:
            servers[server] += 1
        patient.next_step += 1
        goes_on = patient.next_step < patient.steps_end
        if patient.has_room and not (goes_on and steps[patient.next_step].in_room):
            rooms[patient.pool] += 1
            patient.has_room = False
        if goes_on:
            wait_for_next_step(number)

    def first_to_call() -> tuple[int, int, int]:
        """The first in order who can be called, with the server and the pool of their queue."""
        first, its_server, its_pool = _NONE, 0, 0
        for server in range(len(servers)):
            if waiting_for[server] and servers[server]:
                for pool in range(pools):
                    number = first_in(call_queue(server, pool))
                    if number < first and (pool == _NO_ROOM or rooms[pool - 1]):
                        first, its_server, its_pool = number, server, pool
        return first, its_server, its_pool

    def call(now: float) -> float:
        price = 0.0
        while True:
            number, server, pool = first_to_call()
            if number == _NONE:
                break
            lengths[call_queue(server, pool)] -= 1
            waiting_for[server] -= 1
            if pool != _NO_ROOM:
                rooms[pool - 1] -= 1
                patients[number].has_room = True
            if steps[patients[number].next_step].server == BY_PROVIDER:
                wait_for_provider(number)
            else:
                servers[server] -= 1
                price += begin_step(number, now, np.float32(1))
        return price

    def consult(now: float) -> float:
        price, place = 0.0, 0
        while place < len(free):
            provider = queue = free[place]
            if first_in(shared_queue) < first_in(queue) and now < providers[provider].starts_until:
                queue = shared_queue
            if lengths[queue]:
                number = np.int64(first_in(queue))
                lengths[queue] -= 1
                patients[number].provider = provider
                price += engage(place, now)
                price += begin_step(number, now, providers[provider].duration_factor)
            else:
                place += 1
        return price

    def begin_day(day: int) -> None:
        free.clear()
        for provider in range(len(providers)):
            at_work, arrival = staff[provider], arrays.provider_arrivals[day, provider]
            at_work.finish = at_work.breaks_due = 0
            at_work.next_break = providers[provider].first_break
            heapq.heappush(calendar, (arrival, _PROVIDER_COMES, provider))
        for planned in breaks:
            heapq.heappush(calendar, (planned.at, _BREAK_DUE, np.int64(planned.provider)))
        first = arrays.first_patient[day]
        for number in range(arrays.first_patient[day + 1] - first):
            patients[number] = arrays.patients[first + number]
            heapq.heappush(calendar, (patients[number].ready, _ARRIVAL, number))

    def end_day() -> float:
        price = 0.0
        for provider in range(len(providers)):
            at_work, hours_end = staff[provider], providers[provider].hours_end
            price += max(hours_end - at_work.free_since, 0) * arrays.idle_price
            price += max(at_work.finish - hours_end, 0) * arrays.overtime_price
        return price

    out = np.empty(len(arrays.provider_arrivals))
    for day in range(len(out)):
        begin_day(day)
        cost = 0.0
        while calendar:
            now, kind, whose = heapq.heappop(calendar)
            if kind == _STEP_END:
                end_step(whose, now)
            elif kind == _ARRIVAL:
                wait_for_next_step(whose)
            elif kind == _PROVIDER_COMES:
                release(whose, now)
            else:
                staff[whose].breaks_due += 1
                if whose in free:
                    cost += engage(free.index(whose), now)
                    release(whose, now)
            if not calendar or calendar[0][0] > now:
                cost += call(now)
                cost += consult(now)
        out[day] = cost + end_day()
    return out
