"""Phase I: divide the week's demand so that the sessions' utilisations are as equal as possible.

The objective is the sum over pairs of sessions of the absolute difference in workload, each
workload scaled to a session of average size. Sessions of one size are interchangeable, which makes
the thesis's formulation too symmetric to prove. Ordering them by workload removes the symmetry, and
turns their pairs into the linear form: the sum over s of (2s - S + 1) x workload.

Where only some of a session's providers can take a service, equal sessions may still overload them.
So the objective also has each service's *strain*: how far its most loaded bottleneck, or the most
loaded session, is above the week's mean workload.

The solver stops on a count of its own steps, so that a week is the same on any machine. It also
stops once the workloads are so near each other that more balance is worth nothing.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import pulp

from slotwise.errors import InputError, SlotwiseError
from slotwise.task import limits
from slotwise_tasks.traditional.week.placing import SlotClass
from slotwise_tasks.traditional.week.sizes import Bottleneck
from slotwise_tasks.traditional.week.solver import Solver, Status

_MOST_STEPS = 15_000  # of the solver, for a week of up to this many counts:
_USUAL_COUNTS = 60  # sessions x services
_NEGLIGIBLE = 0.002  # of a session's minutes, as the mean difference between two workloads


class NoDivision(InputError):
    """No week meets the limits. Its message leaves it to the caller to name them."""


class Load(NamedTuple):
    category: str
    service: str
    appointments: int
    minutes_each: float
    per_session: tuple[int, int] = (0, limits.APPOINTMENTS)


class Capacity(NamedTuple):
    """A session's size."""

    provider_minutes: float
    appointments: int
    walk_in_minutes: float = 0.0  # of work that it has whatever is booked
    slot_classes: tuple[SlotClass, ...] = ()  # only where services have caps of their own
    bottlenecks: tuple[Bottleneck, ...] = ()
    minutes_each: tuple[tuple[str, float], ...] = ()  # by service, where it is not the load's

    def work(self, booked: Mapping[Load, Any], scale: float = 1) -> Any:
        """The minutes that these numbers bring, be they numbers or the solver's variables."""
        own = dict(self.minutes_each)
        return sum(
            scale * own.get(load.service, load.minutes_each) * count
            for load, count in booked.items()
        )


class Balanced(NamedTuple):
    sessions: list[dict[str, int]]
    imbalance: float
    status: Status
    gap: float  # the share of the imbalance that a better week might still save


@lru_cache(maxsize=256)
def balance(loads: tuple[Load, ...], capacities: tuple[Capacity, ...], seconds: float) -> Balanced:
    """Ties fall the same way every time: the solver is single-threaded and its input sorted."""
    usable = [s for s, capacity in enumerate(capacities) if capacity.appointments]
    sessions: list[dict[str, int]] = [{} for _ in capacities]
    if not loads:
        return Balanced(sessions, 0.0, "proven", 0.0)
    average = sum(capacities[s].provider_minutes for s in usable) / len(usable)
    scale = {s: average / capacities[s].provider_minutes for s in usable}
    alike = defaultdict(list)
    for s in usable:
        alike[capacities[s]].append(s)

    problem, booked, strain = _formulate(sorted(loads), alike, scale)
    steps = _MOST_STEPS * _USUAL_COUNTS // max(len(booked), _USUAL_COUNTS)
    solver = Solver(seconds, steps, _NEGLIGIBLE * average * math.comb(len(usable), 2))
    problem.solve(solver)
    _require_solution(problem, seconds)

    # Sessions of one size are listed in the case's order of services.
    for group in alike.values():
        counts = [[round(booked[load, s].value()) for load in loads] for s in group]
        for s, row in zip(group, sorted(counts, reverse=True), strict=True):
            sessions[s] = {load.service: n for load, n in zip(loads, row, strict=True) if n}
    work = [
        scale[s] * capacities[s].work({load: sessions[s].get(load.service, 0) for load in loads})
        + scale[s] * capacities[s].walk_in_minutes
        for s in usable
    ]
    imbalance = sum(abs(a - b) for a, b in combinations(work, 2)) + strain.value()
    # PuLP's `status` says Optimal after a time-out too; `sol_status` tells them apart.
    proven = problem.sol_status == pulp.LpSolutionOptimal or imbalance == 0
    status = "proven" if proven else solver.stopped_at
    bound = max(0.0, problem.solverModel.getInfo().mip_dual_bound)
    return Balanced(sessions, imbalance, status, 0.0 if proven else 1 - bound / imbalance)


