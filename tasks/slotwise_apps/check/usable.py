"""The rows of a log that a back-test uses, in an order that no name decides."""

from collections import Counter

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise_apps.check.noise import FEWEST_DAYS
from slotwise_apps.check.team import differing_keys, everyone
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.visit_log.status import ATTENDED, CANCELLED, NO_SHOW, with_status
from slotwise_tasks.traditional.case import TraditionalCase

TIMES = ["arrived", "intake_start", "intake_end", "start", "end", "finished"]
_LONGEST_STAY = 8 * 60
_MOST_DAYS, _MOST_STEPS = 400, 12_000  # that are replayed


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


def days_in(frame: pd.DataFrame) -> pd.Series:
    return frame["day" if has(frame, "day") else "session"]


def sample_of_days(case: TraditionalCase, frame: pd.DataFrame, remarks: list[str]) -> pd.DataFrame:
    """The rows of as many days as can be simulated in a second or so, drawn by their dates."""
    day = days_in(frame)
    sizes = day.value_counts().sort_index()
    steps_each = max(sum(step.chance for step in visit.steps) for visit in case.resolved(0).visits)
    count = int(np.clip(_MOST_STEPS / (steps_each * sizes.mean()), FEWEST_DAYS, _MOST_DAYS))
    if count >= len(sizes):
        return frame
    remarks.append(
        f"The log has {len(sizes):,} days, and {count:,} of them were drawn by lot for the replay."
    )
    drawn = np.random.default_rng(0).permutation(len(sizes))[:count]
    return frame[day.isin(sizes.index[drawn])]


def usable_rows(case: TraditionalCase, frame: pd.DataFrame) -> pd.DataFrame:
    """Every column that a back-test reads, with NaN where the log has none.

    ``visit`` is the row's label in ``frame``, and ``came`` is false for one who was turned away. A
    cancelled slot is taken to be booked again, as ``fit`` takes it.
    """
    day = days_in(frame)
    frame = frame[~with_status(frame, CANCELLED)]
    others = ["minutes", "provider", "room", "walk_in", "status"]
    rows = frame.reindex(columns=["scheduled", *TIMES, *others])
    rows["day"], rows["provider"] = day, rows["provider"].astype(object)
    if "service" in frame:
        rows["service"] = frame["service"]
    left_a_trace = rows[[*TIMES, "minutes"]].notna().any(axis=1)
    rows["came"] = (rows["status"] == ATTENDED) | ((rows["status"] != NO_SHOW) & left_a_trace)
    if case.late_limit is not None:
        too_late = rows["start"].isna() & (rows["arrived"] >= rows["scheduled"] + case.late_limit)
        rows["came"] &= ~too_late
        rows["status"] = rows["status"].mask(too_late, NO_SHOW)
    # An end that gave no believable duration is no end.
    lasted = rows["minutes"].mask(rows["end"] == rows["start"], 0)
    rows["finished"] = rows["start"] + lasted
    return rows.rename_axis("visit").reset_index()


def in_own_order(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows by time, and their providers, the busiest first.

    What the rows hold settles every tie, so the log's order and its names decide nothing.
    """
    content = pd.util.hash_pandas_object(
        rows[["day", "scheduled", *TIMES, "minutes", "service", "walk_in", "status"]], index=False
    )
    work = content.groupby(rows["provider"]).agg(["size", "sum"])
    providers = list(work.sort_values(["size", "sum"], ascending=False).index)
    rank = pd.Index(providers).get_indexer(rows["provider"])
    day = pd.factorize(rows["day"], sort=True)[0]
    order = np.lexsort((rank, content, rows["due"], day))
    return rows.iloc[order].reset_index(drop=True), providers


def without_impossible_times(
    rows: pd.DataFrame, rounding: float, left_out: Counter
) -> pd.DataFrame:
    """Such a visit stays booked, but its wait is not counted."""
    stay = rows["start"] - rows["arrived"]
    wrong = (stay < -rounding) | (stay > _LONGEST_STAY)
    wrong |= (rows["start"] - rows["due"]).abs() > _LONGEST_STAY
    left_out["waits whose times are out of order or over 8 hours apart"] += int(wrong.sum())
    rows = rows.copy()
    rows.loc[wrong, TIMES] = np.nan
    return rows
