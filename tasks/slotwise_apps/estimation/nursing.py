"""Nurses and rooms. A log shows how many were in use at once, not how many there were."""

import numpy as np
import pandas as pd

from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.overlaps import groups_of, on_one_line, peaks, under_way
from slotwise_apps.estimation.samples import intake_minutes
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.step_limits import often_reached
from slotwise_apps.estimation.visit_times import appointments, call_times, end_times, has, times_of
from slotwise_tasks.limits import MOST_NURSES, MOST_ROOMS
from slotwise_tasks.traditional.steps import NURSE


def nurses_at_once(
    frame: pd.DataFrame, held_in: np.ndarray, steps: pd.DataFrame | None = None
) -> pd.Series:
    """The most intakes, or nurses' ``steps``, at once in each logged session."""
    if steps is not None:
        steps = steps[(steps["by"] == NURSE) & steps["visit"].isin(frame.index)]
        rows = frame.index.get_indexer(pd.Index(steps["visit"]))
        return peaks(held_in[rows], times_of(steps, "start"), times_of(steps, "end"))
    begin = times_of(frame, "intake_start")
    minutes = intake_minutes(frame)
    end = np.where(_unusually_long(minutes, frame["service"]), np.nan, begin + minutes)
    return peaks(held_in, begin, end)


def _unusually_long(minutes: np.ndarray, service: pd.Series) -> np.ndarray:
    """Its end may have been logged late, so it would seem to overlap the same nurse's next one."""
    by_service = pd.Series(minutes).groupby(groups_of(service))
    low, high = (by_service.transform("quantile", share).to_numpy() for share in (0.25, 0.75))
    return np.asarray(minutes > high + 1.5 * np.maximum(high - low, 1))


def nurses_of(most: pd.Series) -> CaseValue:
    if not len(most):
        return assumed(1, "the log does not show intakes side by side; set it with --nurses")
    count = min(often_reached(most), MOST_NURSES)
    reached = f"{(most >= count).sum():,} of {len(most):,} logged sessions"
    return CaseValue(count, f"intakes at once: {count} in {reached}")


def fewer_nurses(most: pd.Series, usual: int) -> int | None:
    """One session's own number, if it nearly always reaches a lower limit and stops there."""
    if len(most) >= 5 and (count := often_reached(most)) < usual and (most == count).mean() >= 0.9:
        return count
    return None


def rooms_of(log: VisitsInSessions, own_lists: bool) -> CaseValue | None:
    """Rooms for each provider."""
    inside = (log.held_in >= 0) & (log.providers > 0)
    frame, held_in, providers = log.frame[inside], log.held_in[inside], log.providers[inside]
    if has(frame, "room"):
        rooms = frame["room"].groupby(held_in).nunique()
        each = (rooms / pd.Series(providers).groupby(held_in).max())[rooms > 0]
        count = int(np.clip(round(float(np.quantile(each, 0.75))), 1, MOST_ROOMS))
        return CaseValue(count, f"a session used {each.mean():.1f} rooms for each provider")
    if not has(frame, "intake_start", "intake_end", "start"):
        return None
    pool = held_in
    if own_lists and has(frame, "provider"):
        pool, providers = groups_of(held_in, frame["provider"]), np.ones(len(frame))
    call, end = call_times(frame), end_times(frame)
    in_use = np.ceil(under_way(pool, call, end, call) / providers)
    most = pd.Series(in_use).groupby(pool).max()
    if not len(most := most[most > 0]):
        return None
    count = often_reached(most)
    # A limit shows in patients who were kept from a free nurse until the last room fell vacant.
    intake_ends = on_one_line(held_in, times_of(frame, "intake_end"))
    last_room = (in_use == count) & ~np.isnan(intake_minutes(frame))
    waited = call > np.fmax(times_of(frame, "arrived"), appointments(frame)) + 1
    nurse_freed = np.isin(on_one_line(held_in, call), intake_ends)
    kept = int((last_room & waited & ~nurse_freed).sum())
    if kept < max(5, 0.05 * last_room.sum()) or count > MOST_ROOMS or (most == count).mean() < 0.3:
        reason = "no limit shows in the log; set it with --rooms-per-provider"
        return CaseValue(None, reason, assumed=True, at_least=min(count, MOST_ROOMS))
    note = f"seldom more patients in rooms at once, and {kept:,} waited for the last one"
    return CaseValue(count, note)
