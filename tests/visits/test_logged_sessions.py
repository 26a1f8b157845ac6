"""Where a logged day is cut into sessions, if its visits are long."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from slotwise import FitOptions
from slotwise_apps.estimation.hours import recut, usual_times
from slotwise_apps.estimation.sessions import logged_sessions

MORNING, AFTERNOON = 9 * 60, 13 * 60


def infusions(minutes, wait):
    """Ten Mondays, booked from 9:00 to 11:30 and from 13:00. A wait follows the first step."""
    times = [*range(MORNING, 12 * 60, 30), *range(AFTERNOON, 15 * 60, 30)]
    due = np.tile(times, 10).astype(float)
    days = np.repeat(1 + 7 * np.arange(10), len(times))
    frame = pd.DataFrame({"day": days, "scheduled": due, "start": due, "walk_in": False})
    frame = frame.assign(end=due + 10, minutes=10.0, status=0)
    first = pd.DataFrame({"visit": frame.index, "by": "provider", "start": due, "end": due + 10})
    second = first.assign(start=due + 10 + wait, end=due + wait + minutes)
    steps = pd.concat([first, second]).sort_values(["visit", "start"], ignore_index=True)
    return SimpleNamespace(frame=frame, steps=steps)


@pytest.mark.parametrize(
    ("minutes", "wait", "starts"),
    [(120, 0, {MORNING}), (30, 0, {MORNING, AFTERNOON}), (30, 90, {MORNING, AFTERNOON})],
)
def test_long_visits_join_a_days_parts_but_a_queue_does_not(minutes, wait, starts):
    visits = infusions(minutes, wait)
    assert {held.start for held in logged_sessions(visits.frame, visits.steps)} == starts


def test_work_that_runs_into_the_next_session_does_not_lengthen_its_own_so_far():
    visits, options = infusions(minutes=75, wait=45), FitOptions()
    logged = logged_sessions(visits.frame, visits.steps)
    hours = usual_times(visits, recut(visits.frame, logged, options, dated=True), options)
    assert hours[0, MORNING].least_end(30) == hours[0, AFTERNOON].start == AFTERNOON
    assert hours[0, AFTERNOON].least_end(30) == 16.5 * 60
