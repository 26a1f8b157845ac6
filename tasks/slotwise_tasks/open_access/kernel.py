"""The day, compiled: many days to a vector, with no event list.

Each slot keeps one number, its *release*: when it loses its last holder. That is 0 if it is
reserved, a cancellation's time, its own start after a no-show, or never. Arrivals are taken in
order, and each looks for the earliest moment from now at which a slot that has not started is free.
A request needs that moment to be now. A walk-in accepts any moment before their patience ends, and
can claim it at once: while they wait no slot is available, so nobody later can change the outcome.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import inlined, kernel
from slotwise.compiled.lanes import (
    LANES,
    Lanes,
    anywhere,
    floor,
    maximum,
    minimum,
    of_width,
    store,
    where,
)
from slotwise.compiled.processor import REGISTER_LANES
from slotwise_tasks.open_access.scenarios import (
    ATTENDS,
    FATE,
    LEAVES,
    NO_SHOW,
    PICK,
    TIME,
    WALKS_IN,
    Scenarios,
)
from slotwise_tasks.series import OBJECTIVE, SAME_DAY_SEEN, add_patient, store_details

WIDTH = max(2 * REGISTER_LANES, 16)
broadcast, load = of_width(WIDTH)
NEVER = np.inf
KINDS = ["prebooked", "same_day", "walk_in"]  # of patients, in the order of their totals


class Rules(NamedTuple):
    starts: np.ndarray  # float32, of each slot, and then the end of the day
    is_open: np.ndarray  # false for a blocked slot
    slot_minutes: float
    waiting_weight: float
    idle_weight: float
    overtime_weight: float
    per_same_day_patient: bool  # whether the objective divides the cost by them
    wait_target: float


@inlined
def _release_rule(fate: Lanes, slot_minutes: float) -> tuple[Lanes, Lanes]:
    """A patient lets go of their slot at ``share * (slot start - notice)``."""
    notice = where(fate < NO_SHOW, slot_minutes, where(fate == NO_SHOW, 0, -NEVER))
    return minimum(fate, 1), notice


@inlined
def _first_slots(times: np.ndarray, first_lane: int, starts: np.ndarray, out: np.ndarray) -> int:
    """For each arrival, the first slot that is still to start on any of a strip's days.

    Returns how many arrivals come before the last slot starts.
    """
    slot = 0
    for arrival in range(len(times)):
        earliest = np.float32(NEVER)
        for lane in range(first_lane, first_lane + WIDTH):
            earliest = min(earliest, times[arrival, TIME, lane])
        while slot < starts.size - 1 and starts[slot] <= earliest:
            slot += 1
        if slot == starts.size - 1:
            return arrival
        out[arrival] = slot
    return len(times)


@kernel
def simulate(templates: np.ndarray, days: Scenarios, rules: Rules, out: np.ndarray) -> None:
    """Write ``out``, as ``series`` describes it."""
    detailed = out.shape[1] > 1
    slots, starts = templates.shape[2], rules.starts
    fates, durations, arrivals = days.fates, days.durations, days.arrivals
    release, attending, free_from = (
        scratch(slots, WIDTH),
        scratch(slots, WIDTH),
        scratch(slots, WIDTH),
    )
    last_fate = scratch(slots * detailed, WIDTH)  # of the last arrival who took each slot
    totals = scratch(3 * (slots + 3) * detailed, WIDTH).reshape((-1, 3, WIDTH))
    first_slot = np.empty(arrivals.shape[1], np.int64)
    for first in range(0, days.replications, WIDTH):
        group, lane = divmod(first, LANES)
        arrival_count = _first_slots(arrivals[group], lane, starts, first_slot)
        for t in range(len(templates)):
            for slot in range(slots):
                released = broadcast(0 if rules.is_open[slot] else NEVER)
                coming = broadcast(0)
                for seat in range(templates[t, 0, slot]):
                    fate = load(fates, (group, slot, seat, lane))
                    share, notice = _release_rule(fate, rules.slot_minutes)
                    released = maximum(released, share * (starts[slot] - notice))
                    coming += where(fate == ATTENDS, 1, 0)
                store(release, slot, released)
                store(attending, slot, coming)

            for arrival in range(arrival_count):
                now = load(arrivals, (group, arrival, TIME, lane))
                soonest, available = broadcast(NEVER), broadcast(0)
                for slot in range(np.uint64(first_slot[arrival]), np.uint64(slots)):
                    moment = where(now < starts[slot], maximum(load(release, slot), now), NEVER)
                    store(free_from, slot, moment)
                    soonest = minimum(soonest, moment)
                    available += where(moment == now, 1, 0)
                accepted = where(
                    soonest <= load(arrivals, (group, arrival, LEAVES, lane)), soonest, -1
                )
                if not anywhere(broadcast(0) <= accepted):  # as is usual late in a full day
                    continue
                to_pass = floor(load(arrivals, (group, arrival, PICK, lane)) * available)
                fate = load(arrivals, (group, arrival, FATE, lane))
                share, notice = _release_rule(fate, rules.slot_minutes)
                for slot in range(np.uint64(first_slot[arrival]), np.uint64(slots)):
                    offered = load(free_from, slot) == accepted
                    lets_go = maximum(now, share * (starts[slot] - notice))
                    takes = offered & (to_pass == 0)
                    store(release, slot, where(takes, lets_go, load(release, slot)))
                    if detailed:
                        store(last_fate, slot, where(takes, fate, load(last_fate, slot)))
                    to_pass = to_pass - where(offered, 1, 0)

            totals[:] = 0
            waiting = idle = seen = work = broadcast(0)
            free = broadcast(starts[0])
            for slot in range(slots):
                patients = load(attending, slot)
                if rules.is_open[slot]:
                    same_day = (load(release, slot) == NEVER) & (patients == 0)
                    patients = where(same_day, 1, patients)
                    seen += where(same_day, 1, 0)
                wait = broadcast(0)
                for turn in range(max(templates[t, 0, slot], 1)):
                    present = turn < patients
                    start = maximum(free, starts[slot])
                    duration = load(durations, (group, slot, turn, lane))
                    wait += where(present, start - starts[slot], 0)
                    idle += where(present, start - free, 0)
                    free = where(present, start + duration, free)
                    if detailed:
                        work += where(present, duration, 0)
                        walked_in = where(load(last_fate, slot) == WALKS_IN, 2, 1)
                        kind = where(load(attending, slot) == 0, walked_in, 0)
                        late, target = start - starts[slot], rules.wait_target
                        add_patient(totals, slot, present, late, target)
                        for k in range(3):
                            add_patient(totals, slots + k, present & (kind == k), late, target)
                waiting += wait

            idle += maximum(starts[slots] - free, 0)
            overtime = maximum(free - starts[slots], 0)
            cost = waiting * rules.waiting_weight + idle * rules.idle_weight
            cost += overtime * rules.overtime_weight
            objective = cost / maximum(seen, 1) if rules.per_same_day_patient else cost
            store(out, (t, OBJECTIVE, group, lane), objective)
            if detailed:
                store_details(
                    out, (t, group, lane), (cost, waiting, idle, overtime, work), totals, slots
                )
                store(out, (t, SAME_DAY_SEEN, group, lane), seen)
