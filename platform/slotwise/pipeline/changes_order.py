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
_FEWEST_ENTRANTS, _MOST_ENTRANTS = 16, 1000
_FIRST_CHANGES = 10  # a reader looks at these, so they get the most work

# By the model's own guess.
MOST_SECONDS_OF_A_CHANGE = 0.25
_SECONDS_TO_ENTER = 1e-4  # of checking a step and making its template


class Ordering:
    def __init__(
        self, week: WeekSoFar, evaluators: Mapping[int, Evaluator], changes: int, seconds: float
    ) -> None:
        """``week`` is still the current one. Each session that changes has an evaluator."""
        self._week, self._evaluators, self._changes = week, evaluators, changes
        self._timetable = next(iter(evaluators.values())).spec.case.timetable()
        self._scores: dict[int, dict[tuple[Group, range], np.ndarray]] = {n: {} for n in evaluators}
        self._nanoseconds = max(evaluator.model.nanoseconds for evaluator in evaluators.values())
        self._made = 0  # changes
        weights = 1 / np.maximum(np.arange(1, changes + 1), _FIRST_CHANGES)
        self._seconds_of = np.minimum(seconds * weights / weights.sum(), MOST_SECONDS_OF_A_CHANGE)

    def extend(self, steps: list[Group]) -> Iterator[float]:
        """Add to ``steps`` until no change is left. Yield the share that is made, race by race."""
        for step in steps:
            self._make(step)
        while self._week.left.edits:
            for step in self._next_steps():
                steps.append(step)
                self._make(step)
            yield self._made / self._changes

    def _next_steps(self) -> Iterator[Group]:
        """Where one change cannot pay for a race, several share it; where all cannot, none is run.

        Each step is to be made before the next is asked for.
        """
        seconds = self._seconds_of[self._made]
        smallest_race = _FEWEST_ENTRANTS * self._seconds_of_an_entrant(_LOOKS[0])
        sharing = math.ceil(smallest_race / seconds)
        most = min(max(self._affordable(_LOOKS[0], seconds), _FEWEST_ENTRANTS), _MOST_ENTRANTS)
        entrants = self._week.next_steps(most)
        first, *others = entrants if sharing > most else self._ranked(entrants, seconds)
        singles = (step for step in others if len(changes_in(step)) == 1)
        return islice(chain([first], filter(self._week.allows, singles)), sharing)

    def _make(self, step: Group) -> None:
        self._week.make(step)
        self._made += len(changes_in(step))
        for number, _ in by_session(step):
            self._scores[number].clear()

    def _seconds_of_an_entrant(self, look: range) -> float:
        return _SECONDS_TO_ENTER + len(look) * self._nanoseconds * 1e-9

    def _affordable(self, look: range, seconds: float) -> int:
        """The entrants of one look, in a race that may take so long."""
        return int(seconds / len(_LOOKS) / self._seconds_of_an_entrant(look))

    def _ranked(self, steps: list[Group], seconds: float) -> list[Group]:
        """By saving for each change. One that leaves the race keeps the rank that it has then."""
        sizes = np.array([len(changes_in(step)) for step in steps])
        ranking, sums = np.arange(len(steps)), np.zeros((len(steps), BATCHES))
        racing = len(steps)
        for look in _LOOKS:
            if look.start:
                racing = min(racing, self._affordable(look, seconds))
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
