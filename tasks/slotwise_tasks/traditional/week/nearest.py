"""The week that comes nearest to a case's limits on totals, overbooks and changes.

It is an integer program with a count for each service and place. Its aims are met one after
another: the least drift of the totals, the fewest extra overbooks, and the fewest changes or else
an even load. It simulates nothing, so its week is only where a search starts.

A week with too many lines for one program is divided among its sessions by a rough count of the
overbooks. Each session then has a program of its own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, groupby, product
from typing import Any

import pulp

from slotwise.errors import InputError, SlotwiseError
from slotwise.task import limits
from slotwise.task.bookings import lines_for, longest_first
from slotwise.task.case import Demand
from slotwise.task.nearness import Nearness, Place, drift_between, places_by_service
from slotwise.task.session import Session, Template, Week
from slotwise_tasks.traditional.service import Quota
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.week.demand import demand_of
from slotwise_tasks.traditional.week.solver import Solver

_MOST_STEPS = 400  # of the solver, for each aim
_STEPS_FOR_LOAD = 30
_MOST_CHOICES = 4000  # of a line, by a service in a slot, in a program for a whole week

Expression = Any  # of PuLP


def nearest_week(
    sessions: Sequence[ResolvedSession],
    quotas: dict[str, Quota],
    demand: Demand,
    seconds: float,
    current: Week | None = None,
    nearness: Nearness = Nearness(),  # noqa: B008 (it is a tuple)
) -> Week:
    timetable = [session.diary for session in sessions]
    program, has_limit = _Program(timetable, demand), sessions[0].max_overbooks is not None
    choices = len(demand) * sum(its.slots * len(its.hours) for its in timetable)
    is_rough = has_limit and len(sessions) > 1 and choices > _MOST_CHOICES
    if len(sessions) > 1:
        program.serve_one_category_each(quotas)
    if current is not None and nearness.keep_totals != "none":
        program.minimise(program.drift(current, nearness.keep_totals == "provider"), seconds)
    if has_limit:
        program.minimise(program.extra_overbooks(is_rough), seconds)
    if current is not None and nearness.max_changes is not None:
        program.minimise(program.changes(current), seconds)
    elif len(sessions) > 1 and not _keeps_totals(program.week, current, nearness):
        program.minimise(program.heaviest_load(sessions), seconds, _STEPS_FOR_LOAD)
    if not is_rough:
        return program.week
    week = []
    for number, (session, template) in enumerate(zip(sessions, program.week, strict=True)):
        its_current = current and [current[number]]
        week += nearest_week([session], quotas, demand_of(template), seconds, its_current, nearness)
    return week


def _keeps_totals(week: Week, current: Week | None, nearness: Nearness) -> bool:
    """If so, the sessions' loads are settled."""
    if current is None or nearness.keep_totals == "none":
        return False
    return not drift_between(current, week, nearness.keep_totals)


def _pools(session: Session) -> dict[int, int]:
    """Lines that are alike and are tried one after another: the first of them, and their number."""
    if session.lists:
        return {0: 1}
    alike = groupby(range(len(session.hours)), key=lambda line: session.hours[line][1:])
    return {lines[0]: len(lines) for lines in (list(group) for _, group in alike)}


