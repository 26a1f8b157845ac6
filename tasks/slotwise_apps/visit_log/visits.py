"""A cleaned log: one tidy row a visit, and an account of what was left out or assumed."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from slotwise.files.questions import Question


@dataclass
class Visits:
    """``frame`` always has ``walk_in``, and those of these columns that the log can fill.

    - ``service``, ``category``, ``provider``, ``room``, ``session``: text, or missing.
    - ``status``: a code of ``visit_log.status``.
    - ``minutes``: the length of the consultation.
    - ``day``, ``booked``: as from ``date.toordinal``.
    - ``scheduled``, ``arrived``, ``intake_start``, ``intake_end``, ``start``, ``end``: minutes
      after the midnight that begins ``day``, so past 1,440 in the next night. All but ``scheduled``
      are in this order within a row, and NaN for a patient who did not come.
    - ``booked_minutes``: the length that the diary gave the appointment.

    ``steps`` is None unless visits have more to them than one intake and one consultation. Then
    ``frame`` has the first of each, and ``steps`` has a row for every step taken, those included,
    in order of visit and time.

    - ``visit``: its row's label in ``frame``.
    - ``activity``: the log's name for it, spelt as a case's key, such as ``xray``.
    - ``by``: ``provider``, ``nurse``, ``resource`` or ``delay``; missing if the log does not say.
    - ``who``: the member of staff or the machine, or missing.
    - ``start``, ``end``: as in ``frame``; NaN where the time is unusable.
    """

    frame: pd.DataFrame
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)  # by (from what, why)
    remarks: list[str] = field(default_factory=list)  # on how the log was read
    doubts: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)  # the headers of the columns not used
    resolution: float = 1.0  # the minutes to which the times are rounded
    rounded_ends: bool = False  # whether ``minutes`` lie between two times rounded to the minute
    questions: list[Question] = field(default_factory=list)  # none once `clean` has returned
    steps: pd.DataFrame | None = None

    def drop(self, rows: pd.Series, reason: str) -> None:
        self.left_out["everything", reason] += int(rows.sum())
        self.frame = self.frame[~rows]
        if self.steps is not None:
            self.steps = self.steps[self.steps["visit"].isin(self.frame.index)]
