"""The rows of a log that a back-test can use, and what they record."""

from collections import Counter

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise_apps.check.team import differing_keys, everyone
from slotwise_apps.check.waits import Recorded
from slotwise_apps.fit.visit_times import has
from slotwise_apps.visit_log.status import ATTENDED, CANCELLED, NO_SHOW, with_status
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase

STEPS = ["arrived", "intake_start", "intake_end", "start", "end", "finished"]
_LONGEST_STAY = 8 * 60


def require_columns(case: TraditionalCase, frame: pd.DataFrame) -> None:
    """Names everything that is lacking at once."""
    needs_lists = case.lists == "own" and max(case.staffing()) > 1
    needs = {
        "the day of each visit (--date)": has(frame, "day") or has(frame, "session"),
        "the time of each appointment (--scheduled)": has(frame, "scheduled") or not case.columns(),
        "when each consultation began (--start)": has(frame, "start"),
        "the kind of each visit (--service), since the case books several": "service" in frame
        or len(case.columns()) < 2,
        "the provider (--provider), since the case has own lists": has(frame, "provider")
        or not needs_lists,
    }
    if (keys := differing_keys(case)) and len(everyone(case)) > 1:
        why = f"the case's providers differ in {', '.join(keys)}"
        needs[f"the provider (--provider), since {why}"] = has(frame, "provider") or needs_lists
    if lacking := [need for need, met in needs.items() if not met]:
        raise InputError(
            f"To replay its sessions, check needs more than this log shows: {'; '.join(lacking)}. "
            "If the log has such a column, name it with that flag."
        )


def usable_rows(visits: Visits) -> pd.DataFrame:
    """Every column that a back-test reads, with NaN where the log has none, and ``came``.

    A cancelled slot is taken to be booked again, as ``fit`` takes it.
    """
    frame = visits.frame[~with_status(visits.frame, CANCELLED)]
    others = ["minutes", "provider", "room", "walk_in", "status"]
    rows = frame.reindex(columns=["scheduled", *STEPS, *others])
    rows["day"] = frame["day" if has(frame, "day") else "session"]
    if "service" in frame:
        rows["service"] = frame["service"]
    left_a_trace = rows[[*STEPS, "minutes"]].notna().any(axis=1)
    rows["came"] = (rows["status"] == ATTENDED) | ((rows["status"] != NO_SHOW) & left_a_trace)
    # An end that gave no believable duration is no end.
    lasted = rows["minutes"].mask(rows["end"] == rows["start"], 0)
    rows["finished"] = rows["start"] + lasted
    return rows.reset_index(drop=True)


def without_impossible_times(
    rows: pd.DataFrame, rounding: float, left_out: Counter
) -> pd.DataFrame:
    """Such a visit stays booked, but its wait is not counted."""
    stay = rows["start"] - rows["arrived"]
    wrong = (stay < -rounding) | (stay > _LONGEST_STAY)
    wrong |= (rows["start"] - rows["due"]).abs() > _LONGEST_STAY
    left_out["waits whose times are out of order or over 8 hours apart"] += int(wrong.sum())
    rows = rows.copy()
    rows.loc[wrong, STEPS] = np.nan
    return rows


def recorded_in(rows: pd.DataFrame, has_status: bool) -> Recorded:
    seen = rows[rows["start"].notna()]

    def mostly(column: pd.Series) -> bool:
        return bool(column.notna().mean() > 0.5)

    arrivals, walk_ins = mostly(seen["arrived"][~seen["walk_in"]]), seen[seen["walk_in"]]
    return Recorded(
        arrivals=arrivals or bool(seen["walk_in"].all()),
        walk_in_arrivals=walk_ins.empty or mostly(walk_ins["arrived"]),
        intakes=bool((seen["intake_end"] - seen["intake_start"]).notna().any()),
        ends=mostly(seen["finished"]),
        no_shows=has_status or not rows["came"].all(),
    )


def remarks_on(recorded: Recorded, case: TraditionalCase) -> list[str]:
    """How the comparison makes up for what the log does not record."""
    remarks, in_both = [], "in the log and in the simulation"
    if not recorded.arrivals:
        remarks.append(f"Without arrivals, a wait counts from the appointment, {in_both}.")
    if recorded.hides_intakes(case):
        remarks.append(f"Without intake times, an intake counts as waiting, {in_both}.")
    if not recorded.walk_in_arrivals:
        remarks.append(f"Without their arrival times, walk-ins' waits are left out, {in_both}.")
    if not recorded.ends:
        remarks.append("Without end times or durations, overtime is not checked.")
    if not recorded.no_shows:
        remarks.append(
            "The log lists only the patients who came, so they were simulated without no-shows."
        )
    return remarks