class _Program:
    def __init__(self, timetable: list[Session], demand: Demand) -> None:
        self._timetable, self._demand = timetable, demand
        self._problem, self._numbers = pulp.LpProblem("nearest", pulp.LpMinimize), count()
        self._booked: dict[str, dict[Place, Expression]] = {service: {} for service in demand}
        self.week: Week = []
        """The answer to the last aim."""
        for number, session in enumerate(timetable):
            self._add_places(number, session)
        for service, (least, most) in demand.items():
            total = pulp.lpSum(self._booked[service].values())
            self._problem += total >= least
            self._problem += total <= most

    def _variable(self, most: float | None = None, kind: str = pulp.LpInteger) -> Expression:
        return self._problem.add_variable(f"v{next(self._numbers):07}", 0, most, kind)

    def _at_least(self, *bounds: Expression) -> Expression:
        """A variable that an aim presses down to the largest of these, or to 0."""
        variable = self._variable(kind=pulp.LpContinuous)
        for bound in bounds:
            self._problem += variable >= bound
        return variable

    def _add_places(self, number: int, session: Session) -> None:
        in_place = defaultdict(list)
        for service, (_, most) in self._demand.items():
            for whose, caps in enumerate(session.list_caps(service)):
                for slot in (slot for slot, cap in enumerate(caps) if cap):
                    booked = self._variable(min(caps[slot], most))
                    self._booked[service][Place(number, whose, slot)] = booked
                    in_place[whose, slot].append(booked)
        caps_of_lists = session.list_caps()
        for (whose, slot), together in in_place.items():
            if caps_of_lists[whose][slot] < limits.APPOINTMENTS:
                self._problem += pulp.lpSum(together) <= caps_of_lists[whose][slot]

    def _total(self, service: str, session: int, whose: int | None = None) -> Expression:
        return pulp.lpSum(
            booked
            for place, booked in self._booked.get(service, {}).items()
            if place.session == session and whose in (None, place.list_number)
        )

    def serve_one_category_each(self, quotas: dict[str, Quota]) -> None:
        categories = sorted({quotas[service].category for service in self._demand})
        for session in range(len(self._timetable)):
            serves = {category: self._variable(1) for category in categories}
            self._problem += pulp.lpSum(serves.values()) <= 1
            for service, (_, total) in self._demand.items():
                booked, (category, _, (least, most)) = (
                    self._total(service, session),
                    quotas[service],
                )
                self._problem += booked <= min(most, total) * serves[category]
                self._problem += booked >= least * serves[category]

    def drift(self, current: Week, by_provider: bool) -> Expression:
        before, gaps = places_by_service(current), []
        for service, (number, session) in product(self._demand, enumerate(self._timetable)):
            for whose in range(len(session.lists)) if by_provider else [None]:
                kept = sum(
                    booked
                    for place, booked in before.get(service, {}).items()
                    if place.session == number and whose in (None, place.list_number)
                )
                difference = self._total(service, number, whose) - kept
                gaps.append(self._at_least(difference, -difference))
        return pulp.lpSum(gaps)

    def changes(self, current: Week) -> Expression:
        """Of the services in demand. A service loses what it gains, less its net rise."""
        changes, before = [], places_by_service(current)
        for service, places in self._booked.items():
            old = before.get(service, Counter())
            gained = pulp.lpSum(
                self._at_least(booked - old[place]) if place in old else booked
                for place, booked in places.items()
            )
            rise = pulp.lpSum(places.values()) - sum(old.values())
            changes.append(self._at_least(gained, gained - rise))
        return pulp.lpSum(changes)

    def extra_overbooks(self, is_rough: bool) -> Expression:
        overbooks = self._fewest_overbooks if is_rough else self._overbooks
        return pulp.lpSum(
            self._at_least(pulp.lpSum(overbooks(number, whose)) - session.max_overbooks)
            for number, session in enumerate(self._timetable)
            for whose in range(len(session.lists) or 1)
        )

    def _overbooks(self, number: int, whose: int) -> Iterator[Expression]:
        """Those of each service and slot of one list, by the rule of ``task.bookings``.

        A booking passes over a pool of lines, or is an overbook, only if that pool is full.
        """
        session, pools = self._timetable[number], _pools(self._timetable[number])
        holders: dict[tuple[int, int], list[Expression]] = defaultdict(list)  # by pool and slot
        for slot, service, unplaced in self._in_turn(number, whose):
            most = unplaced.upBound
            for pool in (line for line in lines_for(service, slot, session) if line in pools):
                takers = self._variable(pools[pool])
                for covered in range(slot, slot + session.length_of(service)):
                    holders[pool, covered].append(takers)
                unplaced, taken = unplaced - takers, pulp.lpSum(holders[pool, slot])
                self._problem += taken <= pools[pool]
                self._problem += unplaced <= most * self._is_full(taken, pools[pool])
            self._problem += unplaced >= 0
            yield unplaced

    def _is_full(self, taken: Expression, lines: int) -> Expression:
        """It can be 1 only if all the lines are taken."""
        if lines == 1:
            return taken
        is_full = self._variable(1)
        self._problem += lines * is_full <= taken
        return is_full

    def _fewest_overbooks(self, number: int, whose: int) -> Iterator[Expression]:
        """As if a booking could take any line, and change it from slot to slot."""
        session = self._timetable[number]
        holders: dict[int, list[Expression]] = defaultdict(list)  # by slot
        lines: dict[int, set[int]] = defaultdict(set)
        for slot, service, booked in self._in_turn(number, whose):
            fitting = lines_for(service, slot, session)
            takers = self._variable(len(fitting))
            self._problem += takers <= booked
            for covered in range(slot, slot + session.length_of(service)):
                holders[covered].append(takers)
                lines[covered].update(fitting)
            yield booked - takers
        for slot, together in holders.items():
            self._problem += pulp.lpSum(together) <= len(lines[slot])

    def _in_turn(self, number: int, whose: int) -> Iterator[tuple[int, str, Expression]]:
        """The slot, service and count of a list's bookings, in the order that they take lines."""
        session = self._timetable[number]
        for slot, service in product(range(session.slots), longest_first(self._demand, session)):
            if (booked := self._booked[service].get(Place(number, whose, slot))) is not None:
                yield slot, service, booked

    def heaviest_load(self, sessions: Sequence[ResolvedSession]) -> Expression:
        """In percent of a session's capacity."""
        loads = (
            pulp.lpSum(self._total(s, number) * session.visit(s).workload for s in self._demand)
            * (100 / max(session.capacity, 1))
            for number, session in enumerate(sessions)
        )
        return self._at_least(*loads)

    def minimise(self, aim: Expression, seconds: float, steps: int = _MOST_STEPS) -> None:
        """Later aims keep to what is reached here."""
        problem = self._problem
        problem.setObjective(aim + 0 * self._variable(0))  # PuLP needs a variable in it
        problem.solve(Solver(seconds, steps, negligible=1e-6))
        if problem.sol_status == pulp.LpSolutionInfeasible:
            raise InputError("demand: with one category a session, no week fits the case's limits.")
        if problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
            self.week = [self._template(number) for number in range(len(self._timetable))]
            problem += aim <= math.ceil((pulp.value(aim) or 0) - 1e-4)
        elif steps == _MOST_STEPS or not self.week:
            raise SlotwiseError(
                f"No week within the limits was found in {seconds:g} s. Raise phase1_seconds."
            )

    def _template(self, number: int) -> Template:
        session, template = self._timetable[number], {}
        for service, places in self._booked.items():
            counts = [[0] * session.slots for _ in session.lists or [""]]
            for (its_session, whose, slot), booked in places.items():
                if its_session == number:
                    counts[whose][slot] = round(booked.value() or 0)
            if any(map(any, counts)):
                template[service] = counts if session.lists else counts[0]
        return template
