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
from slotwise.compiled.grids import Grid, grid
from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.lanes import (
    LANES,
    Lanes,
    anywhere,
    earlier,
    floor,
    later,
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
from slotwise_tasks.series import OBJECTIVE, SAME_DAY_SEEN, TOTALS, add_patient, store_details

WIDTH = max(2 * REGISTER_LANES, 16)
broadcast, load = of_width(WIDTH)
NEVER = np.inf
KINDS = ["prebooked", "same_day", "walk_in"]  # of patients, in the order of their totals
_SLOTS_AT_ONCE = 128  # over the templates that run side by side, to stay in the nearest cache
_KIND_COUNT = len(KINDS)
_COLUMNS = 3

RELEASE, ATTENDING, LAST_FATE = range(_COLUMNS)
"""The columns of a ``day``, by slot: its release, how many of its pre-booked patients come, and the
fate of the last arrival who took it."""

USABLE_FROM, LETS_GO, FREE_FROM = range(_COLUMNS)
"""The columns of ``ahead``, by slot: the arrival's time, or never if the slot has started by then;
when they would let go of it; and when the day at hand has it free for them."""


class _Arrival(NamedTuple):
    now: Lanes
    leaves: Lanes
    pick: Lanes
    fate: Lanes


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


@lean
def _prebook(template: np.ndarray, fates: np.ndarray, lane: int, rules: Rules, day: Grid) -> None:
    """Fill in a template's day as it stands before the first arrival."""
    for slot in range(np.uint64(len(template))):
        released, coming = broadcast(0 if rules.is_open[slot] else NEVER), broadcast(0)
        for seat in range(template[slot]):
            fate = load(fates, (slot, seat, lane))
            share, notice = _release_rule(fate, rules.slot_minutes)
            released = maximum(released, share * (rules.starts[slot] - notice))
            coming += where(fate == ATTENDS, 1, 0)
        store(day, (slot, RELEASE), released)
        store(day, (slot, ATTENDING), coming)


@lean
def _look_ahead(now: Lanes, fate: Lanes, span: tuple, rules: Rules, ahead: Grid) -> None:
    """Fill in what each slot would mean to one arrival. ``span`` is the range of slots to come."""
    share, notice = _release_rule(fate, rules.slot_minutes)
    for slot in range(*span):
        store(ahead, (slot, USABLE_FROM), where(now < rules.starts[slot], now, NEVER))
        store(ahead, (slot, LETS_GO), maximum(now, share * (rules.starts[slot] - notice)))


@lean
def _offer(arrival: _Arrival, span: tuple, ahead: Grid, day: Grid, keeps_fate: bool) -> None:
    """Give the arrival a slot of this day, on those days that have one for them."""
    soonest, available = broadcast(NEVER), broadcast(0)
    for slot in range(*span):
        moment = later(load(day, (slot, RELEASE)), load(ahead, (slot, USABLE_FROM)))
        store(ahead, (slot, FREE_FROM), moment)
        soonest = earlier(soonest, moment)
        available += where(moment == arrival.now, 1, 0)
    accepted = where(soonest <= arrival.leaves, soonest, -1)
    if not anywhere(broadcast(0) <= accepted):  # as is usual late in a full day
        return
    to_pass = floor(arrival.pick * available)
    for slot in range(*span):
        offered = load(ahead, (slot, FREE_FROM)) == accepted
        takes = offered & (to_pass == 0)
        release = where(takes, load(ahead, (slot, LETS_GO)), load(day, (slot, RELEASE)))
        store(day, (slot, RELEASE), release)
        if keeps_fate:
            store(day, (slot, LAST_FATE), where(takes, arrival.fate, load(day, (slot, LAST_FATE))))
        to_pass = to_pass - where(offered, 1, 0)


@lean
def _serve(
    template: np.ndarray,
    day: Grid,
    durations: np.ndarray,
    at: tuple[int, int, int],
    rules: Rules,
    totals: np.ndarray,
    out: np.ndarray,
    detailed: bool,
) -> None:
    """See the day's patients. ``at`` is the template, the group and the lane to write."""
    (t, group, lane), slots, starts = at, len(template), rules.starts
    waiting = idle = seen = work = broadcast(0)
    free = broadcast(starts[0])
    for slot in range(slots):
        patients = attending = load(day, (slot, ATTENDING))
        if rules.is_open[slot]:
            same_day = (load(day, (slot, RELEASE)) == NEVER) & (attending == 0)
            patients = where(same_day, 1, attending)
            seen += where(same_day, 1, 0)
        wait = broadcast(0)
        for turn in range(max(template[slot], 1)):
            present = turn < patients
            start = maximum(free, starts[slot])
            duration = load(durations, (slot, turn, lane))
            wait += where(present, start - starts[slot], 0)
            idle += where(present, start - free, 0)
            free = where(present, start + duration, free)
            if detailed:
                work += where(present, duration, 0)
                walked_in = where(load(day, (slot, LAST_FATE)) == WALKS_IN, 2, 1)
                kind = where(attending == 0, walked_in, 0)
                late, target = start - starts[slot], rules.wait_target
                add_patient(totals, slot, present, late, target)
                for k in range(_KIND_COUNT):
                    add_patient(totals, slots + k, present & (kind == k), late, target)
        waiting += wait

    idle += maximum(starts[slots] - free, 0)
    overtime = maximum(free - starts[slots], 0)
    cost = waiting * rules.waiting_weight + idle * rules.idle_weight
    cost += overtime * rules.overtime_weight
    objective = cost / maximum(seen, 1) if rules.per_same_day_patient else cost
    store(out, (t, OBJECTIVE, group, lane), objective)
    if detailed:
        store_details(out, at, (cost, waiting, idle, overtime, work), totals, slots)
        store(out, (t, SAME_DAY_SEEN, group, lane), seen)


@lean
def _run_days(
    templates: np.ndarray,
    days: Scenarios,
    at: tuple[int, int, int],
    first_slot: np.ndarray,
    rules: Rules,
    scratches: tuple[np.ndarray, np.ndarray, np.ndarray],
    out: np.ndarray,
    detailed: bool,
) -> None:
    """A few templates side by side, on one strip. ``at`` begins with the first one's number."""
    (first, group, lane), (day_cells, ahead_cells, totals) = at, scratches
    arrivals, ahead = days.arrivals[group], grid(ahead_cells, _COLUMNS)
    for t in range(len(templates)):
        _prebook(templates[t, 0], days.fates[group], lane, rules, grid(day_cells[t], _COLUMNS))
    for number in range(len(first_slot)):
        span = np.uint64(first_slot[number]), np.uint64(templates.shape[2])
        arrival = _Arrival(
            load(arrivals, (number, TIME, lane)),
            load(arrivals, (number, LEAVES, lane)),
            load(arrivals, (number, PICK, lane)),
            load(arrivals, (number, FATE, lane)),
        )
        _look_ahead(arrival.now, arrival.fate, span, rules, ahead)
        for t in range(np.uint64(len(templates))):
            _offer(arrival, span, ahead, grid(day_cells[t], _COLUMNS), detailed)
    for t in range(len(templates)):
        if detailed:
            totals[:] = 0
        day, at = grid(day_cells[t], _COLUMNS), (first + t, group, lane)
        _serve(templates[t, 0], day, days.durations[group], at, rules, totals, out, detailed)


@kernel
def simulate(templates: np.ndarray, days: Scenarios, rules: Rules, out: np.ndarray) -> None:
    """Write ``out``, as ``series`` describes it."""
    slots = templates.shape[2]
    at_once = max(_SLOTS_AT_ONCE // slots, 1)
    scratches = (
        scratch(at_once * slots * _COLUMNS, WIDTH).reshape((at_once, slots * _COLUMNS, WIDTH)),
        scratch(slots * _COLUMNS, WIDTH),
        scratch((slots + _KIND_COUNT) * TOTALS, WIDTH).reshape((-1, TOTALS, WIDTH)),
    )
    first_slot = np.empty(days.arrivals.shape[1], np.int64)
    for replication in range(0, days.replications, WIDTH):
        group, lane = divmod(replication, LANES)
        firsts = first_slot[: _first_slots(days.arrivals[group], lane, rules.starts, first_slot)]
        for first in range(0, len(templates), at_once):
            some, at = templates[first : first + at_once], (first, group, lane)
            if out.shape[1] > 1:
                _run_days(some, days, at, firsts, rules, scratches, out, True)
            else:  # a second copy, from which the details are compiled away
                _run_days(some, days, at, firsts, rules, scratches, out, False)
