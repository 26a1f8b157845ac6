"""The steps of visits, told apart alike in a log, in a simulation and in a case."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from slotwise_apps.estimation.step_servers import DELAY
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.steps import NURSE, PROVIDER, Step

_MOST_ROUTES = 256
_ORDINALS = ("", "second ", "third ", "fourth ", "fifth ")


class Place(NamedTuple):
    """Where a step stands in a visit."""

    kind: str  # PROVIDER, NURSE, DELAY or a resource; or an activity that the case lacks
    after: bool  # whether it comes after the first consultation
    repeat: int  # how many of its kind came before it, on the same side of that

    def __str__(self) -> str:
        if self.kind == PROVIDER:
            return f"{_ordinal(self.after + self.repeat)}consultation"
        if self == INTAKE:
            return "intake"
        name = _ordinal(self.repeat) + ("nursing" if self.kind == NURSE else self.kind)
        return f"{name} {'after' if self.after else 'before'} the consultation"


CONSULTATION, INTAKE = Place(PROVIDER, False, 0), Place(NURSE, False, 0)
PLACE = list(Place._fields)


def _ordinal(earlier: int) -> str:
    return _ORDINALS[earlier] if earlier < len(_ORDINALS) else f"{earlier + 1}th "


def kind_of(step: Step) -> str:
    return step.by or DELAY


def with_places(steps: pd.DataFrame) -> pd.DataFrame:
    """Adds ``after`` and ``repeat``, from ``visit`` and ``kind``."""
    steps = steps.assign(after=follows_consultation(steps["visit"], steps["kind"] == PROVIDER))
    return steps.assign(repeat=steps.groupby(["visit", "kind", "after"]).cumcount())


def follows_consultation(visit: pd.Series, is_consultation: pd.Series) -> pd.Series:
    return is_consultation.groupby(visit).cumsum() > is_consultation


def by_place(steps: pd.DataFrame) -> dict[Place, np.ndarray]:
    """The positions of the steps at each place, in the order of a visit."""
    groups: dict[Any, np.ndarray] = steps.groupby(PLACE).indices
    found = {Place(kind, bool(after), int(n)): rows for (kind, after, n), rows in groups.items()}
    return dict(sorted(found.items(), key=lambda item: order_in_visit(item[0])))


def order_in_visit(place: Place) -> tuple:
    return place.after, place.kind == PROVIDER, place


def stated_steps(visit: Visit) -> dict[Place, dict[int, float]]:
    """For each place: the chance that each of the visit's steps, by its number, is taken there."""
    stated: dict[Place, dict[int, float]] = {}
    for route, chance in _routes(visit):
        for number, place in zip(route, _places([visit.steps[n] for n in route]), strict=True):
            chances = stated.setdefault(place, {})
            chances[number] = chances.get(number, 0) + chance
    return stated


def _routes(visit: Visit) -> list[tuple[tuple[int, ...], float]]:
    """The likeliest ways through a visit, with their chances."""
    entries: dict[str, list[int]] = {}
    for number, step in enumerate(visit.steps):
        entries.setdefault(step.chance_source, []).append(number)
    routes: list[tuple[tuple[int, ...], float]] = [((), 1.0)]
    for numbers in entries.values():
        taken = visit.steps[numbers[0]].chance
        with_it = [((*route, *numbers), chance * taken) for route, chance in routes]
        without = [(route, chance * (1 - taken)) for route, chance in routes]
        possible = [entry for entry in (*with_it, *without) if entry[1] > 0]
        routes = sorted(possible, key=lambda entry: -entry[1])[:_MOST_ROUTES]
    total = math.fsum(chance for _, chance in routes)
    return [(route, chance / total) for route, chance in routes]


def _places(steps: list[Step]) -> Iterator[Place]:
    kinds = list(map(kind_of, steps))
    first_after = kinds.index(PROVIDER) + 1
    for after, side in ((False, kinds[:first_after]), (True, kinds[first_after:])):
        for number, kind in enumerate(side):
            yield Place(kind, after, side[:number].count(kind))
