"""Weeks that hold far fewer visits than usual: holidays, a first few weeks, or the diary ahead."""

import numpy as np
import pandas as pd
from scipy import stats

_THIN = 0.6  # of a usual week
_THIN_AT_AN_END = 0.85  # a diary thins out by degrees
_BY_CHANCE = 0.002
_MOST_WITHIN = 1 / 3  # of the weeks: any more are the clinic's own rhythm
_MOST_ROWS = 0.4


def thin_weeks(days: np.ndarray) -> np.ndarray:
    """Their Mondays, from the day of each visit.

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
        return dates[:0]
    rows, expected = weeks["rows"].to_numpy(), weeks["expected"].to_numpy()
    expected = expected * _usual(rows / expected, rows)
    fill, short = rows / expected, _short_beyond_chance(rows, expected)

    clearly = short & (fill < _THIN)
    first, last = _run(fill < _THIN_AT_AN_END), _run(fill[::-1] < _THIN_AT_AN_END)[::-1]
    within = ~(first | last)
    if clearly[within].sum() > _MOST_WITHIN * within.sum():
        clearly &= fill < _THIN * np.median(fill[clearly & within])
    thin = clearly | (first & clearly[first].any()) | (last & clearly[last].any())
    return weeks.index.to_numpy()[thin & (rows[thin].sum() <= _MOST_ROWS * rows.sum())]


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
