"""What a log records. A simulation is cut down to the same, so that both are measured alike."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.check.steps import INTAKE, Place, by_place, order_in_visit, stated_steps
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_tasks.traditional.case import TraditionalCase


class Recorded(NamedTuple):
    """Besides appointment times and the starts of consultations."""

    arrivals: bool
    walk_in_arrivals: bool
    ends: bool
    no_shows: bool
    places: frozenset[Place]  # of the steps that it has
    whole_visits: bool  # or else no more of a visit than its first intake and consultation

    def shows(self, place: Place) -> bool:
        """Whether such a step would be in the log. Each delay is a thing of its own."""
        if place.kind == DELAY or not self.whole_visits:
            return place in self.places
        return any(place.kind == logged.kind for logged in self.places)

    def shown(self, steps: pd.DataFrame) -> pd.DataFrame:
        kept = [rows for place, rows in by_place(steps).items() if self.shows(place)]
        return steps.iloc[np.sort(np.concatenate([np.empty(0, int), *kept]))]

    def hidden_steps(self, case: TraditionalCase) -> list[Place]:
        stated = {place for visit in case.resolved(0).visits for place in stated_steps(visit)}
        return sorted((place for place in stated if not self.shows(place)), key=order_in_visit)

    def hides_when_ready(self, case: TraditionalCase) -> bool:
        """Whether a patient who seems ready for their first consultation may not be."""
        late = case.lateness or any(service.lateness for service in case.services.values())
        if late and not self.arrivals:
            return True
        return any(not place.after for place in self.hidden_steps(case))

    def hides_waits_for_rooms(self, case: TraditionalCase) -> bool:
        """Whether a free provider's patient may be ready in the log, but have no room yet."""
        with_intake = all(INTAKE in stated_steps(visit) for visit in case.resolved(0).visits)
        limited = any("rooms" in session.keys for session in case.resolved_sessions)
        return limited and not (with_intake and self.shows(INTAKE))


def mostly_known(column: pd.Series) -> bool:
    return bool(column.notna().mean() > 0.5)


def recorded_in(
    rows: pd.DataFrame, steps: pd.DataFrame, has_status: bool, whole_visits: bool
) -> Recorded:
    seen = rows[rows["start"].notna()]
    booked, walk_ins = seen[~seen["walk_in"]], seen[seen["walk_in"]]
    return Recorded(
        arrivals=booked.empty or mostly_known(booked["arrived"]),
        walk_in_arrivals=walk_ins.empty or mostly_known(walk_ins["arrived"]),
        ends=mostly_known(seen["finished"]),
        no_shows=has_status or not rows["came"].all(),
        places=frozenset(by_place(steps)),
        whole_visits=whole_visits,
    )


def remarks_on(recorded: Recorded, case: TraditionalCase) -> list[str]:
    """How the comparison makes up for what the log does not record."""
    remarks, in_both = [], "in the log and in the simulation"
    if not recorded.arrivals:
        remarks.append(f"Without arrivals, a wait counts from the appointment, {in_both}.")
    if hidden := recorded.hidden_steps(case):
        remarks.append(
            f"The log has no times for: {', '.join(map(str, hidden))}. Such a step counts as "
            f"waiting if a logged one follows it, and otherwise not at all, {in_both}."
        )
    if not recorded.walk_in_arrivals:
        remarks.append(f"Without their arrival times, walk-ins' waits are left out, {in_both}.")
    if not recorded.ends:
        remarks.append("Without end times or durations, overtime is not checked.")
    if not recorded.no_shows:
        remarks.append(
            "The log lists only the patients who came, so they were simulated without no-shows."
        )
    return remarks
