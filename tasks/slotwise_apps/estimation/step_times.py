"""The steps that patients took, each with when its patient was ready for it."""

import numpy as np
import pandas as pd

from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.visit_times import appointments, days_of, times_of
from slotwise_apps.visit_log.clocks import first_known
from slotwise_tasks.traditional.steps import PROVIDER

HANDOVERS = 0.2  # the least share of a step's patients who change provider, if anyone may take it
_SURELY_THERE = 15  # minutes after the appointment, where the arrival is not logged


def steps_taken(frame: pd.DataFrame, steps: pd.DataFrame, resolution: float) -> pd.DataFrame:
    """Those of ``Visits.steps`` that belong to this frame's visits, with these further columns.

    - ``row``: the visit's position in ``frame``.
    - ``day``: a number from 0 for its day, or -1.
    - ``first``: whether the step begins the visit.
    - ``ready``: from when the patient could surely have begun it. That is the end of the step
      before, or else the later of the arrival and the appointment.
    - ``minutes``: its length. A step that rounds to nothing still took some time.
    - ``provider_before``: for a provider's step, who took the visit's last such step, if any.
    """
    row = frame.index.get_indexer(pd.Index(steps["visit"]))
    steps, row = steps[row >= 0].reset_index(drop=True), row[row >= 0]
    steps = steps.astype(dict.fromkeys(("activity", "by", "who"), "category"))  # for speed
    first = np.diff(row, prepend=-1) != 0
    start, end = times_of(steps, "start"), times_of(steps, "end")
    booked = appointments(frame)
    there = np.fmax(first_known(times_of(frame, "arrived"), booked + _SURELY_THERE), booked)
    consultations = (steps["by"] == PROVIDER).to_numpy()
    return steps.assign(
        row=row,
        day=groups_of(days_of(frame))[row],
        first=first,
        ready=np.where(first, there[row], np.roll(end, 1)),
        minutes=np.where(end >= start, np.maximum(end - start, resolution / 3), np.nan),
        provider_before=steps["who"][consultations].groupby(row[consultations]).shift(),
    )


def handovers(taken: pd.DataFrame) -> pd.Series:
    """Whether the provider changed, for those steps of which the log tells."""
    known = taken[["who", "provider_before"]].dropna()
    return known["who"] != known["provider_before"]
