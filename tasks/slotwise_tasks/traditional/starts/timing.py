"""The best times for a fixed order of appointments, by stochastic gradient descent.

The clinic here is one queue of punctual patients. A day's cost is then piecewise linear in the
appointment times, and one pass backward through the day gives its slope in all of them.
"""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import scratch
from slotwise.compiled.jit import inlined, kernel, lean
from slotwise.compiled.lanes import LANES, Lanes, broadcast, load, maximum, minimum, store, where


class Queue(NamedTuple):
    durations: np.ndarray  # [group, patient, lane]; negative for a no-show
    providers: int
    end: float
    overtime_price: float  # of a provider's minute after the end
    stay_price: float  # of each minute until a provider's last patient leaves


class Sequence(NamedTuple):
    """The appointments in their order."""

    rows: np.ndarray  # of the durations
    prices: np.ndarray  # of a minute of their waiting
    earliest: np.ndarray
    latest: np.ndarray


@lean
def _forward(
    queue: Queue, order: Sequence, times: np.ndarray, group: int, free: np.ndarray, tape: np.ndarray
) -> Lanes:
    """Returns the cost. ``free`` stays sorted; ``tape`` notes what the backward pass needs."""
    cost = broadcast(0)
    for provider in range(len(free)):
        store(free, provider, cost)
    for i in range(len(times)):
        duration, first = load(queue.durations, (group, order.rows[i])), load(free, 0)
        start = maximum(first, times[i])
        cost += where(broadcast(0) <= duration, (start - times[i]) * order.prices[i], 0)
        finish, place = maximum(first, start + duration), broadcast(0)
        for provider in range(1, len(free)):
            other = load(free, provider)
            place = where(other < finish, provider, place)
            store(free, provider - 1, minimum(finish, other))
            finish = maximum(finish, other)
        store(free, len(free) - 1, finish)
        if len(tape):
            store(tape, 2 * i, first)
            store(tape, 2 * i + 1, place)
    for provider in range(len(free)):
        finish = load(free, provider)
        cost += maximum(finish - queue.end, 0) * queue.overtime_price + finish * queue.stay_price
    return cost


@lean
def _backward(
    queue: Queue, order: Sequence, times: np.ndarray, group: int, free: np.ndarray, tape: np.ndarray
) -> None:
    """Leaves the slope in time i in ``tape[2 * i]``. ``free`` turns into the free times' slopes."""
    for provider in range(len(free)):
        late = where(queue.end < load(free, provider), queue.overtime_price, 0)
        store(free, provider, late + queue.stay_price)
    for i in range(len(times) - 1, -1, -1):
        place, of_finish = load(tape, 2 * i + 1), load(free, 0)
        for provider in range(len(free) - 1, 0, -1):
            here = load(free, provider)
            of_finish = where(place == provider, here, of_finish)
            store(free, provider, where(provider <= place, load(free, provider - 1), here))
        came = broadcast(0) <= load(queue.durations, (group, order.rows[i]))
        waited = times[i] < load(tape, 2 * i)
        store(free, 0, where(came, where(waited, of_finish + order.prices[i], 0), of_finish))
        store(tape, 2 * i, where(came, where(waited, -order.prices[i], of_finish), 0))


@lean
def _lane_mean(values: np.ndarray, row: int) -> float:
    """By halves, which is quick, and the same on every processor."""
    for half in (32, 16, 8, 4, 2, 1):
        for lane in range(np.uint64(half)):
            values[row, lane] += values[row, lane + np.uint64(half)]
    return values[row, 0] / LANES


@inlined
def _in_order(times: np.ndarray, order: Sequence, sums: np.ndarray, sizes: np.ndarray) -> None:
    """The nearest times that never decrease (by pooling adjacent violators), within the bounds."""
    pools = 0
    for time in times:
        sums[pools], sizes[pools] = time, 1
        while pools and sums[pools - 1] * sizes[pools] > sums[pools] * sizes[pools - 1]:
            sums[pools - 1] += sums[pools]
            sizes[pools - 1] += sizes[pools]
            pools -= 1
        pools += 1
    i = 0
    for pool in range(pools):
        for _ in range(sizes[pool]):
            times[i] = min(max(sums[pool] / sizes[pool], order.earliest[i]), order.latest[i])
            i += 1


@kernel
def retimed(
    queue: Queue, order: Sequence, start: np.ndarray, steps: int, stride: float
) -> np.ndarray:
    """Each step takes one group of days, and moves a time by about ``stride`` minutes at first.

    Slopes are scaled by their running size, as in RMSProp. The answer is the mean of the second
    half of the steps.
    """
    count = len(start)
    free, tape = scratch(queue.providers), scratch(2 * count)
    sums, sizes = np.empty(count), np.empty(count, np.int64)
    times, mean, squares = start.copy(), np.zeros(count), np.zeros(count)
    _in_order(times, order, sums, sizes)
    for step in range(steps):
        group = step % len(queue.durations)
        _forward(queue, order, times, group, free, tape)
        _backward(queue, order, times, group, free, tape)
        memory, rate = max(0.05, 1 / (step + 1)), stride * (1 - 0.8 * step / steps)
        for i in range(count):
            slope = _lane_mean(tape, 2 * i)
            squares[i] += memory * (slope * slope - squares[i])
            times[i] -= rate * slope / (np.sqrt(squares[i]) + 1e-9)
        _in_order(times, order, sums, sizes)
        if step >= steps // 2:
            mean += times
    return mean / (steps - steps // 2)


@kernel
def costs(queue: Queue, order: Sequence, times: np.ndarray, first: int, stop: int) -> np.ndarray:
    """The mean cost in each of these groups, but for the part that no choice of times changes."""
    free, total, out = scratch(queue.providers), scratch(1), np.empty(stop - first)
    for group in range(first, stop):
        store(total, 0, _forward(queue, order, times, group, free, total[:0]))
        out[group - first] = _lane_mean(total, 0)
    return out
