"""The session, compiled: a population of templates on shared scenarios, without a branch.

A template is simulated only from the first slot in which it differs from the one before it. The
state at that point is the same to the bit, so the order of the templates changes nothing but speed.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.lanes import LANES, Lanes, maximum, minimum, of_width, store, where
from slotwise.compiled.processor import REGISTER_LANES, REGISTERS
from slotwise_tasks.series import OBJECTIVE, PRICED_WAITING, add_patient, store_details

WIDTH = REGISTER_LANES * REGISTERS // 8  # so that the state of a day stays in registers
broadcast, load = of_width(WIDTH)
SPARE = 4
_MOST_SAVED = 2**23 // WIDTH  # vectors, which is 32 MB


class Rules(NamedTuple):
    providers: int
    slot_minutes: float
    idle_to_session_end: bool
    waiting_weight: float
    idle_weight: float
    overtime_weight: float
    wait_target: float


class Queue(NamedTuple):
    """One template's appointments, in the order in which they are seen."""

    rows: np.ndarray  # of the draws
    slots: np.ndarray
    times: np.ndarray
    next_row: np.ndarray  # by service


_State = tuple[Lanes, Lanes, Lanes, Lanes]
"""The waiting and the idle time so far, and the two earliest free times."""


@inlined
def empty_queue(length: int, services: int) -> Queue:
    rows, slots = np.empty(length, np.uint32), np.empty(length, np.uint32)
    return Queue(rows, slots, np.empty(length, np.float32), np.empty(services, np.uint32))


@lean
def book(
    templates: np.ndarray, t: int, first_row: np.ndarray, slot_minutes: float, queue: Queue
) -> int:
    """List a template's appointments. A service's nth appointment takes its nth row of draws."""
    rows, slots, times, next_row = queue
    services, booked = np.uint64(first_row.size), np.uint64(0)
    for service in range(services):
        next_row[service] = first_row[service]
    for slot in range(np.uint64(templates.shape[2])):
        for service in range(services):
            count, row = np.uint64(templates[t, service, slot]), next_row[service]
            # Writing a few entries whatever the count spares a branch that nobody could predict.
            for entry in range(np.uint64(SPARE)):
                rows[booked + entry], slots[booked + entry] = row + entry, slot
            for entry in range(np.uint64(SPARE), count):
                rows[booked + entry], slots[booked + entry] = row + entry, slot
            next_row[service] = row + count
            booked += count
    for i in range(booked):
        times[i] = slots[i] * slot_minutes
    return int(booked)


@lean
def _reinsert(second: Lanes, others: np.ndarray) -> Lanes:
    """Sort ``second`` into the other providers' free times and return the earliest."""
    earliest = minimum(second, load(others, 0))
    carried = maximum(second, load(others, 0))
    for place in range(1, len(others)):
        store(others, place - 1, minimum(carried, load(others, place)))
        carried = maximum(carried, load(others, place))
    store(others, len(others) - 1, carried)
    return earliest


@lean
def serve(
    queue: Queue,
    span: tuple[int, int],
    durations: np.ndarray,
    strip: int,
    state: _State,
    others: np.ndarray,
    waits: np.ndarray,
    plain: bool,
) -> _State:
    """See the patients in ``span``.

    The free times stay sorted, so the next patient always goes to ``first``. ``plain`` promises
    that there are no ``others`` and no ``waits`` to keep, which leaves a loop that fits in the
    processor's registers.
    """
    rows, _, times, _ = queue
    group, lane = divmod(strip * WIDTH, LANES)
    waiting, idle, first, second = state
    for i in range(np.uint64(span[0]), np.uint64(span[1])):
        duration = load(durations, (group, rows[i], lane))
        came = broadcast(0) <= duration
        start = maximum(first, times[i])
        wait = start - times[i]
        waiting += where(came, wait, 0)
        idle += where(came, start - first, 0)
        finish = maximum(first, start + duration)
        first, second = minimum(finish, second), maximum(finish, second)
        if not plain and len(others):
            second = _reinsert(second, others)
        if not plain and len(waits):
            store(waits, i, wait)
    return waiting, idle, first, second


@lean
def _slots_in_common(templates: np.ndarray, t: int) -> int:
    """With the next template, from the start."""
    if t + 1 == len(templates):
        return 0
    common = templates.shape[2]
    for service in range(templates.shape[1]):
        for slot in range(np.uint64(common)):
            if templates[t, service, slot] != templates[t + 1, service, slot]:
                common = np.int64(slot)
                break
    return common


