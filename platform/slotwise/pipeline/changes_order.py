"""Puts the changes in order: at each step, the allowed ones race for the largest saving.

The races share their draws, which are not the validation's. Sessions are independent, so a step's
saving is the sum of its sessions', and a session's scores hold until a step changes it. What is
raced never depends on which scores are at hand, so a resumed run finds the same order.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, islice

import numpy as np

from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.changes_allowed import WeekSoFar
from slotwise.pipeline.changes_left import Group, by_session, changes_in, edited
from slotwise.search.statistics import BATCHES, not_worse

ORDER = "order"  # the purpose of the draws
_LOOKS = (range(128), range(128, 512), range(512, 2048), range(2048, 8192), range(8192, 32768))
_ERROR_RATE = 0.001  # of dropping a step that is as good as the leader, at one look
_MOST_RACES = 200
_SECONDS_OF_A_LOOK = 0.05  # by the model's own guess
_SECONDS_OF_ALL_RACES = 15
_FEWEST_ENTRANTS, _MOST_ENTRANTS = 16, 1000


def ordering_seconds(changes: int) -> float:
    """The most that the races are meant to take."""
    return min(changes * len(_LOOKS) * _SECONDS_OF_A_LOOK, _SECONDS_OF_ALL_RACES)


class Ordering:
    def __init__(self, week: WeekSoFar, evaluators: Mapping[int, Evaluator], changes: int) -> None:
        """``week`` is still the current one. Each session that changes has an evaluator."""
        self._week, self._evaluators, self._changes = week, evaluators, changes
        self._timetable = next(iter(evaluators.values())).spec.case.timetable()
        self._scores: dict[int, dict[tuple[Group, range], np.ndarray]] = {n: {} for n in evaluators}
        self._steps_of_a_race = math.ceil(changes / _MOST_RACES)

        seconds = ordering_seconds(changes) / min(changes, _MOST_RACES) / len(_LOOKS)
        nanoseconds = max(evaluator.model.nanoseconds for evaluator in evaluators.values())
        reuse = math.sqrt(len(evaluators))  # a step leaves most sessions' scores as they are
        self._simulations_of_a_look = reuse * seconds / (nanoseconds * 1e-9)

    def extend(self, steps: list[Group]) -> Iterator[float]:
        """Add to ``steps`` until no change is left. Yield the share that is made, race by race."""
        for step in steps:
            self._make(step)
        while self._week.left.edits:
            most = min(max(self._affordable(_LOOKS[0]), _FEWEST_ENTRANTS), _MOST_ENTRANTS)
            winner, *others = self._ranked(self._week.next_steps(most))
            singles = (step for step in others if len(changes_in(step)) == 1)
            still_allowed = filter(self._week.allows, singles)  # when its turn comes
            for step in islice(chain([winner], still_allowed), self._steps_of_a_race):
                steps.append(step)
                self._make(step)
            yield sum(len(changes_in(step)) for step in steps) / self._changes

    def _make(self, step: Group) -> None:
        self._week.make(step)
        for number, _ in by_session(step):
            self._scores[number].clear()

    def _affordable(self, look: range) -> int:
        return int(self._simulations_of_a_look / len(look))

    def _ranked(self, steps: list[Group]) -> list[Group]:
        """By saving for each change. One that leaves the race keeps the rank that it has then."""
        sizes = np.array([len(changes_in(step)) for step in steps])
        ranking, sums = np.arange(len(steps)), np.zeros((len(steps), BATCHES))
        racing = len(steps)
        for look in _LOOKS:
            if look.start:
                racing = min(racing, self._affordable(look))
            if racing < 2:
                break
            field = ranking[:racing]
            sums[field] += self._added_cost([steps[n] for n in field], look) / sizes[field, None]
            field = field[sums[field].sum(axis=1).argsort(kind="stable")]
            stays = not_worse(sums[field], sums[field[0]], look.stop, _ERROR_RATE, guarded=False)
            ranking[:racing] = [*field[stays], *field[~stays]]
            racing = int(stays.sum())
        return [steps[n] for n in ranking]

    def _added_cost(self, steps: list[Group], look: range) -> np.ndarray:
        """What each step adds to the week's objective, as ``[step, batch]``."""
        parts = [by_session(step) for step in steps]
        wanted: dict[int, list[Group]] = {}
        for number, edits in (part for of_a_step in parts for part in of_a_step):
            wanted.setdefault(number, [()]).append(edits)
        for number, groups in wanted.items():
            self._score(number, groups, look)

        def added(number: int, edits: Group) -> np.ndarray:
            return self._scores[number][edits, look] - self._scores[number][(), look]

        return np.array([sum(added(*part) for part in of_a_step) for of_a_step in parts])

    def _score(self, number: int, groups: list[Group], look: range) -> None:
        """One session with each group of edits made, unless its score is at hand."""
        scores, evaluator = self._scores[number], self._evaluators[number]
        if new := [edits for edits in dict.fromkeys(groups) if (edits, look) not in scores]:
            so_far, session = self._week.sessions[number].template, self._timetable[number]
            templates = [evaluator.model.encode(edited(so_far, edits, session)) for edits in new]
            sums = evaluator.score(np.array(templates), ORDER, look)
            scores |= {(edits, look): row for edits, row in zip(new, sums, strict=True)}
