"""The limit on rooms or chairs in a log with steps, and which steps need one.

A log does not say which steps are in a room. So each choice is tried, and the one is taken under
which a limit held up the most patients.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.estimation.estimates import CaseValue
from slotwise_apps.estimation.overlaps import groups_of, under_way
from slotwise_apps.estimation.step_limits import Limit, limit_of
from slotwise_apps.estimation.step_servers import DELAY, Servers
from slotwise_apps.estimation.visit_times import days_of, has, times_of
from slotwise_tasks.limits import MOST_ROOMS
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_FEWEST_HELD_UP = 5
_CLEARLY_MORE = 1.1  # times as many held up, for a choice with more exceptions to be taken
_MOST_TRIED = 5  # activities, the commonest first
_ENOUGH_STEPS = 10_000  # of a longer log, only the last days are read


class Rooms(NamedTuple):
    key: str  # "rooms" or "rooms_per_provider"
    number: CaseValue
    in_room: dict[str, bool]  # the activities that differ from the default for their server


def rooms_in_steps(
    frame: pd.DataFrame, taken: pd.DataFrame, servers: Servers, between: float
) -> Rooms | None:
    """None if no limit shows. ``between`` is the providers' work between patients."""
    taken = _last_days(frame, taken)
    server, day = servers.of_steps(taken), taken["day"].to_numpy()
    by_default = server.isin([PROVIDER, NURSE, DELAY]).to_numpy()
    pools = {"rooms": day}
    if has(frame, "provider") and frame["provider"].nunique() > 1:
        pools["rooms_per_provider"] = groups_of(day, frame["provider"].iloc[taken["row"]])
    taken = taken.assign(freed=taken["end"] + between * (server == PROVIDER))
    waiting_at = _waiting_for_a_free_server(taken, server, servers)
    counts = taken["activity"][server != PROVIDER].value_counts().sort_index()
    tried = counts[counts > 0].sort_values(ascending=False, kind="stable").index[:_MOST_TRIED]
    steps_of = {a: ((taken["activity"] == a) & (server != PROVIDER)).to_numpy() for a in tried}

    best, to_beat = None, 0.0
    for size in range(len(tried) + 1):
        found = []
        for exceptions in combinations(tried, size):
            in_room = by_default ^ np.any([steps_of[a] for a in exceptions], axis=0)
            for key, pool in pools.items():
                limit = _limit_on_stays(taken, in_room, pool, waiting_at)
                if limit and (key == "rooms" or limit.number <= MOST_ROOMS):
                    changed = {a: bool(in_room[steps_of[a]][0]) for a in exceptions}
                    found.append((limit, key, changed))
        if found:
            limit, key, changed = max(found, key=lambda one: one[0].held_up)
            if limit.held_up > to_beat:
                note = (
                    f"seldom more patients in rooms at once, and {limit.held_up:,} waited for one"
                )
                best = Rooms(key, CaseValue(limit.number, note), changed)
                to_beat = _CLEARLY_MORE * limit.held_up
    return best


def _last_days(frame: pd.DataFrame, taken: pd.DataFrame) -> pd.DataFrame:
    days = np.nan_to_num(days_of(frame)[taken["row"]])
    return taken[days >= np.sort(days)[-_ENOUGH_STEPS:].min(initial=np.inf)]


def _waiting_for_a_free_server(
    taken: pd.DataFrame, server: pd.Series, servers: Servers
) -> np.ndarray:
    """The moment just before each step, if the patient was ready then and its server was free."""
    ready, start, end = (times_of(taken, column) for column in ("ready", "start", "end"))
    by_provider = (server == PROVIDER).to_numpy()
    moment = start - 1
    named = by_provider & taken["who"].notna().to_numpy()
    team = groups_of(taken["day"], server, np.where(named, taken["who"].cat.codes, -1))
    numbers = {name: found.value for name, found in servers.numbers.items()}
    number = server.astype(object).map(numbers).astype(float).fillna(np.inf)
    at_once = pd.Series(under_way(team, start, end, start)).groupby(team).transform("max")
    size = np.where(by_provider, np.where(named, 1, at_once), number)
    is_free = under_way(team, start, times_of(taken, "freed"), moment) < size
    return np.where(is_free & (ready <= moment), moment, np.nan)


def _limit_on_stays(
    taken: pd.DataFrame, in_room: np.ndarray, pool: np.ndarray, waiting_at: np.ndarray
) -> Limit | None:
    """A stay is a visit's run of steps in a room, with the waits between them.

    The provider's work after it may keep the room too, so it explains a wait but breaks no limit.
    """
    first = taken["first"].to_numpy()
    enters = in_room & (first | ~np.roll(in_room, 1))
    leaves = in_room & np.roll(first | ~in_room, -1)
    pool, begin = pool[enters], times_of(taken, "start")[enters]
    at_start = under_way(pool, begin, times_of(taken, "end")[leaves], begin)
    while_waiting = under_way(pool, begin, times_of(taken, "freed")[leaves], waiting_at[enters])
    return limit_of(at_start, while_waiting, _FEWEST_HELD_UP)
