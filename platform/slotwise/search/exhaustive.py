"""Every template of the space, streamed by ranges of its index, in constant memory.

The racing form first finds an incumbent with the default search, then tests every template against
it on other draws, at sample sizes that double. The incumbent never changes, so ranges are
independent of each other, and a template that is truly as good as the incumbent faces one test for
each size. ``error_rate`` is split evenly among them: it bounds the chance that the best template of
all is dropped, however large the space, as far as each test keeps its level (see ``not_worse``).
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from slotwise.config.settings import Exhaustive, Hybrid
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult, run_to_end
from slotwise.search.hybrid import HybridSearch, HybridState
from slotwise.search.problem import Problem, Scorer, distinct
from slotwise.search.pruning import PURPOSE, cutoff, unpruned
from slotwise.search.statistics import BATCHES, not_worse

_FIRST_LOOK = 64
_RANGE_REPLICATIONS = 2**21  # the least work in a range, where its templates fit in _RANGE_CELLS
_RANGE_CELLS = 2**22
_LEAST_WIDTH, _LEAST_PRUNED_WIDTH = 2**13, 2**17  # templates in a range, if they fit
_INCUMBENT_SEARCH = Hybrid(kind="hybrid", budget=10**8, patience=48, selection_replications=64)
_TRIAL_SEARCH = _INCUMBENT_SEARCH.model_copy(update={"budget": 10**6, "patience": 0})
_TRIAL_SECONDS = 0.01
_LONG_SECONDS = 5  # an estimate above this is worth making again, with pruning
_TRIAL_RANGES, _TRIAL_WIDTH = 24, 2**13
_TRIAL_REPLICATIONS = 2**14


class Survivors(NamedTuple):
    """The best of some templates, with what it took to find them."""

    indices: np.ndarray
    means: np.ndarray
    number: int  # of all who survived, the best or not
    spent: int


@dataclass
class ExhaustiveState:
    phase: Literal["finding_incumbent", "finding_cutoff", "scanning"]
    incumbent: np.ndarray  # one template in a race, and otherwise none
    incumbent_search: HybridState | None = None
    cutoff: float = math.inf  # no template above it can be among the best
    position: int = 0  # the index of the next template
    spent: int = 0
    survivors: int = 0
    indices: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))  # of the best
    means: np.ndarray = field(default_factory=lambda: np.empty(0))
    history: list[Leader] = field(default_factory=list)


class ExhaustiveSearch(Search[ExhaustiveState]):
    def __init__(
        self, problem: Problem, settings: Exhaustive, state: ExhaustiveState | None = None
    ) -> None:
        self._problem, self._settings = problem, settings
        self._scorer, self._ranking = problem.scorer, problem.scorer.space.ranking
        self.state = state or ExhaustiveState(
            "finding_incumbent" if settings.racing else "finding_cutoff", problem.starts[:0]
        )

    def steps(self) -> Iterator[float]:
        state, size = self.state, self._ranking.size
        if state.phase == "finding_incumbent":
            search = HybridSearch(self._problem, _INCUMBENT_SEARCH, state.incumbent_search)
            state.incumbent_search = search.state
            for _ in search.steps():
                yield 0.0
            found = search.result()
            state.incumbent, state.spent = found.finalists[:1], found.spent
            state.phase, state.incumbent_search = "scanning", None

        if state.phase == "finding_cutoff":
            state.cutoff = cutoff(self._problem, self._settings.replications, self._settings.keep)
            state.phase = "scanning"

        width = range_width(self._scorer, self._settings, prunes=state.cutoff < math.inf)
        starts = range(state.position, size, width)
        ranges = (range(start, min(start + width, size)) for start in starts)
        work = partial(
            scan, settings=self._settings, incumbent=state.incumbent, cutoff=state.cutoff
        )
        for survivors in self._scorer.map(work, ranges):
            self._merge(survivors)
            state.position = min(state.position + width, size)
            yield state.position / size

    def effort(self) -> SearchEffort:
        each = 2 * _FIRST_LOOK if self._settings.racing else self._settings.replications
        seconds = self._scorer.seconds(self._ranking.size, each)
        return SearchEffort(seconds, seconds)

    def result(self) -> SearchResult:
        state = self.state
        finalists = np.concatenate([self._ranking.templates(state.indices), state.incumbent])
        facts = {"space_size": state.position}
        if self._settings.racing:
            facts["race_survivors"] = state.survivors
        return SearchResult(distinct(finalists), state.spent, state.history, facts)

    def timed_seconds(self) -> float:
        """The whole search on one core, from timing a small part of it."""
        size = self._ranking.size
        seconds = size * self._seconds_each()
        if seconds > _LONG_SECONDS and not self._settings.racing:
            return min(seconds, size * self._seconds_each_when_pruned())
        return seconds

    def _seconds_each(self) -> float:
        """Times the real scan on templates from all over the space."""
        scorer, settings, size = self._scorer, self._settings, self._ranking.size
        incumbent, replications = self._problem.starts[:0], settings.replications
        if settings.racing:
            incumbent = run_to_end(HybridSearch(self._problem, _TRIAL_SEARCH)).finalists[:1]
        else:
            replications = min(replications, _TRIAL_REPLICATIONS)
        shorter = settings.model_copy(update={"replications": replications})
        draws = _FIRST_LOOK if settings.racing else replications
        each = scorer.seconds(_TRIAL_WIDTH, draws) / _TRIAL_WIDTH
        count = int(np.clip(_TRIAL_SECONDS / each, 1, 2**20 // scorer.space.places))
        step = max(1, size // count)
        while math.gcd(step, 6) > 1:  # or the sample's last slots might all be alike
            step += 1
        sample = range(min(step, size) // 2, size, step)
        for _ in range(2):  # the first time draws the scenarios and loads the kernels
            began = time.perf_counter()
            scan(scorer, sample, shorter, incumbent)
        return (time.perf_counter() - began) / len(sample) * settings.replications / replications

    def _seconds_each_when_pruned(self) -> float:
        scorer, size = self._scorer, self._ranking.size
        replications = min(self._settings.replications, _TRIAL_REPLICATIONS // 8)
        shorter = self._settings.model_copy(update={"replications": replications})
        if math.isinf(limit := cutoff(self._problem, replications, shorter.keep)):
            return math.inf
        starts = range(size // _TRIAL_RANGES // 2, size, max(size // _TRIAL_RANGES, _TRIAL_WIDTH))
        spans = [range(start, min(start + _TRIAL_WIDTH, size)) for start in starts]
        began = time.perf_counter()
        for span in spans:
            scan(scorer, span, shorter, self._problem.starts[:0], limit)
        each = (time.perf_counter() - began) / sum(map(len, spans))
        return each * self._settings.replications / replications

    def _merge(self, survivors: Survivors) -> None:
        state = self.state
        indices = np.concatenate([state.indices, survivors.indices])
        means = np.concatenate([state.means, survivors.means])
        best = means.argsort(kind="stable")[: self._settings.keep]
        has_new_leader = len(best) and best[0] >= len(state.indices)
        state.indices, state.means = indices[best], means[best]
        state.survivors += survivors.number
        state.spent += survivors.spent
        if has_new_leader:
            (template,) = self._ranking.templates(state.indices[:1])
            state.history.append(Leader(state.spent, float(state.means[0]), template))


def range_width(scorer: Scorer, settings: Exhaustive, prunes: bool) -> int:
    least_each = _FIRST_LOOK if settings.racing else settings.replications
    wanted = max(_RANGE_REPLICATIONS // least_each, _LEAST_PRUNED_WIDTH if prunes else _LEAST_WIDTH)
    fitting = _RANGE_CELLS // math.prod(scorer.space.shape)
    return max(1, min(wanted, fitting))


def _looks(settings: Exhaustive) -> list[int]:
    """The sample sizes at which a race tests: they double, and the last is the whole sample."""
    if not settings.racing or settings.replications < 2 * _FIRST_LOOK:
        return [settings.replications]
    looks = [_FIRST_LOOK]
    while looks[-1] < settings.replications:
        looks.append(min(2 * looks[-1], settings.replications))
    return looks


def scan(
    scorer: Scorer,
    span: range,
    settings: Exhaustive,
    incumbent: np.ndarray,
    cutoff: float = math.inf,
) -> Survivors:
    """Score, or race, the templates whose indices are in ``span``."""
    indices = unpruned(scorer, span, settings.replications, cutoff)
    templates = scorer.space.ranking.templates(indices)
    admitted = scorer.space.admitted(templates)
    templates, indices = np.concatenate([incumbent, templates[admitted]]), indices[admitted]
    looks = _looks(settings)
    sums, done, spent = np.zeros((len(templates), BATCHES)), 0, 0
    for look in looks:
        if not len(indices):
            break
        sums += scorer.score(templates, PURPOSE, range(done, look))
        spent += len(templates) * (look - done)
        done = look
        if settings.racing:
            running = not_worse(sums, sums[0], look, settings.error_rate / len(looks), guarded=True)
            templates, sums, indices = templates[running], sums[running], indices[running[1:]]
    means = sums[len(incumbent) :].sum(axis=1) / max(done, 1)
    best = means.argsort(kind="stable")[: settings.keep]
    covered = spent if settings.racing else len(span) * settings.replications
    return Survivors(indices[best], means[best], len(indices), covered)
