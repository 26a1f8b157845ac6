"""Proves a template optimal, for a model whose expected cost can be computed and is convex.

The default search gives a start. Shifts then improve it until a submodular minimisation proves that
none can: first on a coarse grid of time, which is quick, and then on the fine one.

A limit on a whole template, such as on overbooks, is not convex. So the proof leaves it out, and
holds if its optimum keeps to that limit anyway. If not, that optimum's cost is a lower bound.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from slotwise.config.settings import Exact, Hybrid
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.base import Leader, Search, SearchEffort, SearchResult
from slotwise.search.hybrid import HybridSearch, HybridState
from slotwise.search.problem import Problem
from slotwise.search.shifts import (
    Lattice,
    appointment_slots,
    better_shift,
    cumulative_counts,
    has_even_caps,
)
from slotwise.task.exact import ExactCost

_FIRST_SEARCH = Hybrid(kind="hybrid", budget=10**8, patience=24, selection_replications=64)
_COARSER = 50  # times the error that the settings allow
_ROUNDING = 1e-9  # of the cost: a shift must gain more than this


@dataclass
class ExactState:
    phase: Literal["starting", "coarse", "fine", "done"]
    best: np.ndarray
    first_search: HybridState | None = None
    waiting: list[np.ndarray] = field(default_factory=list)  # still to be shifted to their optimum
    solved: list[int] = field(default_factory=list)  # numbers booked, on this grid
    aim: float = 0.0  # the error that this grid was asked for
    proven: bool = True  # so far
    allowed: np.ndarray | None = None  # the first search's best, which is within every limit
    bound: float | None = None  # the least cost without the limits on a whole template
    spent: int = 0
    history: list[Leader] = field(default_factory=list)


class ExactSearch(Search[ExactState]):
    admits_baselines = False  # nothing can beat it

    def __init__(self, problem: Problem, settings: Exact, state: ExactState | None = None) -> None:
        self._problem, self._settings, self._space = problem, settings, problem.scorer.space
        self.state = state or ExactState("starting", problem.starts[0])
        self._grids: dict[float, ExactCost] = {}

    def steps(self) -> Iterator[float]:
        state = self.state
        if state.phase == "starting":
            search = HybridSearch(self._problem, _FIRST_SEARCH, state.first_search)
            state.first_search = search.state
            yield from (0.1 * progress for progress in search.steps())
            found = search.result()
            state.best, state.spent, state.history = found.finalists[0], found.spent, found.history
            rough = max(self._problem.scorer.exact_cost(np.inf).cost(state.best), 0)
            state.first_search, state.allowed = None, state.best
            self._begin("coarse", _COARSER * self._settings.tolerance * rough)
        while state.phase != "done":
            if state.waiting:
                self._shift()
            elif (aim := self._finer_aim()) is not None:
                self._begin("fine", aim)
            else:
                self._keep_to_limits()
                state.history.append(Leader(state.spent, self._grid().cost(state.best), state.best))
                state.phase = "done"
            yield 0.2 if state.phase == "coarse" else 0.5

    def effort(self) -> SearchEffort:
        return SearchEffort(1e-3 * self._space.slots**2, 0.0)

    def result(self) -> SearchResult:
        state, grid = self.state, self._grid()
        facts = {
            "exact_cost": grid.cost(state.best),
            "exact_error": grid.error,
            "proven": state.proven,
        }
        if state.bound is not None:
            facts["exact_bound"] = state.bound
        return SearchResult(state.best[None], state.spent, state.history, facts)

    def _keep_to_limits(self) -> None:
        state, grid, space = self.state, self._grid(), self._space
        if space.contains(state.best):
            return
        assert state.allowed is not None
        state.bound = grid.cost(state.best) - grid.error if state.proven else None
        mended = space.repaired(state.best[None], near=state.allowed)[0]
        state.best, state.proven = min(state.allowed, mended, key=grid.cost), False

    def _grid(self) -> ExactCost:
        if (aim := self.state.aim) not in self._grids:
            self._grids = {aim: self._problem.scorer.exact_cost(aim)}
        return self._grids[aim]

    def _finer_aim(self) -> float | None:
        """None if this grid will do, or is the finest. A coarse grid overstates the cost."""
        grid, tolerance = self._grid(), self._settings.tolerance
        cost = max(grid.cost(self.state.best), 0)
        if grid.error <= tolerance * cost or grid.error > self.state.aim:
            return None
        return tolerance * max(cost - grid.error, cost / 2)

    def _begin(self, phase: Literal["coarse", "fine"], aim: float) -> None:
        state = self.state
        state.phase, state.aim, state.solved, state.proven = phase, aim, [], True
        grid = self._grid()
        if not grid.convex_in_counts:  # the fewest are then the cheapest
            while state.best[grid.service].sum() > self._space.least[grid.service]:
                state.best = state.best.copy()
                state.best[grid.service, np.flatnonzero(state.best[grid.service])[-1]] -= 1
        state.waiting = [state.best]

    def _caps(self, template: np.ndarray) -> np.ndarray:
        """What the pinned services leave for the one that is placed."""
        space, service = self._space, self._grid().service
        others = template.sum(axis=0) - template[service]
        return np.minimum(space.cell_caps[service], space.most_in_each_place() - others)

    def _by_slots(self, template: np.ndarray) -> bool:
        """Whether to shift appointments rather than counts. The shorter vector is quicker."""
        grid = self._grid()
        if not grid.convex_in_counts:
            return True
        is_shorter = self._space.least[grid.service] < self._space.slots
        return bool(grid.convex_in_slots and has_even_caps(self._caps(template)) and is_shorter)

    def _lattice(self, template: np.ndarray) -> Lattice:
        service, space = self._grid().service, self._space
        if self._by_slots(template):
            return appointment_slots(template[service], self._caps(template))
        least, most = int(space.least[service]), int(space.most[service])
        return cumulative_counts(template[service], self._caps(template), least, most)

    def _shift(self) -> None:
        state, grid = self.state, self._grid()
        template = state.waiting[0]

        def with_row(row: np.ndarray) -> np.ndarray:
            changed = template.copy()
            changed[grid.service] = row
            return changed

        def cost(row: np.ndarray) -> float:
            stop_if_cancelled()
            return grid.cost(with_row(row))

        tolerance = _ROUNDING * max(grid.cost(template), 1)
        row, is_proven = better_shift(self._lattice(template), cost, tolerance)
        if row is not None:
            state.waiting[0] = with_row(row)
            return
        state.proven &= is_proven
        keeps_number = self._by_slots(template)
        state.solved.append(int(state.waiting.pop(0)[grid.service].sum()))
        if len(state.solved) == 1 or grid.cost(template) < grid.cost(state.best) - tolerance:
            state.best = template
            state.waiting = self._other_numbers() if keeps_number and grid.convex_in_counts else []

    def _other_numbers(self) -> list[np.ndarray]:
        """The best cost is convex in the number booked, so one more and one fewer settle it."""
        state, grid, starts = self.state, self._grid(), []
        for step in (1, -1):
            changed = np.repeat(state.best[None], self._space.slots, axis=0)
            changed[:, grid.service] += step * np.eye(self._space.slots, dtype=changed.dtype)
            rows, total = changed[:, grid.service], int(changed[0, grid.service].sum())
            changed = changed[((rows >= 0) & (rows <= self._caps(state.best))).all(axis=1)]
            in_demand = self._space.least[grid.service] <= total <= self._space.most[grid.service]
            if len(changed) and in_demand and total not in state.solved:
                starts.append(min(changed, key=grid.cost))
        return starts
