"""The draws that the kernel is given."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slotwise.compiled.buffers import groups_of, lane_array
from slotwise.compiled.lanes import LANES
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.general.walk_ins import arrivals_of, lists_of
from slotwise_tasks.traditional.patients import Draws
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession


class Scenarios(NamedTuple):
    """Arrays are ``[group, row, lane]``, with rows for the booked services and then the walk-ins.

    A service's nth row goes to its nth appointment, counting through one list after another, so a
    change of times on one list leaves every other list's patients as they were.
    """

    replications: int
    first_row: np.ndarray  # of each service, and then the end
    first_walk_in: int  # the row
    durations: np.ndarray  # [step, group, row, lane]; SKIPPED for a step that is not taken
    lateness: np.ndarray  # of the booked
    attendance: np.ndarray  # a booked patient comes unless this is below the no-show rate
    walk_in_arrivals: np.ndarray  # from ``first_walk_in`` on; infinite for one who does not come
    walk_in_lists: np.ndarray  # likewise
    provider_arrivals: np.ndarray  # with a row for each provider


class Strip(NamedTuple):
    """The replications that are simulated together, from this lane of this group on."""

    draws: Scenarios
    group: int
    lane: int


def draw_scenarios(
    session: ResolvedSession,
    booked: Sequence[Visit],
    patients: Sequence[int],
    streams: Streams,
    replications: range,
) -> Scenarios:
    """``patients`` says how many of each booked service are drawn."""
    groups, draws = groups_of(len(replications)), Draws(streams, replications.start)
    whole_groups = range(replications.start, replications.start + groups * LANES)
    visits = [*booked, *session.walk_ins]
    arrivals = [arrivals_of(v, session.minutes, streams, whole_groups) for v in session.walk_ins]
    counts = [*patients, *map(len, arrivals)]
    first_row = np.cumsum([0, *counts])
    rows, booked_rows = sum(counts), sum(patients)

    steps = max(len(visit.steps) for visit in visits)
    durations = lane_array(steps, groups, rows)
    lateness, attendance = lane_array(groups, booked_rows), lane_array(groups, booked_rows)
    lateness[:] = 0
    for visit, first, count in zip(visits, first_row.tolist(), counts, strict=False):
        for step, out in zip(visit.steps, durations, strict=False):
            draws.step(step, (first, count), out)
        if not visit.walks_in:
            draws.fractions(visit.consultation.source, (first, count), attendance)
            if visit.lateness:
                draws.minutes(f"lateness/{visit.service}", visit.lateness, (first, count), lateness)

    return Scenarios(
        replications=len(replications),
        first_row=first_row,
        first_walk_in=booked_rows,
        durations=durations,
        lateness=lateness,
        attendance=attendance,
        walk_in_arrivals=_by_group(arrivals, groups),
        walk_in_lists=_by_group(lists_of(session, arrivals), groups),
        provider_arrivals=_provider_arrivals(session, draws, groups),
    )


def _by_group(services: list[np.ndarray], groups: int) -> np.ndarray:
    """From each service's ``[row, replication]``."""
    out = lane_array(groups, sum(map(len, services)))
    if services:
        out[:] = np.vstack(services).reshape(out.shape[1], groups, LANES).swapaxes(0, 1)
    return out


def _provider_arrivals(session: ResolvedSession, draws: Draws, groups: int) -> np.ndarray:
    lateness = lane_array(groups, len(session.providers))
    lateness[:] = 0
    (law,) = {provider.lateness for provider in session.providers}
    if law:
        draws.minutes("provider_lateness", law, (0, len(session.providers)), lateness)
    starts = np.array([[provider.hours.start] for provider in session.providers], np.float32)
    return np.add(starts, np.maximum(lateness, 0), out=lateness)
