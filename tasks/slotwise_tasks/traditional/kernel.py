"""The session, compiled: a population of templates on shared scenarios, without a branch."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.draws import element, fraction, high, low
from slotwise.compiled.jit import inlined, kernel
from slotwise.compiled.lanes import LANES, Lanes, load, maximum, minimum, spread, store, where
from slotwise.compiled.sampler import Sampler, invert
from slotwise_tasks.series import COST, FIRST_SLOT, IDLE, OBJECTIVE, OVERTIME, WAITING

NO_SHOW = -np.inf  # as a duration, it leaves every provider's free time as it was


class Rules(NamedTuple):
    providers: int
    slot_minutes: float
    idle_to_session_end: bool
    waiting_weight: float
    idle_weight: float
    overtime_weight: float


@kernel
def draw_patients(
    key: np.uint64, no_show: float, duration: Sampler, start: int, rows: tuple, out: np.ndarray
) -> None:
    """Fill one service's rows of ``out[group, row, lane]`` with durations, or ``NO_SHOW``."""
    first, count = rows
    lengths, comes = np.empty(count * LANES, np.uint32), np.empty(count * LANES, np.float32)
    for group in range(out.shape[0]):
        for patient in range(count):
            seed = element(key, patient)
            for lane in range(LANES):
                bits = element(seed, start + group * LANES + lane)
                lengths[np.uint64(patient * LANES + lane)] = high(bits)
                comes[np.uint64(patient * LANES + lane)] = fraction(low(bits))
        durations = out[group, first : first + count].reshape(-1)
        invert(duration, lengths, durations)
        for i in range(durations.size):
            durations[i] = np.float32(NO_SHOW) if comes[i] < np.float32(no_show) else durations[i]


@inlined
def _book(template: np.ndarray, first_row: np.ndarray, rows: np.ndarray, slots: np.ndarray) -> int:
    """List the appointments in order of service. A service's nth takes its nth row of draws."""
    following = first_row.copy()
    booked = 0
    for slot in range(template.shape[1]):
        for service in range(template.shape[0]):
            for _ in range(template[service, slot]):
                rows[booked], slots[booked] = following[service], slot
                following[service] += 1
                booked += 1
    return booked


@inlined
def _reinsert(second: Lanes, others: np.ndarray) -> Lanes:
    """Sort ``second`` into the other providers' free times and return the earliest."""
    earliest = minimum(second, load(others, 0))
    carried = maximum(second, load(others, 0))
    for place in range(1, len(others)):
        store(others, place - 1, minimum(carried, load(others, place)))
        carried = maximum(carried, load(others, place))
    store(others, len(others) - 1, carried)
    return earliest


@kernel
def simulate(
    templates: np.ndarray,
    first_row: np.ndarray,
    durations: np.ndarray,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write ``out[template, row, group, lane]``: the objective, or every row if there is room.

    The providers' free times stay sorted, so the next patient always goes to ``first``. The first
    two live in registers and any others in memory.
    """
    detailed = out.shape[1] > 1
    slot_count = templates.shape[2]
    end = np.float32(slot_count * rules.slot_minutes)
    rows, slots = np.empty(durations.shape[1], np.int64), np.empty(durations.shape[1], np.int64)
    times = np.empty(durations.shape[1], np.float32)
    others = np.empty((max(rules.providers - 2, 0), LANES), np.float32)
    came_in = np.empty((slot_count, LANES), np.float32)
    for t in range(len(templates)):
        booked = _book(templates[t], first_row, rows, slots)
        for i in range(booked):
            times[i] = slots[i] * rules.slot_minutes
        for group in range(len(durations)):
            waiting = idle = first = spread(0)
            second = spread(0 if rules.providers > 1 else np.inf)
            for other in range(len(others)):
                store(others, other, spread(0))
            for slot in range(slot_count if detailed else 0):
                store(out, (t, FIRST_SLOT + slot, group), spread(0))
                store(came_in, slot, spread(0))

            for i in range(np.uint64(booked)):
                duration = load(durations, (group, rows[i]))
                came = spread(0) <= duration
                start = maximum(first, times[i])
                wait = where(came, start - times[i], 0)
                waiting += wait
                idle += where(came, start - first, 0)
                finish = maximum(first, start + duration)
                first, second = minimum(finish, second), maximum(finish, second)
                if len(others):
                    second = _reinsert(second, others)
                if detailed:
                    place = (t, FIRST_SLOT + slots[i], group)
                    store(out, place, load(out, place) + wait)
                    store(came_in, slots[i], load(came_in, slots[i]) + where(came, 1, 0))

            overtime = spread(0)
            for provider in range(rules.providers):
                free = (
                    first
                    if provider == 0
                    else second
                    if provider == 1
                    else load(others, provider - 2)
                )
                overtime += maximum(free - end, 0)
                if rules.idle_to_session_end:
                    idle += maximum(end - free, 0)
            cost = waiting * rules.waiting_weight + idle * rules.idle_weight
            cost += overtime * rules.overtime_weight
            store(out, (t, OBJECTIVE, group), cost)
            if detailed:
                store(out, (t, COST, group), cost)
                store(out, (t, WAITING, group), waiting)
                store(out, (t, IDLE, group), idle)
                store(out, (t, OVERTIME, group), overtime)
                for slot in range(slot_count):
                    place = (t, FIRST_SLOT + slot, group)
                    store(out, place, load(out, place) / maximum(load(came_in, slot), 1))
