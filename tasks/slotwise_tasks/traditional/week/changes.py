"""Shares a week's changes out among its sessions, by what they save in a quick simulation.

The week's totals are fixed, so its changes are its appointments in new places, which are called
*gains* here, plus a constant. Gains add up over the sessions, even if an appointment moves from one
to another. Each session keeps its best known template for each number of gains and each set of
totals. A small integer program picks one for each session, and their neighbours are tried next.
"""

from typing import Any, NamedTuple

import numpy as np
import pulp

from slotwise.errors import SlotwiseError
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.problem import distinct
from slotwise.task.bookings import extra_overbooks
from slotwise.task.excess import Excess
from slotwise.task.limited_space import limited_space
from slotwise.task.nearness import Leeway, changes_between, drift_between
from slotwise.task.session import Template, Week, week_totals
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.simulators import session_model
from slotwise_tasks.traditional.week.demand import is_allowed
from slotwise_tasks.traditional.week.solver import Solver

_SECONDS_PER_SESSION = 0.8  # of work, by the models' rough figures
_OVERHEAD_SECONDS = 0.01  # of trying one template's neighbours
_FIRST_LOOK, _SECOND_LOOK = 128, 2048  # replications, or up to 16 times as many if they are cheap
_CHEAP_NANOSECONDS = 500
_SECOND_LOOKS = 3  # templates of each kind
_AT_ONCE = 32  # templates
_LOOK_AHEAD = 2  # gains, beyond those that a session has been given
_MISS_PRICE = 1000.0  # times the cost, for missing a target by 100%
_SOLVER_SECONDS, _SOLVER_STEPS = 30.0, 400


class _Kind(NamedTuple):
    """All that the other sessions need to know of a template."""

    gains: int
    drift: int
    totals: tuple[int, ...]  # of each of the week's services, by name


class _Known(NamedTuple):
    cost: float
    template: np.ndarray


def share_changes(
    case: TraditionalClinic, current: Week, start: Week, seed: int
) -> tuple[Week, list[int]]:
    """A week as near the limits as ``start`` is, and the most changes for each of its sessions."""
    assert case.max_changes is not None
    spare = case.max_changes - changes_between(current, start)
    sessions = [_Session(case, number, current, start, seed) for number in range(len(start))]
    chosen = [session.start for session in sessions]
    most_gains = spare + sum(kind.gains for kind in chosen)
    while sum(session.seconds for session in sessions) < _SECONDS_PER_SESSION * len(sessions):
        pairs = zip(sessions, chosen, strict=True)
        if not sum(session.explore(kind, most_gains) for session, kind in pairs):
            break
        chosen = _cheapest(sessions, most_gains)

    week = [session.template(kind) for session, kind in zip(sessions, chosen, strict=True)]
    each, remainder = divmod(most_gains - sum(kind.gains for kind in chosen), len(week))
    return week, [
        changes_between([old], [new]) + each + (number < remainder)
        for number, (old, new) in enumerate(zip(current, week, strict=True))
    ]


def _cheapest(sessions: list["_Session"], most_gains: int) -> list[_Kind]:
    """One kind for each session, with the totals of the starts together, and no more drift."""
    problem = pulp.LpProblem("changes", pulp.LpMinimize)
    options = [(session, kind) for session in sessions for kind in session.known]
    picks = [problem.add_variable(f"pick_{n:06}", cat=pulp.LpBinary) for n in range(len(options))]
    problem += pulp.lpDot(picks, [s.known[k].cost - s.known[s.start].cost + 1 for s, k in options])
    for session in sessions:
        problem += pulp.lpDot(picks, [int(its is session) for its, _ in options]) == 1
    problem += pulp.lpDot(picks, [kind.gains for _, kind in options]) <= most_gains
    problem += pulp.lpDot(picks, [kind.drift - s.start.drift for s, kind in options]) <= 0
    for row in range(len(sessions[0].start.totals)):
        problem += pulp.lpDot(picks, [k.totals[row] - s.start.totals[row] for s, k in options]) == 0
    problem.solve(Solver(_SOLVER_SECONDS, _SOLVER_STEPS, negligible=-np.inf))
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        raise SlotwiseError(
            f"case.max_changes: the week's changes were not shared out in {_SOLVER_SECONDS:g} s. "
            "Allow fewer, or add keep_totals."
        )
    return [kind for (_, kind), pick in zip(options, picks, strict=True) if pick.value() > 0.5]


