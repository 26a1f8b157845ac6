"""The session, compiled: a population of templates on shared scenarios, without a branch.

Many templates are run on one strip of replications before the next strip, whose draws so stay in
the processor's nearest cache. A template is simulated only from the first appointment in which it
differs from the one before it, and ``score`` sorts them to that end. The state at that point is the
same to the bit, so the order of the templates changes nothing but speed.

A strip may be stored across two groups, so ``out`` must be contiguous. Its lanes beyond the last
replication may be left unwritten.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.grids import Grid, grid
from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.lanes import LANES, Lanes, add_if, earlier, later, maximum, store
from slotwise_tasks.series import (
    LATE_FINISH,
    OBJECTIVE,
    PRICED_WAITING,
    STAY,
    TOTALS,
    TURNED_AWAY,
    add_patient,
    store_details,
)
from slotwise_tasks.traditional.punctual.queues import (
    Queues,
    book,
    by_beginning,
    empty_queues,
    in_common,
)
from slotwise_tasks.traditional.punctual.strips import (
    CAME,
    WIDTH,
    WORK,
    broadcast,
    load,
    strip_count,
    take_strip,
)

_AT_ONCE = 128  # templates
_WORTH_SORTING = 192  # replications


class Rules(NamedTuple):
    providers: int
    slot_minutes: float
    idle_to_session_end: bool
    waiting_weight: float
    idle_weight: float
    overtime_weight: float
    wait_target: float


class Others(NamedTuple):
    """The providers' free times after the two earliest."""

    free: Grid  # [provider, 0]
    number: int


_State = tuple[Lanes, Lanes, Lanes, Lanes]
"""The waiting and the idle time so far, and the two earliest free times."""
_STATE_SIZE = 4


@lean
def _reinsert(second: Lanes, others: Others) -> Lanes:
    """Sort ``second`` into the other providers' free times and return the earliest."""
    free, count = others
    earliest, carried = earlier(second, load(free, (0, 0))), later(second, load(free, (0, 0)))
    for place in range(1, count):
        store(free, (place - 1, 0), earlier(carried, load(free, (place, 0))))
        carried = later(carried, load(free, (place, 0)))
    store(free, (count - 1, 0), carried)
    return earliest


@lean
def see(state: _State, patients: Grid, row: int, time: float, others: Others) -> tuple:
    """The state after one more appointment, and that patient's wait if they came.

    The free times stay sorted, so the patient goes to ``first``. A no-show counts as due at minute
    0 with no work, which changes no time.
    """
    waiting, idle, first, second = state
    came = load(patients, (row, CAME))
    start = later(first, came * time)
    # A plain sum would do, but a fused multiply-add runs on a part of the core that is less busy.
    idle = add_if(came, start - first, idle)
    wait = start - time
    waiting = add_if(came, wait, waiting)
    finish = start + load(patients, (row, WORK))
    first, second = earlier(finish, second), later(finish, second)
    if others.number:
        second = _reinsert(second, others)
    return (waiting, idle, first, second), wait


@lean
def opening(providers: int, others: Others) -> _State:
    zero = broadcast(0)
    for other in range(others.number):
        store(others.free, (other, 0), zero)
    return zero, zero, zero, broadcast(0 if providers > 1 else np.inf)


