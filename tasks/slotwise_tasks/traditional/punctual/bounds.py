"""The least that a day can cost, given the appointments of its first slots.

Those patients' waiting is settled, and so is the idle time until the next slot. The providers then
have the rest of the work before them. What does not fit before the end is overtime, and time that
it does not fill is idle.
"""

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.grids import grid
from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES, maximum, store
from slotwise_tasks.traditional.punctual.kernel import Others, Rules, opening, see
from slotwise_tasks.traditional.punctual.queues import book, empty_queues
from slotwise_tasks.traditional.punctual.strips import (
    WIDTH,
    WORK,
    broadcast,
    load,
    strip_count,
    take_strip,
)

# Of the providers' minutes: a template's cost adds the same float32 in another order.
_ROUNDING = 1e-5


@kernel
def lower_bounds(
    beginnings: np.ndarray,
    first_row: np.ndarray,
    totals: tuple[np.ndarray, np.ndarray, int],
    durations: np.ndarray,
    replications: int,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write ``out[template, group, lane]`` as ``kernel`` does. ``totals`` describe the space."""
    least, most, slots = totals
    now = np.float32(beginnings.shape[2] * rules.slot_minutes)
    end = np.float32(slots * rules.slot_minutes)
    dearest = (rules.idle_weight + rules.overtime_weight) * rules.providers * end
    rounding = np.float32(_ROUNDING * dearest)
    rows = durations.shape[1]
    queues = empty_queues(len(beginnings), rows, first_row.size)
    for t in range(len(beginnings)):
        book(beginnings[t], first_row, rules.slot_minutes, queues, t)
    later_free, strip = scratch(max(rules.providers - 2, 0), WIDTH), scratch(2 * rows, WIDTH)
    for nth in range(strip_count(replications)):
        group, lane = divmod(take_strip(durations, nth, strip), LANES)
        # Naming the arrays inside the loop keeps them alive.
        patients, others = grid(strip, 2), Others(grid(later_free, 1), len(later_free))
        for t in range(len(beginnings)):
            state = opening(rules.providers, others)
            for i in range(queues.lengths[t]):
                state, _ = see(state, patients, queues.rows[t, i], queues.times[t, i], others)
            waiting, idle, first, second = state
            zero = certain = possible = broadcast(0)
            for service in range(first_row.size):
                for row in range(queues.next_row[t, service], first_row[service] + most[service]):
                    work = load(patients, (row, WORK))
                    possible += work
                    certain += work if row < first_row[service] + least[service] else zero
            late = unused = gap = zero
            for provider in range(rules.providers):
                free = second if provider else first
                if provider > 1:
                    free = load(later_free, provider - 2)
                late += maximum(free - end, 0)
                unused += maximum(end - maximum(free, now), 0)
                gap += maximum(now - free, 0)
            overtime = late + maximum(certain - unused, 0)
            if rules.idle_to_session_end:
                idle += gap + maximum(unused - possible, 0)
            cost = waiting * rules.waiting_weight + idle * rules.idle_weight
            store(out, (t, group, lane), cost + overtime * rules.overtime_weight - rounding)