@lean
def _save(state: _State, others: np.ndarray, saved: np.ndarray, row: int) -> None:
    store(saved, row, state[0])
    store(saved, row + 1, state[1])
    store(saved, row + 2, state[2])
    store(saved, row + 3, state[3])
    for other in range(len(others)):
        store(saved, row + 4 + other, load(others, other))


@lean
def _restore(others: np.ndarray, saved: np.ndarray, row: int) -> _State:
    for other in range(len(others)):
        store(others, other, load(saved, row + 4 + other))
    return load(saved, row), load(saved, row + 1), load(saved, row + 2), load(saved, row + 3)


@inlined
def _add_up(
    queue: Queue,
    waits: np.ndarray,
    durations: np.ndarray,
    lane: int,
    first_row: np.ndarray,
    target: float,
    totals: np.ndarray,
) -> Lanes:
    """Fill ``totals`` from one strip's patients, and return the providers' work."""
    totals[:], work, slots = 0, broadcast(0), len(totals) - first_row.size
    for i in range(len(waits)):
        duration = load(durations, (queue.rows[i], lane))
        came, service = broadcast(0) <= duration, first_row.size - 1
        while first_row[service] > queue.rows[i]:
            service -= 1
        add_patient(totals, int(queue.slots[i]), came, load(waits, i), target)
        add_patient(totals, slots + service, came, load(waits, i), target)
        work += maximum(duration, 0)
    return work


@kernel
def simulate(
    templates: np.ndarray,
    first_row: np.ndarray,
    durations: np.ndarray,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write ``out``, as ``series`` describes it."""
    detailed = out.shape[1] > 1
    slots, length = templates.shape[2], durations.shape[1] + SPARE
    end = np.float32(slots * rules.slot_minutes)
    queue = empty_queue(length, first_row.size)
    others = scratch(max(rules.providers - 2, 0), WIDTH)  # the free times after the first two
    waits = scratch(length * detailed, WIDTH)
    totals = scratch(3 * (slots + first_row.size) * detailed, WIDTH).reshape((-1, 3, WIDTH))
    # The state before each patient, as far as the next template shares it. Before the first, it is
    # the same for every strip.
    size, strips = 4 + len(others), len(durations) * LANES // WIDTH
    shares = not detailed and len(templates) > 1 and length * strips * size < _MOST_SAVED
    saved = scratch((1 + length * strips * shares) * size, WIDTH)
    saved[:size] = 0
    saved[3] = 0 if rules.providers > 1 else np.inf
    kept = 0
    for t in range(len(templates)):
        booked = book(templates, t, first_row, rules.slot_minutes, queue)
        known, common = kept, _slots_in_common(templates, t) if shares else 0
        kept = int(np.searchsorted(queue.slots[:booked], common))
        for strip in range(strips):
            group, lane = divmod(strip * WIDTH, LANES)
            state = _restore(
                others, saved, ((known - 1) * strips + strip + 1) * size if known else 0
            )
            for i in range(known, kept):
                state = serve(queue, (i, i + 1), durations, strip, state, others, waits, False)
                _save(state, others, saved, (i * strips + strip + 1) * size)
            rest = max(known, kept), booked
            if detailed or len(others):
                state = serve(queue, rest, durations, strip, state, others, waits, False)
            else:
                state = serve(queue, rest, durations, strip, state, others, waits, True)
            waiting, idle, first, second = state

            overtime, unused = maximum(first - end, 0), maximum(end - first, 0)
            for provider in range(1, rules.providers):
                free = second if provider == 1 else load(others, provider - 2)
                overtime += maximum(free - end, 0)
                unused += maximum(end - free, 0)
            if rules.idle_to_session_end:
                idle += unused
            cost = waiting * rules.waiting_weight + idle * rules.idle_weight
            cost += overtime * rules.overtime_weight
            store(out, (t, OBJECTIVE, group, lane), cost)
            if detailed:
                work = _add_up(
                    queue,
                    waits[:booked],
                    durations[group],
                    lane,
                    first_row,
                    rules.wait_target,
                    totals,
                )
                store(out, (t, PRICED_WAITING, group, lane), waiting * rules.waiting_weight)
                times = cost, waiting, idle, overtime, work
                store_details(out, (t, group, lane), times, totals, slots)