@lean
def _closing(
    state: _State, others: Others, end: np.float32, rules: Rules
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The cost, and the minutes of waiting, idle time and overtime."""
    waiting, idle, first, second = state
    overtime, unused = maximum(first - end, 0), maximum(end - first, 0)
    if rules.providers > 1:
        overtime += maximum(second - end, 0)
        unused += maximum(end - second, 0)
    for other in range(others.number):
        overtime += maximum(load(others.free, (other, 0)) - end, 0)
        unused += maximum(end - load(others.free, (other, 0)), 0)
    if rules.idle_to_session_end:
        idle += unused
    cost = waiting * rules.waiting_weight + idle * rules.idle_weight
    return cost + overtime * rules.overtime_weight, waiting, idle, overtime


@lean
def _last_end(state: _State, others: Others, rules: Rules) -> Lanes:
    _, _, first, second = state
    if others.number:
        return load(others.free, (others.number - 1, 0))
    return second if rules.providers > 1 else first


@lean
def _save(state: _State, others: Others, saved: Grid, place: int | np.int64) -> None:
    row = place * (_STATE_SIZE + others.number)
    store(saved, (row, 0), state[0])
    store(saved, (row + 1, 0), state[1])
    store(saved, (row + 2, 0), state[2])
    store(saved, (row + 3, 0), state[3])
    for other in range(others.number):
        store(saved, (row + _STATE_SIZE + other, 0), load(others.free, (other, 0)))


@lean
def _restore(others: Others, saved: Grid, place: int | np.int64) -> _State:
    row = place * (_STATE_SIZE + others.number)
    for other in range(others.number):
        store(others.free, (other, 0), load(saved, (row + _STATE_SIZE + other, 0)))
    waiting, idle = load(saved, (row, 0)), load(saved, (row + 1, 0))
    return waiting, idle, load(saved, (row + 2, 0)), load(saved, (row + 3, 0))


@lean
def _score_strip(
    queues: Queues,
    order: np.ndarray,
    shared: np.ndarray,
    patients: Grid,
    saved: Grid,
    others: Others,
    end: np.float32,
    rules: Rules,
    costs: np.ndarray,
    at: int,
) -> None:
    """Write each queue's cost to ``costs[order[queue], at:]``.

    ``shared[queue]`` appointments are as in the queue before, and ``saved`` holds the state before
    each of those.
    """
    _save(opening(rules.providers, others), others, saved, 0)
    for queue in range(np.uint64(len(costs))):
        rows, times = queues.rows[queue], queues.times[queue]
        resume_at, save_until = np.uint64(shared[queue]), np.uint64(shared[queue + np.uint64(1)])
        state = _restore(others, saved, np.int64(resume_at))
        for i in range(resume_at, save_until):
            state, _ = see(state, patients, rows[i], times[i], others)
            _save(state, others, saved, np.int64(i) + 1)
        for i in range(max(resume_at, save_until), np.uint64(queues.lengths[queue])):
            state, _ = see(state, patients, rows[i], times[i], others)
        store(costs, (order[queue], at), _closing(state, others, end, rules)[0])


@kernel
def score(
    templates: np.ndarray,
    first_row: np.ndarray,
    durations: np.ndarray,
    replications: int,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write the cost to ``out[template, replication]``, which has room for whole groups."""
    rows, end = durations.shape[1], np.float32(templates.shape[2] * rules.slot_minutes)
    queues = empty_queues(min(len(templates), _AT_ONCE), rows, first_row.size)
    shared = np.zeros(_AT_ONCE + 1, np.int64)
    number = max(rules.providers - 2, 0)
    free, states = scratch(number, WIDTH), scratch((rows + 1) * (_STATE_SIZE + number), WIDTH)
    strip = scratch(2 * rows, WIDTH)
    for first in range(0, len(templates), _AT_ONCE):
        some, costs = templates[first : first + _AT_ONCE], out[first : first + _AT_ONCE]
        order = by_beginning(some) if replications >= _WORTH_SORTING else np.arange(len(some))
        for queue in range(len(some)):
            book(some[order[queue]], first_row, rules.slot_minutes, queues, queue)
            shared[queue] = in_common(queues, queue) if queue else 0
        shared[len(some)] = 0
        for nth in range(strip_count(replications)):
            at = take_strip(durations, nth, strip)
            # Naming the arrays inside the loop keeps them alive.
            patients, saved, others = grid(strip, 2), grid(states, 1), Others(grid(free, 1), number)
            if number:
                _score_strip(queues, order, shared, patients, saved, others, end, rules, costs, at)
            else:  # a second copy, whose loop the compiler can keep in registers
                nobody = Others(others.free, 0)
                _score_strip(queues, order, shared, patients, saved, nobody, end, rules, costs, at)


@inlined
def _add_up(
    queues: Queues,
    queue: int,
    waits: np.ndarray,
    patients: Grid,
    first_row: np.ndarray,
    target: float,
    totals: np.ndarray,
) -> Lanes:
    """Fill ``totals`` from one strip's patients, and return the providers' work."""
    totals[:], work, slots = 0, broadcast(0), len(totals) - first_row.size
    for i in range(queues.lengths[queue]):
        row, service = queues.rows[queue, i], first_row.size - 1
        while first_row[service] > row:
            service -= 1
        came = load(patients, (row, CAME)) == 1
        add_patient(totals, int(queues.slots[queue, i]), came, load(waits, i), target)
        add_patient(totals, slots + service, came, load(waits, i), target)
        work += load(patients, (row, WORK))
    return work


@kernel
def measure(
    templates: np.ndarray,
    first_row: np.ndarray,
    durations: np.ndarray,
    replications: int,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write ``out``, as ``series`` describes it, with more rows than the objective's."""
    rows, slots = durations.shape[1], templates.shape[2]
    end = np.float32(slots * rules.slot_minutes)
    queues = empty_queues(len(templates), rows, first_row.size)
    for t in range(len(templates)):
        book(templates[t], first_row, rules.slot_minutes, queues, t)
    free = scratch(max(rules.providers - 2, 0), WIDTH)
    waits, strip = scratch(rows, WIDTH), scratch(2 * rows, WIDTH)
    totals = scratch(TOTALS * (slots + first_row.size), WIDTH).reshape((-1, TOTALS, WIDTH))
    for nth in range(strip_count(replications)):
        group, lane = divmod(take_strip(durations, nth, strip), LANES)
        # Naming the arrays inside the loop keeps them alive.
        patients, others = grid(strip, 2), Others(grid(free, 1), len(free))
        for t in range(len(templates)):
            state = opening(rules.providers, others)
            for i in range(queues.lengths[t]):
                state, wait = see(state, patients, queues.rows[t, i], queues.times[t, i], others)
                store(waits, i, wait)
            cost, waiting, idle, overtime = _closing(state, others, end, rules)
            work = _add_up(queues, t, waits, patients, first_row, rules.wait_target, totals)
            store(out, (t, OBJECTIVE, group, lane), cost)
            store(out, (t, PRICED_WAITING, group, lane), waiting * rules.waiting_weight)
            late_finish = maximum(_last_end(state, others, rules) - end, 0)
            store(out, (t, STAY, group, lane), waiting + work)
            store(out, (t, TURNED_AWAY, group, lane), broadcast(0))
            store(out, (t, LATE_FINISH, group, lane), late_finish)
            times = cost, waiting, idle, overtime, work
            store_details(out, (t, group, lane), times, totals, slots)