class _Session:
    def __init__(
        self, case: TraditionalClinic, number: int, current: Week, start: Week, seed: int
    ) -> None:
        session, self._keep_totals = case.resolved(number), case.nearness().keep_totals
        self._quotas, self._diary = case.quotas(), session.diary
        services = sorted({*week_totals(current), *week_totals(start)})
        may_drift = self._keep_totals == "none" or drift_between(current, start, self._keep_totals)
        in_week, here = week_totals(start), week_totals([start[number]])
        reach = (case.max_changes or 0) if may_drift else 0
        demand = {s: (max(here[s] - reach, 0), min(here[s] + reach, in_week[s])) for s in services}
        self._model = model = session_model(session, demand, [current[number]])
        self._current = model.encode(current[number])
        extra = extra_overbooks(start[number], session.diary)
        self._space = limited_space(
            model, session.diary, Leeway(start[number], extra), current[number]
        )

        streams = Streams(seed, "changes", number)
        self._rng, self._tried = streams.generator("neighbours"), set[bytes]()
        times = int(np.clip(_CHEAP_NANOSECONDS / model.nanoseconds, 1, 16))
        self._first_look = model.draw(streams, range(times * _FIRST_LOOK))
        self._second_look = model.draw(streams, range(times * _FIRST_LOOK, times * _SECOND_LOOK))
        self._targets = Excess(model, case.limits(), self._current, Streams(seed, "pilot", number))
        self._scales = (
            self._targets.scales(self._current, self._second_look) if case.limits() else None
        )
        self.seconds = 0.0

        first = model.encode(start[number])[None]
        (self.start,) = self._kinds(first)
        self.known = {self.start: _Known(self._costs(first, self._second_look)[0], first[0])}

    def template(self, kind: _Kind) -> Template:
        return self._model.decode(self.known[kind].template)

    def explore(self, chosen: _Kind, most_gains: int) -> bool:
        """Try the neighbours of the chosen template, or else of another with its totals."""
        reach = min(chosen.gains + _LOOK_AHEAD, most_gains)
        alike = [k for k in sorted(self.known) if k.totals == chosen.totals and k.gains <= reach]
        for kind in [chosen, *alike]:
            if (template := self.known[kind].template).tobytes() not in self._tried:
                self._tried.add(template.tobytes())
                self._learn(self._space.neighbours(template, wide=True, rng=self._rng), most_gains)
                return True
        return False

    def _learn(self, templates: np.ndarray, most_gains: int) -> None:
        stop_if_cancelled()
        self.seconds += _OVERHEAD_SECONDS
        if not len(templates):
            return
        templates = distinct(templates)
        kinds = self._kinds(templates)
        allowed = {kind for kind in set(kinds) if kind.gains <= most_gains and self._allows(kind)}
        numbers = np.array([n for n, kind in enumerate(kinds) if kind in allowed], int)
        promising: dict[_Kind, list[int]] = {}
        for number in numbers[
            self._costs(templates[numbers], self._first_look).argsort(kind="stable")
        ]:
            promising.setdefault(kinds[number], []).append(number)
        best = [number for numbers in promising.values() for number in numbers[:_SECOND_LOOKS]]
        for number, cost in zip(best, self._costs(templates[best], self._second_look), strict=True):
            if kinds[number] not in self.known or cost < self.known[kinds[number]].cost:
                self.known[kinds[number]] = _Known(cost, templates[number])

    def _allows(self, kind: _Kind) -> bool:
        totals = dict(zip(sorted(self._model.services), kind.totals, strict=True))
        return is_allowed(self._quotas, self._diary, totals)

    def _kinds(self, templates: np.ndarray) -> list[_Kind]:
        difference = self._space.by_list(templates - self._current)
        gains = difference.clip(0).sum(axis=(1, 2, 3))
        net = (
            difference.sum(axis=3)
            if self._keep_totals == "provider"
            else difference.sum(axis=(2, 3))
        )
        drift = np.abs(net).reshape(len(templates), -1).sum(axis=1) * (self._keep_totals != "none")
        totals = map(tuple, templates.sum(axis=2)[:, np.argsort(self._model.services)].tolist())
        return list(map(_Kind, gains.tolist(), drift.tolist(), totals))

    def _costs(self, templates: np.ndarray, scenarios: Any) -> np.ndarray:
        """Each one's mean cost, and far more if it misses a target."""
        self.seconds += len(templates) * scenarios.replications * self._model.nanoseconds * 1e-9
        costs = np.empty(len(templates))
        for first in range(0, len(templates), _AT_ONCE):
            some = slice(first, first + _AT_ONCE)
            if self._scales is None:
                costs[some] = self._model.score(templates[some], scenarios).mean(
                    axis=1, dtype=float
                )
            else:
                means = self._targets.rows(templates[some], scenarios).mean(axis=2, dtype=float)
                miss = (means[:, 1:] / self._scales).clip(0).sum(axis=1)
                costs[some] = means[:, 0] * (1 + _MISS_PRICE * miss)
        return costs
