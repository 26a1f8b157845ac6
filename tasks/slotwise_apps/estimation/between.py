"""The provider's work between two patients, such as charting, which a log leaves out.

It shows as a gap between one consultation's end and the next one's start while someone is ready.
Rounding moves both times alike, so it does not bias the mean gap.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise_apps.estimation.estimates import Findings
from slotwise_apps.estimation.overlaps import freed_at, groups_of, under_way
from slotwise_apps.estimation.visit_times import (
    HasVisits,
    consultations,
    days_of,
    has,
    ready_for_provider,
    times_of,
)
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import came
from slotwise_apps.visit_log.visits import Visits

LONGEST_GAP = 30  # minutes; a longer one is a break
_FEWEST_GAPS = 10
_PAUSE = 8  # minutes beyond the median gap, from which one may be a break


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


def between_patients(
    frame: pd.DataFrame, resolution: float, steps: pd.DataFrame | None = None
) -> WorkBetween | None:
    """Estimate it from the tables of ``Visits``; None if they too seldom show someone ready."""
    return work_in(gaps_of(Visits(frame, steps=steps), resolution), resolution)


def gaps_of(visits: HasVisits, resolution: float) -> pd.DataFrame:
    """Each gap in which a patient was ready: its ``day``, ``provider``, ``minutes`` and ``end``."""
    frame, work = visits.frame, consultations(visits)
    work = work.assign(day=days_of(frame)[work["row"]])
    work = work[np.asarray(came(frame))[work["row"]] & work["start"].notna()]
    named = has(frame, "provider")
    group = groups_of(work["day"], work["provider"]) if named else groups_of(work["day"])
    start, end, ready = (times_of(work, column) for column in ("start", "end", "ready"))
    freed = freed_at(group, start, end, 1 if named else _at_work(group, start, end))
    latest_first = np.lexsort((np.fmax(end, start), start, group))[::-1]
    soonest = np.empty(len(work))  # of the patients whom the provider had yet to see
    waiting = pd.Series(np.nan_to_num(ready, nan=np.inf)[latest_first])
    soonest[latest_first] = waiting.groupby(group[latest_first]).cummin()
    gaps = work[["day", "provider"]].assign(minutes=start - freed, end=start)
    return gaps[soonest <= freed - resolution]


def without_breaks(gaps: pd.DataFrame, breaks: pd.DataFrame | None) -> pd.DataFrame:
    """``breaks`` has the ``day``, ``provider`` and planned ``middle`` of each.

    A break that a long visit put off still lies in the first gap that ends after then.
    """
    if breaks is None or breaks.empty:
        return gaps
    same = gaps.reset_index(names="gap").merge(breaks, on=["day", "provider"])
    later = same[same["end"] > same["middle"]].sort_values("end")
    return gaps.drop(later.drop_duplicates(["day", "provider", "middle"])["gap"].unique())


def work_in(gaps: pd.DataFrame, resolution: float) -> WorkBetween | None:
    minutes = times_of(gaps, "minutes")
    usual = minutes[np.abs(minutes) <= LONGEST_GAP]
    if len(usual) < _FEWEST_GAPS:
        return None
    return WorkBetween(
        max(float(usual.mean()), 0.0),
        float(usual.std(ddof=1)) / math.sqrt(len(usual)),
        len(usual),
        int((minutes > LONGEST_GAP).sum()),
        int((minutes < -resolution).sum()),
    )


def usual_gap(gaps: pd.DataFrame, resolution: float) -> float:
    """A first estimate, for as long as the breaks are not known."""
    if gaps.empty:
        return 0.0
    found = work_in(gaps[gaps["minutes"] < gaps["minutes"].median() + _PAUSE], resolution)
    return found.included if found else 0.0


def include_between(
    visits: Visits, options: FitOptions, findings: Findings, gaps: pd.DataFrame | None = None
) -> None:
    """Set ``findings.between`` from the option or the gaps, and say what was done."""
    frame, stated = visits.frame, options.between_minutes
    found = work_in(gaps_of(visits, visits.resolution) if gaps is None else gaps, visits.resolution)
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
