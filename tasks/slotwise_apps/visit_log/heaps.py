"""Heaps of equal values among whole minutes, beyond what chance or rounding explains."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

_BY_CHANCE = 2e-6  # for one value, of the hundreds that are tried
_TIMES_A_NEIGHBOUR = 2.5
_BY_CHANCE_ONCE, _TIMES_IF_FORESEEN = 2e-4, 1.5  # where only one value is tried
_JOB = 5  # minutes on each side, within which a job closes visits
_ELSEWHEN = (-60, -30, -15, 15, 30, 60)  # minutes; round, so that rounding favours them alike
_NEIGHBOURS = 3  # on each side
_NEARBY = 10  # minutes on each side, whose values show how many to expect
_FEWEST = 4
_FARTHEST = 3 * 24 * 60  # minutes; a value beyond is absurd in any case
_SHARE_OF_A_SERVICE = 0.02
_NEARLY_ALL = 0.9
_LUMP, _SHARE_IN_LUMPS = 6, 0.25  # rows of one value, beside a value that has none
# Minutes, and the share of values on them that shows rounding. Six are a tenth of an hour.
_ROUNDINGS = ((30, 0.8), (15, 0.8), (10, 0.8), (6, 0.9), (5, 0.28), (3, 0.9), (2, 0.9))


def in_heaps(
    values: np.ndarray, exempt: np.ndarray, services: Sequence[np.ndarray], least_share: float
) -> np.ndarray:
    """The rows in a heap of the whole log, or of their service.

    ``exempt`` rows have a reason to be equal: they make no heap, but count as neighbours.
    """
    found = np.isin(values, _heaps(values, exempt, least_share))
    for rows in services if len(services) > 1 else ():
        heaps = _heaps(values[rows], exempt[rows], max(least_share, _SHARE_OF_A_SERVICE))
        if heaps:
            found[rows] |= np.isin(values[rows], heaps)
    return found & ~exempt


def heap_at_zero(values: np.ndarray) -> bool:
    """A lower heap is enough where its value is foreseen, unless people round."""
    distinct, counts = _tally(values)
    size, away = counts[distinct == 0].sum(), np.abs(distinct)
    if _step_of(distinct[away > 0], counts[away > 0]) > 1:
        return False
    neighbours = counts[(away > 0) & (away <= _NEIGHBOURS)]
    highest = max(neighbours.max(initial=0), counts[away == 5].max(initial=0))
    chance = stats.binom.sf(size - 1, size + neighbours.sum(), 1 / (2 * _NEIGHBOURS + 1))
    return bool(size >= _TIMES_IF_FORESEEN * highest and chance < _BY_CHANCE_ONCE)


def in_wide_heaps(values: np.ndarray) -> np.ndarray:
    """The values in a heap that is some minutes wide."""
    return _outnumber(_others_near(values), _BY_CHANCE)


def in_company(values: np.ndarray) -> np.ndarray:
    """The values within minutes of another, if there are more of them than chance explains."""
    has_company = _others_near(values) > 0
    pairs = np.ceil(has_company.sum(axis=1) / 2)
    return has_company[0] & _outnumber(pairs, _BY_CHANCE_ONCE)


def _others_near(values: np.ndarray) -> np.ndarray:
    """How many others are near each value. Further rows tell the same of each ``_ELSEWHEN``."""
    ordered, places = np.sort(values), np.add.outer((0, *_ELSEWHEN), values)
    counts = ordered.searchsorted(places + _JOB, "right") - ordered.searchsorted(places - _JOB)
    counts[0] -= 1
    return counts


def _outnumber(counts: np.ndarray, by_chance: float) -> np.ndarray:
    """Whether the first row's counts stand out from the other rows'."""
    chance = stats.binom.sf(counts[0] - 1, counts.sum(axis=0), 1 / len(counts))
    return (counts[0] >= _TIMES_A_NEIGHBOUR * counts[1:].max(axis=0)) & (chance < by_chance)


def steady(values: np.ndarray, services: Sequence[np.ndarray]) -> np.ndarray:
    """The rows with the usual value of a service that varies too little to show a heap."""
    found = np.zeros(len(values), bool)
    for rows in services:
        if len(usual := _steady_values(values[rows])):
            found[rows] = np.isin(values[rows], usual)
    return found


def _tally(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values in order, and their counts. It is much quicker than sorting."""
    known = values[np.abs(values) <= _FARTHEST].astype(int)
    counts = np.bincount(known + _FARTHEST)
    places = np.flatnonzero(counts)
    return places - _FARTHEST, counts[places]


def _steady_values(values: np.ndarray) -> np.ndarray:
    distinct, counts = _tally(values)
    if (rows := counts.sum()) < _FEWEST:
        return distinct[:0]
    if counts.max() >= _NEARLY_ALL * rows or len(distinct) <= min(5, rows / 3):
        return distinct
    rest, weights = (np.delete(array, counts.argmax()) for array in (distinct, counts))
    low, high = np.quantile(rest, [0.25, 0.75], weights=weights, method="inverted_cdf")
    step = _step_of(rest, weights)
    if high - low > 2 * step:
        return distinct[:0]
    return distinct[(low - 2 * step < distinct) & (distinct < high + 2 * step)]


def _heaps(values: np.ndarray, exempt: np.ndarray, least_share: float) -> list[float]:
    distinct, counts = _tally(values)
    suspects, sizes = _tally(values[~exempt]) if exempt.any() else (distinct, counts)
    large = sizes >= max(_FEWEST, least_share * counts.sum())
    heaps = [
        value
        for value, size in zip(suspects[large], sizes[large], strict=True)
        if _stands_out(value, size, distinct[distinct != value], counts[distinct != value])
    ]
    return [] if heaps and _is_lumpy(distinct, counts, heaps) else heaps


def _is_lumpy(distinct: np.ndarray, counts: np.ndarray, heaps: list[float]) -> bool:
    """Where the other values come in lumps too, as set lengths do, one more lump shows nothing."""
    others = ~np.isin(distinct, heaps)
    rest, counts = distinct[others], counts[others]
    if not len(rest):
        return False
    step = _step_of(rest, counts)
    steps = np.where(rest % step == 0, step, 1)
    beside_a_gap = np.zeros(len(rest), bool)
    for neighbour in (rest - steps, rest + steps):
        within = (distinct[0] < neighbour) & (neighbour < distinct[-1])
        beside_a_gap |= within & ~np.isin(neighbour, distinct)
    return bool(counts[beside_a_gap & (counts >= _LUMP)].sum() > _SHARE_IN_LUMPS * counts.sum())


def _stands_out(value: float, size: int, others: np.ndarray, counts: np.ndarray) -> bool:
    """A round value is compared with other round values, if people round."""
    step = _step_of(others, counts)
    if value % step and value % 5:
        step = 1
    steps_away = np.abs(others - value) / step
    on_grid = steps_away % 1 == 0
    neighbours = counts[on_grid & (steps_away <= _NEIGHBOURS)]
    if size < _TIMES_A_NEIGHBOUR * neighbours.max(initial=0):
        return False
    reach = max(_NEARBY // step, 2)
    nearby = counts[on_grid & (steps_away <= reach)].sum()
    return bool(stats.binom.sf(size - 1, size + nearby, 1 / (2 * reach + 1)) < _BY_CHANCE)


def _step_of(values: np.ndarray, counts: np.ndarray) -> int:
    """The minutes to which these are rounded, if only by some of the staff."""
    if not len(values):
        return 1
    for step, share in _ROUNDINGS:
        if np.average(values % step == 0, weights=counts) >= share:
            return step
    return 1
