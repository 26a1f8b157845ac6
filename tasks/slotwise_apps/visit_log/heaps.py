"""Heaps of equal values among whole minutes, beyond what chance or rounding explains."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

_BY_CHANCE = 2e-6  # for one value, of the hundreds that are tried
_TIMES_A_NEIGHBOUR = 2.5
_NEIGHBOURS = 3  # on each side
_NEARBY = 10  # minutes on each side, whose values show how many to expect
_FEWEST = 4
_SHARE_OF_A_SERVICE = 0.02
_NEARLY_ALL = 0.9


def in_heaps(
    values: np.ndarray, exempt: np.ndarray, services: Sequence[np.ndarray], least_share: float
) -> np.ndarray:
    """The rows in a heap of the whole log, or of their service.

    ``exempt`` rows have a reason to be equal: they make no heap, but count as neighbours.
    """
    found = np.isin(values, _heaps(values, exempt, least_share))
    for rows in services if len(services) > 1 else ():
        heaps = _heaps(values[rows], exempt[rows], max(least_share, _SHARE_OF_A_SERVICE))
        found[rows] |= np.isin(values[rows], heaps)
    return found & ~exempt


def steady(values: np.ndarray, services: Sequence[np.ndarray]) -> np.ndarray:
    """The rows with the usual value of a service that varies too little to show a heap."""
    found = np.zeros(len(values), bool)
    for rows in services:
        found[rows] = np.isin(values[rows], _steady_values(values[rows]))
    return found


def _steady_values(values: np.ndarray) -> np.ndarray:
    values = values[~np.isnan(values)]
    distinct, counts = np.unique(values, return_counts=True)
    if len(values) < _FEWEST:
        return distinct[:0]
    if counts.max() >= _NEARLY_ALL * len(values) or len(distinct) <= min(5, len(values) / 3):
        return distinct
    rest = values[values != distinct[counts.argmax()]]
    low, high = np.quantile(rest, [0.25, 0.75])
    step = _step_of(rest)
    if high - low > 2 * step:
        return distinct[:0]
    return distinct[(low - 2 * step < distinct) & (distinct < high + 2 * step)]


def _heaps(values: np.ndarray, exempt: np.ndarray, least_share: float) -> list[float]:
    known = ~np.isnan(values)
    distinct, counts = np.unique(values[known], return_counts=True)
    suspects, sizes = np.unique(values[known & ~exempt], return_counts=True)
    heaps = []
    for place in np.argsort(-sizes, kind="stable"):
        value, size = suspects[place], sizes[place]
        if size < max(_FEWEST, least_share * known.sum()):
            break
        others = distinct != value
        if _stands_out(value, size, distinct[others], counts[others]):
            heaps.append(value)
    return heaps


def _stands_out(value: float, size: int, others: np.ndarray, counts: np.ndarray) -> bool:
    """A round value is compared with other round values, if people round."""
    step = _step_of(others, counts) if value % 5 == 0 else 1
    steps_away = np.abs(others - value) / step
    on_grid = steps_away % 1 == 0
    neighbours = counts[on_grid & (steps_away <= _NEIGHBOURS)]
    if size < _TIMES_A_NEIGHBOUR * neighbours.max(initial=0):
        return False
    reach = max(_NEARBY // step, 2)
    nearby = counts[on_grid & (steps_away <= reach)].sum()
    return bool(stats.binom.sf(size - 1, size + nearby, 1 / (2 * reach + 1)) < _BY_CHANCE)


def _step_of(values: np.ndarray, counts: np.ndarray | None = None) -> int:
    """The minutes to which these are rounded, if only by some of the staff."""
    if not len(values):
        return 1
    for step, share in ((30, 0.8), (15, 0.8), (10, 0.8), (5, 0.28)):
        if np.average(values % step == 0, weights=counts) >= share:
            return step
    return 1
