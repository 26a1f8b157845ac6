"""From the rows of one logged session to its staff and its template."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.space.grid import COUNT
from slotwise.task import limits
from slotwise.text.names import name_key
from slotwise_apps.check.layout import Layout, as_run
from slotwise_tasks.limits import MOST_PROVIDERS
from slotwise_tasks.traditional.case import TraditionalCase

_ON_THE_GRID = 1 / 60  # minutes by which an appointment may be moved without a word


class SessionRows(NamedTuple):
    """A session's visits. Times count from its start."""

    service: np.ndarray  # the place in ``columns()``; -1 for a walk-in
    provider: np.ndarray  # -1 if not known
    due: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def at(self, places: np.ndarray) -> "SessionRows":
        return SessionRows(*(column[places] for column in self))


def session_rows(
    case: TraditionalCase, rows: pd.DataFrame, team: tuple[str, ...] = ()
) -> SessionRows:
    """Providers are numbered by their place in ``team``, if they differ."""
    services = pd.Index(case.columns()).get_indexer(rows["service"])
    providers = list(team) or _provider_order(case, list(rows["provider"].dropna().unique()))
    return SessionRows(
        service=np.where(rows["walk_in"], -1, services),
        provider=pd.Index(providers).get_indexer(rows["provider"]),
        due=rows["due"].to_numpy(),
        start=rows["start"].to_numpy(),
        end=rows["finished"].to_numpy(),
    )


def _provider_order(case: TraditionalCase, names: list[str]) -> list[str]:
    """The log's providers in the case's order, or else by name, with 2 before 10."""
    stated = [name_key(name) for session in case.timetable() for name in session.lists]

    def place(name: str) -> tuple[int, str]:
        key = name_key(name)
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), key)
        return stated.index(key) if key in stated else len(stated), padded

    return sorted(names, key=place)


def providers_at_work(case: TraditionalCase, rows: SessionRows, stated: int) -> int:
    """As the log shows it. On a shared list, it may leave a provider unnamed or show a relief.

    ``fit`` estimates the usual number, whereas a replay needs that of this very session.
    """
    named = np.unique(rows.provider[rows.provider >= 0])
    if len(named) > MOST_PROVIDERS:
        raise InputError(
            f"A session of the log has {len(named)} providers, and the limit is {MOST_PROVIDERS}. "
            "Name another column with --provider."
        )
    if case.lists == "own" or not len(named):
        return len(named) or stated
    seen = ~np.isnan(rows.start)
    if len(named) <= stated:
        return len(named) if (seen & (rows.provider >= 0)).sum() >= 3 * stated else stated
    theirs = [seen & (rows.provider == provider) for provider in named]
    done = np.fmax(rows.end, rows.start)
    shifts = np.array([(rows.start[own].min(), done[own].max()) for own in theirs if own.any()])
    first, last = shifts.reshape(-1, 2).T
    at_once = ((first <= first[:, None]) & (first[:, None] <= last)).sum(axis=1)
    return int(at_once.max(initial=stated))


def _lists(case: TraditionalCase, rows: SessionRows, layout: Layout) -> np.ndarray:
    """Each visit's list. One without a provider goes to the list that is emptiest around then."""
    lists = np.zeros(len(rows.due), int)
    if case.lists == "shared":
        return lists
    placed = rows.provider >= 0
    named = rows.provider[placed]
    lists[placed] = named if layout.team else np.unique(named, return_inverse=True)[1]
    unplaced = np.flatnonzero(~placed & (rows.service >= 0))
    team = as_run(case, layout).resolved(0).providers if layout.team and len(unplaced) else ()
    for row in unplaced:
        others = placed & (rows.service >= 0)
        crowding = 1 / (1 + np.abs(rows.due[others] - rows.due[row]))
        crowds = np.bincount(lists[others], crowding, layout.providers).astype(float)
        minute = rows.due[row] + layout.before * case.slot_minutes
        for number, provider in enumerate(team):
            if provider.why_not_bookable(minute) or not provider.sees(
                case.columns()[rows.service[row]]
            ):
                crowds[number] = np.inf
        lists[row], placed[row] = crowds.argmin(), True
    return lists


def template_of(
    case: TraditionalCase, rows: SessionRows, staffed: Layout
) -> tuple[Layout, np.ndarray, int]:
    """The coarsest grid that holds the appointments, their counts, and how many were moved."""
    booked, slots = rows.service >= 0, case.resolved(staffed.session).slots
    if booked.sum() > limits.APPOINTMENTS:
        raise InputError(f"A session of the log has over {limits.APPOINTMENTS:,} appointments.")
    at = rows.due[booked] / case.slot_minutes
    before = -int(np.floor(at.min(initial=0) + 1e-6))
    after = max(int(np.floor(at.max(initial=0) + 1e-6)) + 1 - slots, 0)
    slots += before + after
    for split in range(1, max(limits.SLOTS // slots, 1) + 1):
        places = np.minimum(np.rint((at + before) * split).astype(int), slots * split - 1)
        moved = np.abs(places / split - before - at) * case.slot_minutes
        if (moved <= _ON_THE_GRID).all():
            break
    layout = staffed._replace(split=split, before=before, after=after)
    shape = len(case.columns()), layout.providers if case.lists == "own" else 1, slots * split
    template = np.zeros(shape, COUNT)
    lists = _lists(case, rows, layout)
    np.add.at(template, (rows.service[booked], lists[booked], places), 1)
    rounded = int((moved > _ON_THE_GRID).sum())
    return layout, template.reshape(shape[0], shape[1] * shape[2]), rounded
