"""Numbers the templates of a space, so that any range of them can be made without the others.

Cells are filled slot by slot, service by service. ``ways[cell, used, state]`` counts the ways to
finish a template from that cell, with ``used`` appointments in the cell's slot so far and each
service's total so far packed into ``state``.
"""

import math
from functools import cached_property

import numpy as np

from slotwise.compiled.jit import inlined, kernel
from slotwise.space.limits import Limits

_LARGEST_TABLE = 2**24
_EXACT = 2**53  # the table counts in float64


class Ranking:
    def __init__(self, limits: Limits) -> None:
        caps, most = limits.caps, limits.most
        self._limits, self._caps, self._most = limits, caps, most
        binding = caps[caps < most.sum()] if len(most) > 1 else caps[:0]
        self._uses = int(binding.max(initial=0)) + 1  # only a cap that services share needs it
        self._states = math.prod(int(total) + 1 for total in most)

    @cached_property
    def _upper_bound(self) -> int:
        """Exact when no cap binds."""
        slots = int(np.count_nonzero(self._caps))
        if not slots:
            return 1
        bound, limits = 1, self._limits
        for caps, least, most in zip(limits.cell_caps, limits.least, limits.most, strict=True):
            within_caps = math.prod(cap + 1 for cap in caps.tolist())
            within_demand = math.comb(most + slots, slots) - math.comb(least - 1 + slots, slots)
            bound *= min(within_caps, within_demand)
        return bound

    @cached_property
    def _strides(self) -> np.ndarray:
        return np.cumprod(np.append(1, self._most + 1))[:-1]

    @cached_property
    def _ways(self) -> np.ndarray | None:
        shape = (len(self._caps) * len(self._most) + 1, self._uses, self._states)
        if math.prod(shape) > _LARGEST_TABLE:
            return None
        ways = np.zeros(shape)
        _count(ways, self._limits, self._strides)
        return ways if ways[0, 0, 0] < _EXACT else None

    @property
    def is_enumerable(self) -> bool:
        return self._ways is not None

    @property
    def size(self) -> int:
        """The number of templates; an upper bound where the space is not enumerable."""
        return self._upper_bound if self._ways is None else int(self._ways[0, 0, 0])

    def templates(self, indices: np.ndarray) -> np.ndarray:
        assert self._ways is not None
        out = np.empty((len(indices), len(self._most), len(self._caps)), np.int16)
        _unrank(self._ways, self._caps, self._strides, indices, out)
        return out

    def branches(self, spans: np.ndarray, slots: int) -> np.ndarray:
        """Cut ``spans[span, (start, stop)]`` of indices wherever the first ``slots`` change."""
        assert self._ways is not None
        return _branches(self._ways, self._caps, self._strides, spans, slots)


@kernel
def _count(ways: np.ndarray, limits: Limits, strides: np.ndarray) -> None:
    _, caps, cell_caps, least, most = limits
    cells, uses, states = ways.shape
    services = most.size
    for state in range(states):
        ways[cells - 1, 0, state] = 1
        for service in range(services):
            if state // strides[service] % (most[service] + 1) < least[service]:
                ways[cells - 1, 0, state] = 0
    for cell in range(cells - 2, -1, -1):
        slot, service = divmod(cell, services)
        tracked = caps[slot] < uses and service < services - 1
        for used in range(uses):
            for state in range(states):
                left = most[service] - state // strides[service] % (most[service] + 1)
                for booked in range(min(left, caps[slot] - used, cell_caps[service, slot]) + 1):
                    then = used + booked if tracked else 0
                    next_state = state + booked * strides[service]
                    ways[cell, used, state] += ways[cell + 1, then, next_state]


@inlined
def _fill_in(
    ways: np.ndarray, caps: np.ndarray, strides: np.ndarray, index: float, out: np.ndarray
) -> float:
    """Fill in the first slots of the template at ``index``, as many as ``out`` has.

    Returns how many templates from that one on begin with them.
    """
    services, slots = out.shape
    state = 0
    for slot in range(slots):
        used = 0
        for service in range(services):
            tracked = caps[slot] < ways.shape[1] and service < services - 1
            following, booked = slot * services + service + 1, 0
            while index >= ways[following, used + booked if tracked else 0, state]:
                index -= ways[following, used + booked if tracked else 0, state]
                booked += 1
                state += strides[service]
            out[service, slot] = booked
            used += booked
    return ways[slots * services, 0, state] - index


@kernel
def _unrank(
    ways: np.ndarray, caps: np.ndarray, strides: np.ndarray, indices: np.ndarray, out: np.ndarray
) -> None:
    for t in range(len(out)):
        _fill_in(ways, caps, strides, float(indices[t]), out[t])


@kernel
def _branches(
    ways: np.ndarray, caps: np.ndarray, strides: np.ndarray, spans: np.ndarray, slots: int
) -> np.ndarray:
    beginning, ends = np.empty((strides.size, slots), np.int16), []
    for span in range(len(spans)):
        start, stop = spans[span, 0], spans[span, 1]
        while start < stop:
            ends.append(start)
            start = min(start + int(_fill_in(ways, caps, strides, float(start), beginning)), stop)
            ends.append(start)
    return np.array(ends).reshape((-1, 2))
