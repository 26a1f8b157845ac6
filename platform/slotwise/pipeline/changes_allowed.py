"""Which changes may come next.

A change is allowed if it breaks no limit by more than the week before it or the recommended week
does. A service's own caps and its booked length need no check: they limit its count in one place,
and that only ever moves towards the recommended count.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from slotwise.pipeline.changes_left import (
    ChangesLeft,
    Edit,
    Group,
    by_session,
    edited,
    edits_between,
    first_different,
    in_turns,
    joined,
)
from slotwise.task.bookings import overbooks_of
from slotwise.task.case import Case
from slotwise.task.session import Template, Week, by_list, total_booked

_WAYS_TO_GROW = 4  # that a group gets at least, where not all can be tried
_FEWEST_GROUPS = 16  # of one size, that are tried


class Limit(NamedTuple):
    """One limit, and the part of a session that it counts. None stands for all."""

    name: str
    session: int
    list_number: int | None = None
    slot: int | None = None
    service: str | None = None

    def counts(self, edit: Edit) -> bool:
        return (
            edit.place.session == self.session
            and self.list_number in (None, edit.place.list_number)
            and self.slot in (None, edit.place.slot)
            and self.service in (None, edit.service)
        )


Excess = dict[Limit, int]


class SessionSoFar:
    """A session with some of its changes made."""

    def __init__(self, case: Case, number: int, current: Template, every_edit: Group) -> None:
        self._case, self._number, self._session = case, number, case.timetable()[number]
        self._caps, self._keep_totals = self._session.list_caps(), case.nearness().keep_totals
        self.template = current
        self._totals = Counter(total_booked(self.template))
        self._drift: Counter[Limit] = Counter()
        self._known: dict[Group, Excess] = {}
        self._at_the_end = self._excess(every_edit)
        self._now = self._excess(())

    def make(self, edits: Group) -> None:
        self.template = edited(self.template, edits, self._session)
        self._totals, self._drift = self._totals_after(edits), self._drift_after(edits)
        self._known.clear()
        self._now = self._excess(())

    def _excess(self, edits: Group) -> Excess:
        return self._counted_excess(edits) | self._overbook_excess(edits)

    def broken_by(self, edits: Group) -> Excess:
        """Overbooks take long to count, so they are left out where another limit is broken."""
        if edits not in self._known:
            broken = self._beyond_tolerated(self._counted_excess(edits))
            self._known[edits] = broken or self._beyond_tolerated(self._overbook_excess(edits))
        return self._known[edits]

    def _beyond_tolerated(self, excess: Excess) -> Excess:
        beyond = {limit: amount - self._tolerated(limit) for limit, amount in excess.items()}
        return {limit: amount for limit, amount in beyond.items() if amount > 0}

    def _tolerated(self, limit: Limit) -> int:
        if limit.list_number is not None and limit.slot is not None:
            now = self._over_cap(limit.list_number, limit.slot)
        else:
            now = self._now.get(limit, 0)
        return max(now, self._at_the_end.get(limit, 0), 0)

    def _counted_excess(self, edits: Group) -> Excess:
        """Over the totals, and over the caps of the edits' places."""
        excess = {limit: abs(drift) for limit, drift in self._drift_after(edits).items()}
        for name, amount in self._case.excess_of_totals(self._totals_after(edits)).items():
            excess[Limit(name, self._number)] = amount
        for (_, whose, slot), _, sign in edits:
            cap = Limit("cap", self._number, whose, slot)
            excess[cap] = excess.get(cap, self._over_cap(whose, slot)) + sign
        return excess

    def _over_cap(self, whose: int, slot: int) -> int:
        booked = sum(by_list(counts)[whose][slot] for counts in self.template.values())
        return booked - self._caps[whose][slot]

    def _overbook_excess(self, edits: Group) -> Excess:
        if (most := self._session.max_overbooks) is None:
            return {}
        overbooks = overbooks_of(edited(self.template, edits, self._session), self._session)
        return {
            Limit("max_overbooks", self._number, whose): count - most
            for whose, count in enumerate(overbooks)
        }

    def _totals_after(self, edits: Group) -> Counter[str]:
        totals = self._totals.copy()
        for edit in edits:
            totals[edit.service] += edit.sign
        return totals

    def _drift_after(self, edits: Group) -> Counter[Limit]:
        """How far each total that is to be kept lies above the current template's."""
        drift = self._drift.copy()
        for place, service, sign in edits if self._keep_totals != "none" else ():
            whose = place.list_number if self._keep_totals == "provider" else None
            drift[Limit("keep_totals", self._number, whose, service=service)] += sign
        return drift


class WeekSoFar:
    def __init__(self, case: Case, current: Week, recommended: Week) -> None:
        self.left = ChangesLeft(edits_between(current, recommended))
        self.sessions = {
            number: SessionSoFar(case, number, current[number], edits)
            for number, edits in by_session(joined(self.left.edits.elements()))
        }
        """Those that differ between the two templates, by their place in the timetable."""
        self._allowed: dict[Group, bool] = {}

    def make(self, group: Group) -> None:
        self.left.take(group)
        self._allowed.clear()
        for number, edits in by_session(group):
            self.sessions[number].make(edits)

    def allows(self, group: Group) -> bool:
        if group not in self._allowed:
            self._allowed[group] = self.left.offers(group) and not self._broken_by(group)
        return self._allowed[group]

    def next_steps(self, most: int) -> list[Group]:
        """The allowed changes, and the pairs that are allowed only together; else larger groups.

        At most ``most`` single changes are tried, and twice as many steps are given. There is
        always one, since all the changes left are allowed together.
        """
        singles = self.left.changes(most)
        blocked = [change for change in singles if not self.allows(change)]
        steps = list(filter(self.allows, singles))
        groups = self._grown(blocked, _WAYS_TO_GROW * most)
        parts = (self._allowed_part(pair) for pair in groups)
        steps = list(dict.fromkeys([*steps, *filter(None, parts)]))
        while not steps:
            most = max(most // 2, _FEWEST_GROUPS)
            groups = self._grown(groups, most)
            steps = list(filter(self.allows, groups))
        return steps[: 2 * most]

    def _allowed_part(self, pair: Group) -> Group | None:
        """A single change within it, however its places are paired; or else the pair itself."""
        moves = (
            (one, other)
            for one, other in combinations(pair, 2)
            if one.service == other.service and one.sign != other.sign
        )
        parts = (*moves, *((edit,) for edit in pair), pair)
        return next(filter(self.allows, parts), None)

    def _grown(self, blocked: list[Group], most: int) -> list[Group]:
        """The least broken groups, each with one more change that might mend it."""
        in_order = sorted(blocked, key=lambda group: sum(self._broken_by(group).values()))
        counted: dict[Limit, list[Edit]] = {}

        def with_one_more(group: Group) -> Iterator[Group]:
            limit = next(iter(self._broken_by(group)))
            if limit not in counted:  # only an edit that a limit counts can mend it
                counted[limit] = list(filter(limit.counts, self.left.edits))
            changes = in_turns(map(self.left.changes_with, counted[limit]))
            return filter(self.left.offers, (joined(group, change) for change in changes))

        grown = map(with_one_more, in_order[: most // _WAYS_TO_GROW])
        return first_different(in_turns(grown), most)

    def _broken_by(self, group: Group) -> Excess:
        parts = (self.sessions[number].broken_by(edits) for number, edits in by_session(group))
        return {limit: amount for part in parts for limit, amount in part.items()}
