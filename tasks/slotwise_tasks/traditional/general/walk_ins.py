"""Draws the walk-ins: a Poisson stream for each service, dealt to the lists in turn."""

import math

import numpy as np

from slotwise.compiled.jit import kernel, lean
from slotwise.task.distributions import Exponential
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession

_UNIT_GAP = Exponential(mean=1)


def arrivals_of(visit: Visit, minutes: float, streams: Streams, replications: range) -> np.ndarray:
    """``[walk-in, replication]``, infinite past the last of a replication."""
    expected = visit.walk_ins_by(minutes)
    most = int(expected + 8 * math.sqrt(expected)) + 12  # passed on under 1 in 10**14 days
    for rows in (int(expected + 5 * math.sqrt(expected)) + 3, most):  # the first nearly always
        times = streams.sample(f"walk_ins/{visit.service}", _UNIT_GAP, rows, replications)
        count = _gaps_to_times(times, np.array(visit.walk_ins_per_hour, float), minutes)
        if count < rows:
            break
    return times[:count]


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


def lists_of(session: ResolvedSession, arrivals: list[np.ndarray]) -> list[np.ndarray]:
    """Whose list each walk-in joins, in the form of each service's ``arrivals``."""
    if session.lists == 1 or not arrivals:
        return [np.zeros_like(times) for times in arrivals]
    first = np.cumsum([0, *map(len, arrivals)])
    sees = np.array([[p.sees(v.service) for p in session.providers] for v in session.walk_ins])
    hours = np.array([provider.hours for provider in session.providers], np.float32)
    return np.split(_deal(np.vstack(arrivals), first, sees, hours), first[1:-1])


@kernel
def _deal(
    arrivals: np.ndarray, first: np.ndarray, sees: np.ndarray, hours: np.ndarray
) -> np.ndarray:
    """Go through the walk-ins of all services, in order of arrival."""
    lists, next_row = np.zeros_like(arrivals), np.empty(len(sees), np.int64)
    for replication in range(arrivals.shape[1]):
        for service in range(len(sees)):
            next_row[service] = first[service]
        turn = 0
        while True:
            chosen, earliest = -1, np.inf
            for service, row in enumerate(next_row):
                if row < first[service + 1] and arrivals[row, replication] < earliest:
                    chosen, earliest = service, arrivals[row, replication]
            if chosen < 0:
                break
            provider = _next_in_turn(turn, earliest, sees[chosen], hours)
            lists[next_row[chosen], replication], turn = provider, provider + 1
            next_row[chosen] += 1
    return lists


@lean
def _next_in_turn(turn: int, arrival: float, sees: np.ndarray, hours: np.ndarray) -> int:
    """The next who sees the service and is within their hours, or else the next who sees it."""
    outside_hours = -1
    for place in range(turn, turn + len(sees)):
        provider = place % len(sees)
        if sees[provider]:
            if hours[provider, 0] <= arrival < hours[provider, 1]:
                return provider
            if outside_hours < 0:
                outside_hours = provider
    return outside_hours
