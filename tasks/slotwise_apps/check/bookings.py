"""From the rows of one logged session to its staff, its length and each appointment's list."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise_apps.check.layout import Layout
from slotwise_tasks.limits import MOST_PROVIDERS
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.session import ResolvedSession

VISITS_EACH = 3  # with fewer, a provider of a shared list may have been there and seen nobody


class SessionRows(NamedTuple):
    """A session's visits. Times count from its start."""

    service: np.ndarray
    walk_in: np.ndarray
    provider: np.ndarray  # the place among the log's providers; -1 if not known
    due: np.ndarray
    start: np.ndarray
    end: np.ndarray

    def at(self, places: np.ndarray) -> "SessionRows":
        return SessionRows(*(column[places] for column in self))

    @property
    def named(self) -> np.ndarray:
        return np.unique(self.provider[self.provider >= 0])


def session_rows(rows: pd.DataFrame, providers: list[str]) -> SessionRows:
    return SessionRows(
        service=rows["service"].to_numpy(),
        walk_in=rows["walk_in"].to_numpy(),
        provider=pd.Index(providers).get_indexer(rows["provider"]),
        due=rows["due"].to_numpy(),
        start=rows["start"].to_numpy(),
        end=rows["finished"].to_numpy(),
    )


def providers_at_work(case: TraditionalCase, rows: SessionRows, stated: int) -> int:
    """As the log shows it. On a shared list, it may leave a provider unnamed or show a relief.

    ``fit`` estimates the usual number, whereas a replay needs that of this very session.
    """
    named = rows.named
    if len(named) > MOST_PROVIDERS:
        raise InputError(
            f"A session of the log has {len(named)} providers, and the limit is {MOST_PROVIDERS}. "
            "Name another column with --provider."
        )
    if case.lists == "own" or not len(named):
        return len(named) or stated
    seen = ~np.isnan(rows.start)
    if len(named) <= stated:
        is_busy = (seen & (rows.provider >= 0)).sum() >= VISITS_EACH * stated
        return len(named) if is_busy else stated
    theirs = [seen & (rows.provider == provider) for provider in named]
    done = np.fmax(rows.end, rows.start)
    shifts = np.array([(rows.start[own].min(), done[own].max()) for own in theirs if own.any()])
    first, last = shifts.reshape(-1, 2).T
    at_once = ((first <= first[:, None]) & (first[:, None] <= last)).sum(axis=1)
    return int(at_once.max(initial=stated))


def alike_team(
    case: TraditionalCase, rows: SessionRows, size: int, providers: list[str]
) -> tuple[str | None, ...]:
    """Alike providers in the order that the session shows, so that their names do not matter.

    The model gives the first walk-in to the first own list, and the first patient of a shared list
    to the first provider. With a relief, a place is not one person's, so none is named.
    """
    named = rows.named
    if len(named) > size:
        return (None,) * size
    turns = np.where(rows.walk_in, rows.due, np.nan) if case.lists == "own" else rows.start
    first_turn = np.full(len(providers) + 1, np.inf)  # the last is for the unnamed
    np.fmin.at(first_turn, rows.provider, turns)
    in_order = named[np.argsort(first_turn[named], kind="stable")]
    return *(providers[number] for number in in_order), *(None,) * (size - len(named))


def lengthened(case: TraditionalCase, rows: SessionRows, layout: Layout) -> Layout:
    """With the slots that hold the appointments just outside the case's hours."""
    slots = np.floor(rows.due[~rows.walk_in] / case.slot_minutes + 1e-6)
    if len(slots) > limits.APPOINTMENTS:
        raise InputError(f"A session of the log has over {limits.APPOINTMENTS:,} appointments.")
    after = int(slots.max(initial=0)) + 1 - case.resolved(layout.session).slots
    return layout._replace(before=-int(slots.min(initial=0)), after=max(after, 0))


def lists_of(
    rows: SessionRows, layout: Layout, run: ResolvedSession, providers: list[str]
) -> np.ndarray:
    """Each visit's list. One without a provider goes to the list that is emptiest around then."""
    if not run.own_lists:
        return np.zeros(len(rows.due), int)
    place = {name: number for number, name in enumerate(layout.team)}
    lists = np.array([-1 if n < 0 else place[providers[n]] for n in rows.provider.tolist()])
    for row in np.flatnonzero((lists < 0) & ~rows.walk_in):
        others = (lists >= 0) & ~rows.walk_in
        crowding = 1 / (1 + np.abs(rows.due[others] - rows.due[row]))
        crowds = np.bincount(lists[others], crowding, run.lists).astype(float)
        minute = rows.due[row] + layout.before * run.slot_minutes
        for number, provider in enumerate(run.providers):
            if provider.why_not_bookable(minute) or not provider.sees(rows.service[row]):
                crowds[number] = np.inf
        lists[row] = crowds.argmin()
    return lists