def _formulate(
    loads: list[Load], alike: dict[Capacity, list[int]], scale: dict[int, float]
) -> tuple[Any, dict[tuple[Load, int], Any], Any]:
    problem = pulp.LpProblem("week", pulp.LpMinimize)
    categories = sorted({load.category for load in loads})
    booked, work = {}, {}
    for capacity, group in alike.items():
        for s in group:
            serves = {
                category: problem.add_variable(f"serves_{s}_{c}", cat=pulp.LpBinary)
                for c, category in enumerate(categories)
            }
            may_rest = any(load.per_session[0] for load in loads)  # rather than book the least
            problem += (
                pulp.lpSum(serves.values()) <= 1 if may_rest else pulp.lpSum(serves.values()) == 1
            )
            for m, load in enumerate(loads):
                most = min(load.appointments, capacity.appointments, load.per_session[1])
                booked[load, s] = problem.add_variable(f"booked_{s}_{m}", 0, most, pulp.LpInteger)
                problem += booked[load, s] <= most * serves[load.category]
                if least := load.per_session[0]:
                    problem += booked[load, s] >= least * serves[load.category]
            problem += pulp.lpSum(booked[load, s] for load in loads) <= capacity.appointments
            work[s] = capacity.work({load: booked[load, s] for load in loads}, scale[s])
            work[s] += scale[s] * capacity.walk_in_minutes
            _add_service_caps(
                problem, s, capacity, {load.service: booked[load, s] for load in loads}
            )
    for load in loads:
        problem += pulp.lpSum(booked[load, s] for s in scale) == load.appointments

    terms = []
    for group in alike.values():
        for lighter, heavier in pairwise(group):
            problem += work[lighter] <= work[heavier]
        terms += [(2 * place - len(group) + 1) * work[s] for place, s in enumerate(group)]
    for one, other in combinations(alike.values(), 2):
        for a, b in product(one, other):
            difference = problem.add_variable(f"difference_{a}_{b}", 0)
            problem += difference >= work[a] - work[b]
            problem += difference >= work[b] - work[a]
            terms.append(difference)
    strain = _add_strain(problem, alike, booked, work, scale)
    problem += pulp.lpSum(terms) + strain
    return problem, booked, strain


def _add_strain(
    problem: Any,
    alike: dict[Capacity, list[int]],
    booked: dict[tuple[Load, int], Any],
    work: dict[int, Any],
    scale: dict[int, float],
) -> Any:
    """It counts once for each session, as it would if one session were that far above the rest."""
    mean = pulp.lpSum(work[s] / scale[s] for s in work) / sum(1 / its for its in scale.values())
    strains: dict[str, Any] = {}
    for capacity, group in alike.items():
        for s, (service, minutes, only_theirs) in product(group, capacity.bottlenecks):
            if service not in strains:
                strains[service] = problem.add_variable(f"strain_{len(strains)}", 0)
            theirs = {
                load: count
                for (load, session), count in booked.items()
                if session == s and load.service in only_theirs
            }
            their_scale = scale[s] * capacity.provider_minutes / minutes
            problem += strains[service] >= capacity.work(theirs, their_scale) - mean
    for strain, workload in product(strains.values(), work.values()):
        problem += strain >= workload - mean  # or a bottleneck's relief would overload a session
    return len(work) * pulp.lpSum(strains.values())


def _add_service_caps(problem: Any, s: int, capacity: Capacity, booked: dict[str, Any]) -> None:
    """A flow from services to slots. It needs no integers, since its bounds are whole."""
    flows = defaultdict(list)
    for c, (places, service_places) in enumerate(capacity.slot_classes):
        for m, (service, most) in enumerate(service_places):
            flows[service].append(problem.add_variable(f"placed_{s}_{c}_{m}", 0, most))
        problem += pulp.lpSum(placed[-1] for placed in flows.values()) <= places
    for service, placed in flows.items():
        problem += pulp.lpSum(placed) == booked[service]


def _require_solution(problem: Any, seconds: float) -> None:
    if problem.sol_status == pulp.LpSolutionInfeasible:
        raise NoDivision("demand: with one category a session, no division fits")
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        raise SlotwiseError(f"Phase I found no week in {seconds:g} s. Raise phase1_seconds.")
