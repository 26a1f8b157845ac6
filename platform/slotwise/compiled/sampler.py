"""Every distribution is sampled by inversion from a table, in compiled code.

Inversion keeps a patient's duration at the same quantile when a mean or an sd changes, so the cases
of a sweep share their luck. Discrete distributions are exact. Continuous ones interpolate their
quantile function between 256 knots for each halving of the tail probability, down to 2**-33: the
knot's index is the leading bits of that probability as a float32.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from slotwise.compiled.jit import inlined, kernel

_BETWEEN = 15  # bits of a float32 that interpolate between two knots
_FIRST_KNOT = int(np.float32(2.0**-33).view(np.uint32)) >> _BETWEEN
_KNOTS = (int(np.float32(0.5).view(np.uint32)) >> _BETWEEN) - _FIRST_KNOT + 2
_GUIDE_BITS = 12
_AT_ONCE = 1024  # draws, so that their working arrays stay in the nearest cache


class Sampler(NamedTuple):
    """Knots of the lower then the upper tail; or, with ``bounds``, a discrete law's values."""

    values: np.ndarray
    bounds: np.ndarray  # value i is drawn for bits below bounds[i]
    guide: np.ndarray  # where to start looking in bounds, by leading bits


@cache
def tail_probabilities() -> np.ndarray:
    knots = np.arange(_FIRST_KNOT, _FIRST_KNOT + _KNOTS, dtype=np.uint32) << np.uint32(_BETWEEN)
    return knots.view(np.float32).astype(np.float64)


def continuous(quantile: Callable[[np.ndarray], np.ndarray]) -> Sampler:
    values = quantile(np.concatenate([tail_probabilities(), 1 - tail_probabilities()]))
    return Sampler(values.astype(np.float32), np.empty(0, np.int64), np.empty(0, np.int64))


def discrete(values: np.ndarray, weights: np.ndarray) -> Sampler:
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order])
    bounds = np.rint(cumulative / cumulative[-1] * 2**32).astype(np.int64)
    starts = np.arange(2**_GUIDE_BITS) << (32 - _GUIDE_BITS)
    guide = np.searchsorted(bounds, starts, side="right")
    return Sampler(values[order].astype(np.float32), bounds, guide)


@inlined
def _knot_before(half: np.uint32) -> tuple[np.uint32, np.float32]:
    """The knot's place, and how far the draw lies from it to the next."""
    upper = half >> np.uint32(31)
    steps = np.int32(~half if upper else half)
    tail = np.float32((np.float32(steps) + np.float32(0.5)) * np.float32(2.0**-32))
    bits = tail.view(np.uint32)
    between = np.float32(np.int32(bits & (2**_BETWEEN - 1))) * np.float32(2.0**-_BETWEEN)
    return np.uint32((bits >> _BETWEEN) - _FIRST_KNOT + upper * _KNOTS), between


@inlined
def interpolate(knots: np.ndarray, half: np.uint32) -> np.float32:
    """The continuous case of ``invert`` in its plain form, one draw at a time."""
    knot, between = _knot_before(half)
    return knots[knot] + between * (knots[np.uint32(knot + 1)] - knots[knot])


@inlined
def _interpolate_all(knots: np.ndarray, halves: np.ndarray, out: np.ndarray) -> None:
    """Looking up the knots is the one part that does not vectorise, so it has a loop of its own."""
    places, pairs = np.empty(halves.size, np.uint32), np.empty(halves.size, np.uint64)
    for i in range(halves.size):
        places[i], out[i] = _knot_before(halves[i])
    for i in range(halves.size):
        pairs[i] = _pair_at(knots, places[i])
    ends = pairs.view(np.float32)
    for i in range(halves.size):
        low, high = ends[np.uint64(2 * i)], ends[np.uint64(2 * i + 1)]
        out[i] = low + out[i] * (high - low)


@intrinsic
def _are_plain_floats(_: Any, knots: Any, out: Any) -> Any:
    """Whether ``_interpolate_all`` can take them. It reads raw bytes, and works in ``out``."""
    answer = knots.dtype == out.dtype == types.float32 and knots.layout == "C"
    return types.boolean(knots, out), lambda *_: cgutils.true_bit if answer else cgutils.false_bit


@intrinsic
def _pair_at(_: Any, knots: Any, place: Any) -> Any:
    """A knot and the next, in one load of 64 bits."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = context.make_array(knots)(context, builder, values[0]).data
        at = builder.gep(first, [context.cast(builder, values[1], place, types.intp)])
        pair = context.get_value_type(types.uint64)
        return builder.load(builder.bitcast(at, pair.as_pointer()), align=4, typ=pair)

    return types.uint64(knots, place), lower


@kernel
def invert(sampler: Sampler, halves: np.ndarray, out: np.ndarray) -> None:
    """Turn each 32 random bits in ``halves`` into a value in ``out``."""
    values, bounds, guide = sampler
    if bounds.size == 0 and not _are_plain_floats(values, out):
        for i in range(halves.size):
            out[i] = interpolate(values, halves[i])
        return
    if bounds.size == 0:
        for first in range(0, halves.size, _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            _interpolate_all(values, halves[some], out[some])
        return
    for i in range(halves.size):
        step = guide[halves[i] >> (32 - _GUIDE_BITS)]
        while bounds[step] <= halves[i]:
            step += 1
        out[i] = values[step]
