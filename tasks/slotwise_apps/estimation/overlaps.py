"""How many visits of a group, such as a session, were at a step at once."""

import numpy as np
import pandas as pd

from slotwise_apps.estimation.step_limits import often_reached

_APART = 100_000.0  # minutes between groups laid end to end on one line of time


def groups_of(*keys: np.ndarray | pd.Series) -> np.ndarray:
    """A number from 0 for each combination of the keys, or -1 where one is missing."""
    table = pd.DataFrame({place: np.asarray(key) for place, key in enumerate(keys)})
    return table.groupby(list(table.columns), sort=False).ngroup().fillna(-1).to_numpy(int)


def on_one_line(group: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Times that sort by group first. They are kept to a 64th of a minute, which is exact."""
    return group * _APART + np.round(times * 64) / 64


def under_way(group: np.ndarray, begin: np.ndarray, end: np.ndarray, at: np.ndarray) -> np.ndarray:
    """For each row, how many spans of its group cover its ``at``; 0 where that is unknown.

    A span covers its beginning but not its end, so rounding never makes two spans overlap.
    """
    spans = (end > begin) & (group >= 0)
    begins, ends = (np.sort(on_one_line(group, times)[spans]) for times in (begin, end))
    asked = on_one_line(group, at)
    return np.searchsorted(begins, asked, "right") - np.searchsorted(ends, asked, "right")


def peaks(group: np.ndarray, begin: np.ndarray, end: np.ndarray) -> pd.Series:
    """The most spans at once, for each group that has any."""
    most = pd.Series(under_way(group, begin, end, begin)).groupby(group).max()
    return most[most > 0]


def freed_at(
    group: np.ndarray, begin: np.ndarray, end: np.ndarray, places: np.ndarray | int
) -> np.ndarray:
    """Since when one of its group's places had been free for each span; NaN if it was never used.

    With c places, the nth span to begin follows the (n - c)th to end.
    """
    freed = np.full(len(group), np.nan)
    rows = np.flatnonzero((group >= 0) & ~np.isnan(begin))
    ends = np.fmax(end, begin)[rows]
    by_begin = rows[np.lexsort((ends, begin[rows], group[rows]))]
    by_end = rows[np.lexsort((ends, group[rows]))]
    before = np.arange(len(rows)) - np.broadcast_to(places, len(group))[by_begin]
    follows = (before >= 0) & (group[by_end[np.maximum(before, 0)]] == group[by_begin])
    freed[by_begin[follows]] = end[by_end[before[follows]]]
    return freed


def most_at_once(group: np.ndarray, begin: np.ndarray, end: np.ndarray) -> int:
    """The peak that the busier groups reach, and at least 1."""
    most = peaks(group, begin, end)
    return often_reached(most) if len(most) else 1
