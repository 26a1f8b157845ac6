"""Draws the walk-ins: a Poisson stream for each service, dealt to the lists in turn."""

import math
from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import kernel
from slotwise.compiled.lanes import LANES
from slotwise.task.distributions import Exponential
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.service import Visit

_UNIT_GAP = Exponential(mean=1)


class WalkIns(NamedTuple):
    """Each array is ``[walk-in, replication]``, the services following one another."""

    arrivals: np.ndarray  # infinite past the last of a replication
    durations: np.ndarray
    intakes: np.ndarray
    first: np.ndarray  # each service's first row, and then the end


def draw_walk_ins(
    visits: list[Visit], minutes: float, streams: Streams, replications: range
) -> WalkIns:
    nobody = np.empty((0, len(replications)), np.float32)
    arrivals, durations, intakes = [nobody], [nobody], [nobody]
    for visit in visits:
        expected = visit.walk_ins_by(minutes)
        most = int(expected + 8 * math.sqrt(expected)) + 12  # passed on under 1 in 10**14 days
        for rows in (int(expected + 5 * math.sqrt(expected)) + 3, most):  # the first nearly always
            times = streams.sample(f"walk_ins/{visit.service}", _UNIT_GAP, rows, replications)
            count = _gaps_to_times(times, np.array(visit.walk_ins_per_hour, float), minutes)
            if count < rows:
                break
        arrivals.append(times[:count])
        drawn = [streams.sample(s.source, s.duration, count, replications) for s in visit.steps]
        durations.append(drawn[-1])
        intakes.append(drawn[0] if len(drawn) > 1 else np.zeros_like(drawn[0]))
    first = np.cumsum(list(map(len, arrivals)))
    return WalkIns(np.vstack(arrivals), np.vstack(durations), np.vstack(intakes), first)


@kernel
def _gaps_to_times(gaps: np.ndarray, rates: np.ndarray, minutes: float) -> int:
    """Turn a stream of rate 1 into one of these hourly rates, in place, by changing its clock.

    Returns the most arrivals of any replication.
    """
    most = 0
    for replication in range(gaps.shape[1]):
        hour, left = 0, 0.0  # how many are expected from the start of this hour to the arrival
        for row in range(len(gaps)):
            left += gaps[row, replication]
            while hour < rates.size and left >= rates[hour]:
                left -= rates[hour]
                hour += 1
            time = 60 * (hour + left / rates[hour]) if hour < rates.size else np.inf
            gaps[row, replication] = time if time < minutes else np.inf
            most = max(most, row + 1) if time < minutes else most
    return most


@kernel
def deal(walk_ins: WalkIns, lists: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Send the walk-ins of all services, in order of arrival, to lists 0, 1, ... in turn.

    Returns each walk-in's queue (list x services + service, or -1 for nobody), their place in it,
    and the length that each queue can have.
    """
    arrivals, first = walk_ins.arrivals, walk_ins.first
    services = first.size - 1
    queues, places = np.full(arrivals.shape, -1, np.int32), np.empty(arrivals.shape, np.int32)
    longest, lengths = np.zeros(lists * services, np.int64), np.empty(lists * services, np.int64)
    next_row = np.empty(services, np.int64)
    for replication in range(arrivals.shape[1]):
        next_row[:], lengths[:] = first[:-1], 0
        for turn in range(len(arrivals)):
            chosen, earliest = -1, np.inf
            for service in range(services):
                row = next_row[service]
                if row < first[service + 1] and arrivals[row, replication] < earliest:
                    chosen, earliest = service, arrivals[row, replication]
            if chosen < 0:
                break
            queue, row = turn % lists * services + chosen, next_row[chosen]
            queues[row, replication], places[row, replication] = queue, lengths[queue]
            next_row[chosen] += 1
            lengths[queue] += 1
            longest[queue] = max(longest[queue], lengths[queue])
    return queues, places, longest


@kernel
def copy_dealt(
    values: np.ndarray, queues: np.ndarray, places: np.ndarray, first: np.ndarray, out: np.ndarray
) -> None:
    """Put each walk-in's value into ``out[group, row, lane]``, where ``first[queue]`` begins."""
    for row in range(len(values)):
        for replication in range(values.shape[1]):
            queue = queues[row, replication]
            if queue >= 0:
                target = first[queue] + places[row, replication]
                out[replication // LANES, target, replication % LANES] = values[row, replication]
