"""Draws the days that all templates share. Times run from the opening of the telephone line."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import groups_of, lane_array
from slotwise.compiled.draws import element, fraction, high, low
from slotwise.compiled.jit import inlined, kernel
from slotwise.compiled.lanes import LANES
from slotwise.compiled.sampler import Sampler, invert
from slotwise.task.distributions import Exponential, sampler_of
from slotwise.task.streams import Streams
from slotwise_tasks.open_access.schema import Attendance, OpenAccessClinic

# A fate below 1 is a cancellation, and says how far through its window it comes.
NO_SHOW, ATTENDS, WALKS_IN = 1.0, 2.0, 3.0

TIME, LEAVES, PICK, FATE = range(4)
"""An arrival: when it comes, when it stops waiting, which available slot it takes (as a share of
them), and its fate. A request does not wait, and a walk-in takes the first slot."""

_UNIT_GAP = Exponential(mean=1)


class Scenarios(NamedTuple):
    replications: int
    fates: np.ndarray  # [group, slot, seat, lane], of the pre-booked
    durations: np.ndarray  # [group, slot, turn, lane]
    arrivals: np.ndarray  # [group, arrival, field, lane], in order; then a TIME of infinity


class _Source(NamedTuple):
    """A Poisson stream of requests or of walk-ins."""

    key: np.uint64
    mean_gap: float
    no_show: float
    cancellation: float


def draw_days(
    case: OpenAccessClinic, seats: int, streams: Streams, replications: range
) -> Scenarios:
    groups = groups_of(len(replications))
    fates, durations = lane_array(groups, case.slots, seats), lane_array(groups, case.slots, seats)
    _draw_seats(
        streams.key("prebooked"),
        streams.key("duration"),
        (case.prebooked.no_show, case.prebooked.cancellation),
        sampler_of(case.duration),
        replications.start,
        fates,
        durations,
    )

    def source(name: str, per_hour: float, attendance: Attendance) -> _Source:
        mean_gap = 60 / max(per_hour, 1e-20)
        return _Source(streams.key(name), mean_gap, attendance.no_show, attendance.cancellation)

    expected = (case.same_day.per_hour + case.walk_in.per_hour) * case.day_minutes / 60
    # Exceeded on fewer than 1 in 10**14 days.
    most_arrivals = int(expected + 8 * math.sqrt(expected)) + 12
    arrivals = lane_array(groups, most_arrivals + 1, 4)
    _draw_arrivals(
        source("same_day", case.same_day.per_hour, case.same_day),
        source("walk_in", case.walk_in.per_hour, Attendance()),
        sampler_of(_UNIT_GAP),
        sampler_of(case.walk_in.patience),
        case.day_minutes,
        replications.start,
        arrivals,
    )
    return Scenarios(len(replications), fates, durations, arrivals)


@inlined
def _fate(bits: np.uint64, no_show: float, cancellation: float) -> np.float32:
    chance = fraction(high(bits))
    absent = fraction(low(bits)) if chance >= np.float32(no_show) else np.float32(NO_SHOW)
    return absent if chance < np.float32(no_show + cancellation) else np.float32(ATTENDS)


@kernel
def _draw_seats(
    fate_key: np.uint64,
    duration_key: np.uint64,
    absence: tuple[float, float],
    duration: Sampler,
    start: int,
    fates: np.ndarray,
    durations: np.ndarray,
) -> None:
    groups, slots, seats, _ = fates.shape
    lengths = np.empty((slots, seats, LANES), np.uint32)
    for group in range(groups):
        first = start + group * LANES
        for slot in range(slots):
            for seat in range(seats):
                fate_seed = element(element(fate_key, slot), seat)
                duration_seed = element(element(duration_key, slot), seat)
                for lane in range(LANES):
                    fates[group, slot, seat, lane] = _fate(
                        element(fate_seed, first + lane), *absence
                    )
                for lane in range(LANES):
                    lengths[slot, seat, lane] = high(element(duration_seed, first + lane))
        invert(duration, lengths.reshape(-1), durations[group].reshape(-1))


@kernel
def _draw_stream(
    source: _Source,
    gap: Sampler,
    patience: Sampler,
    walks: bool,
    end: float,
    first: int,
    out: np.ndarray,
) -> None:
    """Fill ``out[arrival, field, lane]`` for one group, until every lane's day is over."""
    gap_bits, own_bits = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    drawn, now = np.empty(LANES, np.float32), np.zeros(LANES, np.float32)
    for arrival in range(len(out)):
        seed, fate_seed = element(source.key, 2 * arrival), element(source.key, 2 * arrival + 1)
        for lane in range(LANES):
            bits = element(seed, first + lane)
            gap_bits[lane], own_bits[lane] = high(bits), low(bits)
        invert(gap, gap_bits, drawn)
        open_days = 0
        for lane in range(LANES):
            now[lane] += drawn[lane] * np.float32(source.mean_gap)
            inside = now[lane] < np.float32(end)
            out[arrival, TIME, lane] = now[lane] if inside else np.float32(np.inf)
            open_days += inside
        if not open_days:
            return
        if walks:
            invert(patience, own_bits, drawn)
            for lane in range(LANES):
                out[arrival, LEAVES, lane] = now[lane] + drawn[lane]
            out[arrival, PICK], out[arrival, FATE] = 0, WALKS_IN
            continue
        for lane in range(LANES):
            out[arrival, LEAVES, lane] = now[lane]
        for lane in range(LANES):  # 20 bits, so that pick x slots never rounds up to slots
            out[arrival, PICK, lane] = fraction(np.uint32(own_bits[lane] & 0xFFFFF000))
        for lane in range(LANES):
            bits = element(fate_seed, first + lane)
            out[arrival, FATE, lane] = _fate(bits, source.no_show, source.cancellation)


@kernel
def _draw_arrivals(
    requests: _Source,
    walk_ins: _Source,
    gap: Sampler,
    patience: Sampler,
    end: float,
    start: int,
    out: np.ndarray,
) -> None:
    """Draw the two streams apart, so that one's rate leaves the other alone, and merge them."""
    groups, rows, fields, _ = out.shape
    both = np.zeros((2 * rows, fields, LANES), np.float32)
    request, walk_in = np.empty(LANES, np.uint32), np.empty(LANES, np.uint32)
    for group in range(groups):
        first = start + group * LANES
        _draw_stream(requests, gap, patience, False, end, first, both[:rows])
        _draw_stream(walk_ins, gap, patience, True, end, first, both[rows:])
        request[:], walk_in[:] = 0, rows
        for arrival in range(rows):
            open_days = 0
            for lane in range(LANES):
                walks = both[walk_in[lane], TIME, lane] < both[request[lane], TIME, lane]
                row = walk_in[lane] if walks else request[lane]
                for field in range(4):
                    out[group, arrival, field, lane] = both[row, field, lane]
                inside = both[row, TIME, lane] < np.inf
                walk_in[lane] += walks
                request[lane] += inside & (not walks)
                open_days += inside
            if not open_days:
                break
        out[group, rows - 1, TIME] = np.inf
