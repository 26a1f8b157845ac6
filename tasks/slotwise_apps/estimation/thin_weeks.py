"""Weeks that hold far fewer visits than usual: holidays, a first few weeks, or the diary ahead."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

_THIN = 0.6  # of a usual week
_THIN_AT_AN_END = 0.85  # a diary thins out by degrees
_BY_CHANCE = 0.002
_MOST_WITHIN = 1 / 3  # of the weeks: any more are the clinic's own rhythm
_MOST_ROWS = 0.4
_LASTING = 4  # weeks
_HARDLY_OPEN = 0.25  # of a usual week
_LEVEL = 0.75  # the lesser half of some weeks, over the greater


class ThinWeeks(NamedTuple):
    """Each week is given by its Monday."""

    not_worked: np.ndarray
    lasting: np.ndarray  # worked in full, before the clinic grew or after it shrank


def thin_weeks(days: np.ndarray) -> ThinWeeks:
    """From the day of each visit.

    A week is judged on the days that have visits, so a closed day or a part week is not thin.
    """
    dates, counts = np.unique(days.astype(int), return_counts=True)
    weekdays = (dates - 1) % 7
    expected = np.zeros(len(dates))
    for weekday in np.unique(weekdays):
        same = weekdays == weekday
        expected[same] = _usual(counts[same], counts[same])
    weeks = pd.DataFrame({"rows": counts, "expected": expected}).groupby(dates - weekdays).sum()
    if len(weeks) < 3:
        return ThinWeeks(dates[:0], dates[:0])
    rows, expected = weeks["rows"].to_numpy(), weeks["expected"].to_numpy()
    expected = expected * _usual(rows / expected, rows)
    fill, short = rows / expected, _short_beyond_chance(rows, expected)

    clearly = short & (fill < _THIN)
    first, last = _run(fill < _THIN_AT_AN_END), _run(fill[::-1] < _THIN_AT_AN_END)[::-1]
    within = ~(first | last)
    if clearly[within].sum() > _MOST_WITHIN * within.sum():
        clearly &= fill < _THIN * np.median(fill[clearly & within])
    thin, lasting = clearly.copy(), np.zeros(len(weeks), bool)
    for end in (first, last):
        if clearly[end].any() and _is_lasting(fill[end]):
            lasting |= end & (fill >= _HARDLY_OPEN * np.median(fill[end]))
        thin |= end & clearly[end].any()
    thin &= ~lasting
    mondays = weeks.index.to_numpy()
    are_few = rows[thin].sum() <= _MOST_ROWS * rows.sum()
    return ThinWeeks(mondays[thin & are_few], mondays[lasting])


def _is_lasting(fill: np.ndarray) -> bool:
    """A changed volume holds its level, whereas a diary ahead fades and a new clinic fills."""
    if len(fill) < _LASTING:
        return False
    lesser, greater = sorted(np.median(half) for half in np.array_split(fill, 2))
    return bool(lesser >= max(_HARDLY_OPEN, _LEVEL * greater))


def _run(weeks: np.ndarray) -> np.ndarray:
    """Those that follow on from the first without a gap."""
    return np.logical_and.accumulate(weeks)


def _usual(values: np.ndarray, rows: np.ndarray) -> float:
    """The median by visits, which stays put however many thin weeks there are."""
    return float(np.quantile(values, 0.5, weights=rows, method="inverted_cdf"))


def _short_beyond_chance(rows: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """By how the fuller weeks vary. Where they are few, as if visits came at random."""
    shortfalls = (expected - rows) / np.sqrt(expected)
    fuller = shortfalls[rows >= _THIN * expected]
    variance = (np.square(fuller).sum() + 1) / len(fuller)
    return shortfalls > np.sqrt(variance) * stats.t.isf(_BY_CHANCE, len(fuller) + 10)
