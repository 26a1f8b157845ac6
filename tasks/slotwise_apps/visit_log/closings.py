"""When forgotten visits are closed: in a batch, or at the booked end."""

import numpy as np
import pandas as pd

from slotwise.text.clock import DAY
from slotwise_apps.visit_log.heaps import in_company, in_wide_heaps

_TIMES_THE_USUAL = 2  # a length that may be a forgotten visit's
_LONG_AFTER = 20  # minutes after the next visit began


def closed_in_batches(frame: pd.DataFrame, exempt: np.ndarray) -> np.ndarray:
    """Long visits that end together, on the clock or in a provider's day, as others go on."""
    lengths, ends = frame["end"] - frame["start"], frame["end"].to_numpy()
    long = (lengths > _TIMES_THE_USUAL * _usual(lengths, frame)).to_numpy() & ~exempt
    lists = _lists(frame)
    overran = long & (ends > _next(frame["start"], lists) + _LONG_AFTER)
    by_clock, by_day = np.zeros((2, len(frame)), bool)
    by_clock[long] = in_wide_heaps(ends[long])
    by_day[long] = in_company((ends + 3 * DAY * lists)[long])
    if by_day.any():  # then a day's only forgotten visit was closed in the same way
        by_day |= overran & (ends == frame["end"].groupby(lists).transform("max").to_numpy())
    found = np.zeros(len(frame), bool)
    for rows in (by_clock, by_day):
        if overran[rows].sum() > rows.sum() / 3:
            found |= rows
    return found


def booked_ends(frame: pd.DataFrame) -> np.ndarray:
    """Without booked lengths, a service has the usual time until the next appointment."""
    due = frame["scheduled"]
    if "booked_minutes" in frame:
        return (due + frame["booked_minutes"]).to_numpy()
    return (due + _usual(_next(due, _lists(frame)) - due, frame)).to_numpy()


def _usual(minutes: pd.Series, frame: pd.DataFrame) -> pd.Series:
    return minutes.groupby(frame.get("service", np.zeros(len(frame)))).transform("median")


def _lists(frame: pd.DataFrame) -> np.ndarray:
    """A number for each provider's day."""
    keys = [frame.get(name, np.zeros(len(frame))) for name in ("day", "session", "provider")]
    return frame.groupby(keys, dropna=False).ngroup().to_numpy()


def _next(times: pd.Series, lists: np.ndarray) -> np.ndarray:
    """The next later time in the same list, or NaN."""
    places = times.to_numpy() + 3 * DAY * lists
    ordered = np.append(np.unique(places[~np.isnan(places)]), np.nan)
    gaps = ordered[ordered[:-1].searchsorted(places, "right")] - places
    return times.to_numpy() + np.where(gaps < DAY, gaps, np.nan)
