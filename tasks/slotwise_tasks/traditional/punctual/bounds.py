"""The least that a day can cost, given the appointments of its first slots.

Those patients' waiting is settled, and so is the idle time until the next slot. The providers then
have the rest of the work before them. What does not fit before the end is overtime, and time that
it does not fill is idle.
"""

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES, maximum, store
from slotwise_tasks.traditional.punctual.kernel import (
    SPARE,
    WIDTH,
    Rules,
    book,
    broadcast,
    empty_queue,
    load,
    serve,
)

_ROUNDING = (
    1e-5  # of the providers' minutes: a template's cost adds the same float32 in another order
)


@kernel
def lower_bounds(
    beginnings: np.ndarray,
    first_row: np.ndarray,
    totals: tuple[np.ndarray, np.ndarray, int],
    durations: np.ndarray,
    rules: Rules,
    out: np.ndarray,
) -> None:
    """Write ``out[template, group, lane]``. ``totals`` describe the whole session's space."""
    least, most, slots = totals
    now, end = (
        np.float32(beginnings.shape[2] * rules.slot_minutes),
        np.float32(slots * rules.slot_minutes),
    )
    dearest = (rules.idle_weight + rules.overtime_weight) * rules.providers * end
    rounding = np.float32(_ROUNDING * dearest)
    queue = empty_queue(durations.shape[1] + SPARE, first_row.size)
    others = scratch(max(rules.providers - 2, 0), WIDTH)
    for t in range(len(beginnings)):
        booked = book(beginnings, t, first_row, rules.slot_minutes, queue)
        for strip in range(len(durations) * LANES // WIDTH):
            group, lane = divmod(strip * WIDTH, LANES)
            zero = certain = possible = broadcast(0)
            others[:] = 0
            state = zero, zero, zero, broadcast(0 if rules.providers > 1 else np.inf)
            waiting, idle, first, second = serve(
                queue, (0, booked), durations, strip, state, others, others[:0], False
            )
            for service in range(first_row.size):
                for row in range(queue.next_row[service], first_row[service] + most[service]):
                    work = maximum(load(durations, (group, row, lane)), 0)
                    possible += work
                    certain += work if row < first_row[service] + least[service] else zero
            late = unused = gap = zero
            for provider in range(rules.providers):
                free = (
                    first
                    if provider == 0
                    else second
                    if provider == 1
                    else load(others, provider - 2)
                )
                late += maximum(free - end, 0)
                unused += maximum(end - maximum(free, now), 0)
                gap += maximum(now - free, 0)
            overtime = late + maximum(certain - unused, 0)
            if rules.idle_to_session_end:
                idle += gap + maximum(unused - possible, 0)
            cost = waiting * rules.waiting_weight + idle * rules.idle_weight
            store(out, (t, group, lane), cost + overtime * rules.overtime_weight - rounding)
