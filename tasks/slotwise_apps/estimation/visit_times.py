"""When each visit reached each step: in minutes after midnight, or NaN if it is not logged."""

from typing import Protocol

import numpy as np
import pandas as pd

from slotwise_apps.estimation.overlaps import freed_at, groups_of, most_at_once
from slotwise_apps.visit_log.clocks import first_known

_SURELY_BY = 15  # minutes after which an arrival or an intake that is not logged is taken as over


class HasVisits(Protocol):
    """Such as ``Visits``, which describes both tables."""

    @property
    def frame(self) -> pd.DataFrame: ...

    @property
    def steps(self) -> pd.DataFrame | None: ...


def times_of(frame: pd.DataFrame, column: str) -> np.ndarray:
    return frame[column].to_numpy(float) if column in frame else np.full(len(frame), np.nan)


def has(frame: pd.DataFrame, *columns: str) -> bool:
    return all(column in frame and frame[column].notna().any() for column in columns)


def appointments(frame: pd.DataFrame) -> np.ndarray:
    """The times booked. A walk-in has none, whatever the desk entered."""
    return np.where(frame["walk_in"], np.nan, times_of(frame, "scheduled"))


def due_times(frame: pd.DataFrame) -> np.ndarray:
    """The appointment, or else the first sign of the patient."""
    later = ("arrived", "scheduled", "intake_start", "start")
    return first_known(appointments(frame), *(times_of(frame, column) for column in later))


def call_times(frame: pd.DataFrame) -> np.ndarray:
    return first_known(times_of(frame, "intake_start"), times_of(frame, "start"))


def end_times(frame: pd.DataFrame) -> np.ndarray:
    start = times_of(frame, "start")
    end = first_known(times_of(frame, "end"), start + times_of(frame, "minutes"))
    return np.where(end >= start, end, np.nan)


def ready_for_provider(frame: pd.DataFrame, see_early: bool = False) -> np.ndarray:
    """From when the patient could surely have been seen."""
    booked = appointments(frame)
    there = first_known(times_of(frame, "arrived"), booked + _SURELY_BY)
    return first_known(
        times_of(frame, "intake_end"),
        times_of(frame, "intake_start") + _SURELY_BY,
        there if see_early else np.where(booked > there, booked, there),
    )


def days_of(frame: pd.DataFrame) -> np.ndarray:
    """The date's ordinal or, in a log without dates, a number for each session that it marks."""
    if has(frame, "day") or "session" not in frame:
        return times_of(frame, "day")
    codes = pd.factorize(frame["session"])[0]
    return np.where(codes < 0, np.nan, codes)


def consultations(visits: HasVisits, see_early: bool = False) -> pd.DataFrame:
    """A row for each provider's step; without ``steps``, one for each visit, seen or not.

    - ``row``: its visit's position in ``frame``.
    - ``number``: 0 for the visit's first step by a provider, 1 for the next, and so on.
    - ``provider``: who took it, or missing.
    - ``ready``: from when its patient could surely have been seen.
    - ``start``, ``end``, ``minutes``: NaN if the log does not show them.
    """
    frame, steps = visits.frame, visits.steps
    whose = frame["provider"].to_numpy(object) if "provider" in frame else np.full(len(frame), None)
    ready = ready_for_provider(frame, see_early)
    if steps is None or not (steps["by"] == "provider").any():
        columns = {
            "row": np.arange(len(frame)),
            "number": 0,
            "provider": pd.Series(whose, dtype=object),
            "ready": ready,
            "start": times_of(frame, "start"),
            "end": end_times(frame),
            "minutes": times_of(frame, "minutes"),
        }
        return pd.DataFrame(columns)
    row = frame.index.get_indexer(steps["visit"])
    steps, row = steps[row >= 0], row[row >= 0]
    start, end = times_of(steps, "start"), times_of(steps, "end")
    follows = np.diff(row, prepend=-1) == 0
    ready = np.where(follows, np.roll(end, 1), ready[row])
    room = _room_freed_at(steps, groups_of(days_of(frame))[row])
    columns = {
        "row": row,
        "provider": pd.Series(
            np.where(steps["who"].isna(), whose[row], steps["who"]), dtype=object
        ),
        "ready": np.where(room > ready, room, ready),
        "start": start,
        "end": end,
        "minutes": end - start,
    }
    table = pd.DataFrame(columns)[(steps["by"] == "provider").to_numpy(bool)]
    return table.assign(number=table.groupby("row").cumcount()).reset_index(drop=True)


def visit_spans(visits: HasVisits) -> tuple[np.ndarray, np.ndarray]:
    """When each visit's first step began, and when its last one ended."""
    frame, steps = visits.frame, visits.steps
    begin, end = call_times(frame), end_times(frame)
    if steps is None:
        return begin, end
    spans = steps.groupby("visit").agg({"start": "min", "end": "max"}).reindex(frame.index)
    return np.fmin(begin, times_of(spans, "start")), np.fmax(end, times_of(spans, "end"))


def visit_minutes(frame: pd.DataFrame, steps: pd.DataFrame | None) -> np.ndarray:
    """How long each visit's steps took together, without the waits between them."""
    if steps is None:
        return times_of(frame, "minutes")
    minutes = (steps["end"] - steps["start"]).groupby(steps["visit"]).sum(min_count=1)
    return minutes.reindex(frame.index).to_numpy(float)


def _room_freed_at(steps: pd.DataFrame, day: np.ndarray) -> np.ndarray:
    """Since when there was a room for each step that begins a stay, if no more are used than usual.

    Which steps need a room is not known yet, so the latest of the likely readings counts.
    """
    visit = steps["visit"].to_numpy()
    start, end = times_of(steps, "start"), times_of(steps, "end")
    first = np.append(True, visit[1:] != visit[:-1])
    staffed = pd.Series(steps["by"].isin(["provider", "nurse"]).to_numpy())
    after_staff = staffed.groupby(visit).cummax().to_numpy()
    before_staff = staffed[::-1].groupby(visit[::-1]).cummax().to_numpy()[::-1]
    no_resource = (steps["by"] != "resource").to_numpy(bool)
    freed = np.full(len(steps), np.nan)
    consulting = (steps["by"] == "provider").to_numpy(bool)
    providers = most_at_once(day[consulting], start[consulting], end[consulting])
    for in_room in (np.ones(len(steps), bool), after_staff & before_staff, no_resource):
        enters = in_room & (first | ~np.roll(in_room, 1))
        leaves = in_room & np.roll(first | ~in_room, -1)
        stays = day[enters], start[enters], end[leaves]
        rooms = most_at_once(*stays)
        if rooms > providers or in_room.all():  # or else the wait may be for a provider
            freed[enters] = np.fmax(freed[enters], freed_at(*stays, rooms))
    return freed
