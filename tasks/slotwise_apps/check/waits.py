"""A patient's wait from the times in a log, by the rule that the models use."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from slotwise_tasks.traditional.case import TraditionalCase


class Recorded(NamedTuple):
    """What a log records, besides appointment times and the starts of consultations."""

    arrivals: bool
    walk_in_arrivals: bool
    intakes: bool
    ends: bool
    no_shows: bool

    def hides_arrivals(self, case: TraditionalCase) -> bool:
        late = case.lateness or any(service.lateness for service in case.services.values())
        return bool(late) and not self.arrivals

    def hides_intakes(self, case: TraditionalCase) -> bool:
        return any(service.intake for service in case.services.values()) and not self.intakes

    def hides_waits_for_rooms(self, case: TraditionalCase) -> bool:
        """Whether a free provider's patient may be ready in the log, but have no room yet."""
        with_intake = self.intakes and all(service.intake for service in case.services.values())
        return not with_intake and any(
            "rooms" in session.keys for session in case.resolved_sessions
        )

    def hides_steps(self, case: TraditionalCase) -> bool:
        """Whether the log's waits hold time that the case does not count as waiting."""
        return self.hides_arrivals(case) or self.hides_intakes(case)


def waits_from(
    times: Mapping[str, np.ndarray], case: TraditionalCase, recorded: Recorded
) -> np.ndarray:
    """The wait of each patient, or NaN where it cannot be told.

    ``times`` holds ``walk_in``, and in minutes from the session's start ``due``, ``arrived``,
    ``intake_start``, ``intake_end`` and ``start``. Whatever is not ``recorded`` is passed over.
    """
    due, arrived, start = times["due"], times["arrived"], times["start"]
    since = due
    if recorded.arrivals:
        since = np.maximum(arrived, 0 if case.waiting_from == "arrival" else due)
    walked_in = np.maximum(arrived, 0) if recorded.walk_in_arrivals else np.nan
    since = np.where(times["walk_in"], walked_in, since)
    whole = np.maximum(start - since, 0)
    if not recorded.intakes:
        return whole
    intake = np.minimum(times["intake_end"], start) - np.maximum(times["intake_start"], since)
    return whole - np.fmax(intake, 0)
