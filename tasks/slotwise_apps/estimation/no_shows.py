"""No-shows that depend on the hour of the appointment."""

import numpy as np
import pandas as pd
from scipy import stats

from slotwise_apps.estimation.estimates import CaseValue
from slotwise_apps.estimation.samples import NOT_CANCELLED, status_flags
from slotwise_apps.visit_log.status import NO_SHOW

CHANCE = 0.01  # that any service of a clinic is wrongly given a rate for each hour
_MATTERS = 0.05  # between the highest rate and the lowest
_FEWEST = 30  # bookings, for an hour to have its own rate


def by_hour(rows: pd.DataFrame, offsets: np.ndarray, hours: int, chance: float) -> CaseValue | None:
    """A service's rate in each hour, if they differ. ``offsets`` are from the session's start."""
    missed = status_flags(rows, NO_SHOW, NOT_CANCELLED)
    known = ~np.isnan(missed + offsets)
    hour = np.clip(offsets[known] // 60, 0, hours - 1).astype(int)
    booked, absent = np.bincount(hour, minlength=hours), np.bincount(hour, missed[known], hours)
    enough = booked >= _FEWEST
    table = np.array([absent, booked - absent])[:, enough]
    if enough.sum() < 2 or table.sum(axis=1).min() < 5 * enough.sum():
        return None
    rates = np.where(enough, absent / np.maximum(booked, 1), absent.sum() / booked.sum())
    if np.ptp(rates) < _MATTERS or stats.chi2_contingency(table, correction=False).pvalue >= chance:
        return None
    counts = ", ".join(f"{a:,.0f} of {b:,}" for a, b in zip(absent, booked, strict=True))
    return CaseValue(rates.round(4).tolist(), f"by hour of the session: {counts}")
