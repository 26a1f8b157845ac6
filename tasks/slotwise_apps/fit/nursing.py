"""Nurses and rooms. A log shows how many were in use at once, not how many there were."""

import numpy as np
import pandas as pd

from slotwise_apps.fit.estimates import CaseValue, Findings, assumed
from slotwise_apps.fit.visit_times import (
    appointments,
    call_times,
    came,
    end_times,
    groups_of,
    has,
    on_one_line,
    peaks,
    times_of,
    under_way,
)
from slotwise_apps.visit_log.clean import Visits
from slotwise_tasks.limits import MOST_NURSES, MOST_ROOMS

_LONGEST_INTAKE = 120  # minutes


def intake_minutes(frame: pd.DataFrame) -> np.ndarray:
    minutes = times_of(frame, "intake_end") - times_of(frame, "intake_start")
    return np.where((minutes >= 0) & (minutes <= _LONGEST_INTAKE), minutes, np.nan)


def intake_of(
    name: str, rows: pd.DataFrame, visits: Visits, findings: Findings
) -> CaseValue | None:
    """A service has an intake if most of its patients had one."""
    rows = rows[came(rows)]
    minutes = intake_minutes(rows)
    timed = ~np.isnan(minutes)
    begun = ~np.isnan(times_of(rows, "intake_start"))
    visits.left_out["intakes", "without a usable end"] += int((begun & ~timed).sum())
    if not timed.any() or not minutes[timed].any():
        return None
    share = float(begun.mean())
    if 0.1 < share < 0.9:
        visits.doubts.append(
            f"{share:.0%} of the patients of {name} had an intake. In the case "
            f"{'all' if share >= 0.5 else 'none'} do."
        )
    # An intake that rounds to nothing still took some time.
    minutes = np.maximum(minutes[timed], visits.resolution / 3)
    rounding = 1.0 if visits.resolution == 1 else 0.0
    return findings.intake(name, minutes, rounding) if share >= 0.5 else None


def nurses_at_once(frame: pd.DataFrame, held_in: np.ndarray) -> pd.Series:
    """The most intakes at once in each logged session."""
    begin = times_of(frame, "intake_start")
    return peaks(held_in, begin, begin + intake_minutes(frame))


def nurses_of(most: pd.Series) -> CaseValue:
    if not len(most):
        return assumed(1, "the log does not show intakes side by side; set it with --nurses")
    count = min(_often_reached(most), MOST_NURSES)
    reached = f"{(most >= count).sum():,} of {len(most):,} logged sessions"
    return CaseValue(count, f"intakes at once: {count} in {reached}")


def fewer_nurses(most: pd.Series, usual: int) -> int | None:
    """One session's own number, if it nearly always reaches a lower limit and stops there."""
    if len(most) >= 5 and (count := _often_reached(most)) < usual and (most == count).mean() >= 0.9:
        return count
    return None


def _often_reached(most: pd.Series) -> int:
    return int(np.quantile(most, 0.85, method="lower" if len(most) > 6 else "higher"))


def rooms_of(
    frame: pd.DataFrame, held_in: np.ndarray, providers: np.ndarray, own: bool
) -> CaseValue | None:
    """Rooms for each provider. ``providers`` holds the number in each row's session."""
    inside = (held_in >= 0) & (providers > 0)
    frame, held_in, providers = frame[inside], held_in[inside], providers[inside]
    if has(frame, "room"):
        each = (
            frame["room"].groupby(held_in).nunique() / pd.Series(providers).groupby(held_in).max()
        )
        count = int(np.clip(round(float(np.quantile(each[each > 0], 0.75))), 1, MOST_ROOMS))
        return CaseValue(
            count, f"a session used {each[each > 0].mean():.1f} rooms for each provider"
        )
    if not has(frame, "intake_start", "intake_end", "start"):
        return None
    pool = held_in
    if own and has(frame, "provider"):
        pool, providers = groups_of(held_in, frame["provider"]), np.ones(len(frame))
    call, end = call_times(frame), end_times(frame)
    in_use = np.ceil(under_way(pool, call, end, call) / providers)
    most = pd.Series(in_use).groupby(pool).max()
    if not len(most := most[most > 0]):
        return None
    count = _often_reached(most)
    # A limit shows in patients who were kept from a free nurse until the last room fell vacant.
    intake_ends = on_one_line(held_in, times_of(frame, "intake_end"))
    last_room = (in_use == count) & ~np.isnan(intake_minutes(frame))
    waited = call > np.fmax(times_of(frame, "arrived"), appointments(frame)) + 1
    nurse_freed = np.isin(on_one_line(held_in, call), intake_ends)
    kept = int((last_room & waited & ~nurse_freed).sum())
    if kept < max(5, 0.05 * last_room.sum()) or count > MOST_ROOMS or (most == count).mean() < 0.3:
        return assumed(None, "no limit shows in the log; set it with --rooms-per-provider")
    note = f"seldom more patients in rooms at once, and {kept:,} waited for the last one"
    return CaseValue(count, note)
