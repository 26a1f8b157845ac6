"""A service's route: its steps in order, their chances, and the groups that are taken whole."""

from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.fit.step_order import Path, common_order, places_of
from slotwise_tasks.limits import MOST_STEPS
from slotwise_tasks.traditional.steps import PROVIDER

RARE = 0.02  # of a service's visits: so few are taken as slips, or as exceptions
_FEWEST_STEPS = 3  # for a place in the route, unless their server has no other
_MOST_PATHS = 100  # the commonest, from which the order is found
_TOGETHER = 0.9  # of the visits with either of two neighbouring steps, those with both in a group
_SURE_OF_A_MEAN = 10  # visits


class Place(NamedTuple):
    """A step of the route."""

    activity: str
    server: str
    steps: pd.DataFrame  # the logged ones that it stands for


class Entry(NamedTuple):
    """One step, or a group that is taken whole or not at all."""

    places: list[Place]
    chance: float


class Route(NamedTuple):
    entries: list[Entry]
    visits: int
    strays: pd.DataFrame  # the logged steps that have no place

    @property
    def places(self) -> list[Place]:
        return [place for entry in self.entries for place in entry.places]


def route_of(taken: pd.DataFrame) -> Route:
    """From the ``steps_taken`` of one service, with a column ``server``.

    If providers have any step, one of theirs is certain, as a case requires.
    """
    taken = _with_one_name_if_none_is_certain(taken)
    by_kind = taken.groupby(["activity", "server"], observed=True)
    activities, servers = (by_kind[column].first().tolist() for column in ("activity", "server"))
    paths = _paths(by_kind.ngroup().to_numpy(), taken["first"].to_numpy())
    visits = int(taken["first"].sum())
    least = dict.fromkeys(range(len(servers)), max(_FEWEST_STEPS, RARE * visits))
    commonest = sorted(paths, key=lambda path: (-len(paths[path]), path))[:_MOST_PATHS]
    counts = {path: len(paths[path]) for path in commonest}
    longest = MOST_STEPS - 2  # leaves room for a delay before the visit, and for a provider
    order = common_order(counts, least, longest)
    order = _with_every_server(order, servers, paths, longest)

    place = _place_steps(paths, order, taken["minutes"].to_numpy())
    places = [
        Place(activities[its], servers[its], taken[place == at]) for at, its in enumerate(order)
    ]
    entries = _entries([one for one in places if len(one.steps)], visits)
    return Route(_with_a_certain_provider(entries), visits, taken[place < 0])


def _with_one_name_if_none_is_certain(taken: pd.DataFrame) -> pd.DataFrame:
    """Where visits have a provider's step by one name or another, those are the same step."""
    by_provider = taken["server"] == PROVIDER
    visits = taken[by_provider].groupby("activity", observed=True)["row"].nunique()
    if len(visits) < 2 or visits.max() >= (1 - RARE) * taken["first"].sum():
        return taken
    return taken.assign(activity=taken["activity"].mask(by_provider, visits.idxmax()))


def _paths(kind: np.ndarray, first: np.ndarray) -> dict[Path, np.ndarray]:
    """For each path, the positions of its steps: a row for each visit that took it."""
    begins = np.flatnonzero(first)
    lengths = np.diff(begins, append=len(kind))
    paths = {}
    for length in np.unique(lengths):
        positions = begins[lengths == length, None] + np.arange(length)
        for visits in pd.DataFrame(kind[positions]).groupby(list(range(length))).indices.values():
            paths[tuple(kind[positions[visits[0]]].tolist())] = positions[visits]
    return paths


def _with_every_server(
    order: list[int], servers: list[str], paths: dict[Path, np.ndarray], longest: int
) -> list[int]:
    """A server who has only rare steps gets a place for the commonest, so as to keep that work."""
    for path in sorted(paths, key=lambda path: (-len(paths[path]), path)):
        for step, kind in enumerate(path):
            if len(order) < longest and servers[kind] not in [servers[its] for its in order]:
                after = max(places_of(path[:step], order, lambda *_: 0.0), default=-1)
                order = [*order[: after + 1], kind, *order[after + 1 :]]
    return order


def _place_steps(
    paths: dict[Path, np.ndarray], order: list[int], minutes: np.ndarray
) -> np.ndarray:
    """Each logged step's place in the order, or -1.

    A lone consultation could be the first or the second of a longer route. The long paths leave no
    such choice, so they go first. A short one then takes the places that are most used, and whose
    steps are nearest in length.
    """
    place, logs = np.full(len(minutes), -1), pd.Series(np.log(minutes + 1))
    used, total, so_far = Counter[int](), np.zeros(len(order)), 0

    def preference(means: np.ndarray, visits: int, step: int, at: int) -> float:
        if not used[at]:
            return 0.0
        apart = abs(means[step] - total[at] / used[at]) * min(visits / _SURE_OF_A_MEAN, 1)
        return float(used[at] / so_far - apart)

    known = logs.fillna(logs.mean()).fillna(0).to_numpy()
    for path in sorted(paths, key=lambda path: (-len(path), -len(paths[path]), path)):
        positions = paths[path]
        means, visits = known[positions].mean(axis=0), len(positions)
        place[positions] = places = places_of(path, order, partial(preference, means, visits))
        so_far += visits
        for at, mean in zip(places, means, strict=True):
            if at >= 0:
                used[at] += visits
                total[at] += visits * mean
    return place


def _entries(places: list[Place], visits: int) -> list[Entry]:
    groups: list[list[Place]] = []
    for place in places:
        is_certain = len(place.steps) >= (1 - RARE) * visits
        if groups and not is_certain and _go_together(groups[-1][-1], place, visits):
            groups[-1].append(place)
        else:
            groups.append([place])
    shares = [float(np.mean([len(place.steps) for place in group])) / visits for group in groups]
    return [
        Entry(group, 1.0 if share >= 1 - RARE else share)
        for group, share in zip(groups, shares, strict=True)
    ]


def visits_with_both(one: Place, other: Place) -> int:
    return int(one.steps["row"].isin(other.steps["row"]).sum())


def _go_together(one: Place, other: Place, visits: int) -> bool:
    """Whether visits have both or neither. Two steps that most visits have meet by chance, too."""
    both = visits_with_both(one, other)
    either = len(one.steps) + len(other.steps) - both
    return either - both <= (1 - _TOGETHER) * min(either, visits - both)


def _with_a_certain_provider(entries: list[Entry]) -> list[Entry]:
    """The likeliest provider's step is made certain. It leaves its group, if it is in one."""
    consultations = [
        (-entry.chance, number, position)
        for number, entry in enumerate(entries)
        for position, place in enumerate(entry.places)
        if place.server == PROVIDER
    ]
    if not consultations:
        return entries
    _, number, position = min(consultations)
    places, chance = entries[number]
    parts = [
        Entry(places[:position], chance),
        Entry([places[position]], 1.0),
        Entry(places[position + 1 :], chance),
    ]
    return [*entries[:number], *(part for part in parts if part.places), *entries[number + 1 :]]
