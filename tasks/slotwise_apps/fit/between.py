"""The provider's work between two patients, such as charting, which a log leaves out.

It shows as a gap between one consultation's end and the next one's start while someone is ready.
Rounding moves both times alike, so it does not bias the mean gap.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise_apps.fit.estimates import Findings
from slotwise_apps.fit.overlaps import groups_of, under_way
from slotwise_apps.fit.visit_times import days_of, end_times, has, ready_for_provider, times_of
from slotwise_apps.visit_log.clocks import first_known
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import came
from slotwise_apps.visit_log.visits import Visits

LONGEST_GAP = 30  # minutes; a longer one is a break
_FEWEST_GAPS = 10


class WorkBetween(NamedTuple):
    minutes: float  # the mean, and never below 0
    error: float  # its standard error
    gaps: int  # how many it rests on
    breaks: int  # longer gaps, which are left out
    overlaps: int  # consultations that began before the same provider's last one ended

    @property
    def included(self) -> float:
        """The minutes that a case's durations include: none, unless they are clearly above 0."""
        return round(self.minutes, 2) if self.minutes > max(Z95 * self.error, 0.05) else 0.0


def between_patients(frame: pd.DataFrame, resolution: float) -> WorkBetween | None:
    """Estimate it from ``Visits.frame``; None if the log too seldom shows someone ready."""
    frame = frame[came(frame)]
    named = has(frame, "provider")
    group = groups_of(days_of(frame), frame["provider"]) if named else groups_of(days_of(frame))
    start, end = times_of(frame, "start"), end_times(frame)
    ready = ready_for_provider(frame)
    known = (group >= 0) & ~np.isnan(start)
    if np.isnan(end[known]).all() or np.isnan(ready[known]).all():
        return None
    group, start, end, ready = group[known], start[known], end[known], ready[known]
    # Where providers are not named, the nth start with c at work follows the (n - c)th end.
    at_work = np.ones(len(group), int) if named else _at_work(group, start, end)
    by_start = np.lexsort((first_known(end, start), start, group))
    by_end = by_start if named else np.lexsort((first_known(end, start), group))
    group, start, ready, end = group[by_start], start[by_start], ready[by_start], end[by_end]
    before = np.arange(len(group)) - at_work[by_start]
    follows = (before >= 0) & (group[np.maximum(before, 0)] == group)
    freed = end[np.maximum(before, 0)]
    soonest = pd.Series(np.nan_to_num(ready, nan=np.inf)[::-1]).groupby(group[::-1]).cummin()
    gaps = (start - freed)[follows & (soonest.to_numpy()[::-1] <= freed - resolution)]
    usual = gaps[np.abs(gaps) <= LONGEST_GAP]
    if len(usual) < _FEWEST_GAPS:
        return None
    return WorkBetween(
        max(float(usual.mean()), 0.0),
        float(usual.std(ddof=1)) / math.sqrt(len(usual)),
        len(usual),
        int((gaps > LONGEST_GAP).sum()),
        int((gaps < -resolution).sum()),
    )


def include_between(visits: Visits, options: FitOptions, findings: Findings) -> None:
    """Set ``findings.between`` from the option or the log, and say what was done."""
    frame, stated = visits.frame, options.between_minutes
    found = between_patients(frame, visits.resolution)
    if found:
        quantity = "work between patients (min)"
        findings.with_error("providers", quantity, found.gaps, found.minutes, found.error)
        reason = f"a gap of over {LONGEST_GAP} minutes, taken as a break"
        visits.left_out["work between patients", reason] += found.breaks
        if found.overlaps > 0.1 * found.gaps:
            visits.doubts.append(
                f"{found.overlaps:,} consultations began before the provider's last one ended, so "
                "the durations may overstate the work. Check --start, --end and --provider."
            )
        if found.breaks > 0.1 * found.gaps:
            visits.doubts.append(
                f"{found.breaks:,} times a provider saw nobody for over {LONGEST_GAP} minutes "
                "while a patient was ready. The case has no such breaks, so its waits are shorter."
            )
    elif stated is None and has(frame, "minutes") and not np.isnan(ready_for_provider(frame)).all():
        visits.doubts.append(
            "The log does not show the work between patients, such as charting, so the durations "
            "include none. Set it with --between-minutes."
        )
    if stated is not None:
        findings.between = stated
    elif found:
        findings.between = found.included
    if findings.between and has(frame, "minutes"):
        visits.remarks.append(
            f"Each duration in the case includes {findings.between:g} min of work between "
            "patients, such as charting (--between-minutes)."
        )


def _at_work(group: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each row, the most consultations at once within an hour or two of it."""
    stretch = groups_of(group, start // 240)
    at_once = pd.Series(under_way(group, start, end, start))
    return np.maximum(at_once.groupby(stretch).transform("max").to_numpy(), 1)
