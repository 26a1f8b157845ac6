"""A week on its way from the current template to the recommended one, and the changes left."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby, zip_longest
from typing import NamedTuple

from slotwise.task.nearness import Place, lost_and_gained
from slotwise.task.session import Session, Template, Week, by_list

LOST, GAINED = -1, 1


class Edit(NamedTuple):
    """One appointment fewer or more in one place. A move is one of each."""

    place: Place
    service: str
    sign: int  # LOST or GAINED


Group = tuple[Edit, ...]
"""The edits of one change, or of several that are made together. They are sorted."""


class Change(NamedTuple):
    service: str
    source: Place | None  # None for an addition
    target: Place | None  # None for a removal


def joined(*groups: Iterable[Edit]) -> Group:
    return tuple(sorted(edit for group in groups for edit in group))


def by_session(group: Group) -> list[tuple[int, Group]]:
    parts = groupby(group, key=lambda edit: edit.place.session)
    return [(session, tuple(edits)) for session, edits in parts]


def changes_in(group: Group) -> list[Change]:
    """A service's places are paired in order, since any pairing comes to the same."""
    changes = []
    for service in sorted({edit.service for edit in group}):
        edits = [edit for edit in group if edit.service == service]
        sources = [edit.place for edit in edits if edit.sign == LOST]
        targets = [edit.place for edit in edits if edit.sign == GAINED]
        changes += [Change(service, *places) for places in zip_longest(sources, targets)]
    return changes


def edited(template: Template, edits: Iterable[Edit], session: Session) -> Template:
    """The template is left as it is."""
    result = dict(template)
    for (_, whose, slot), service, sign in edits:
        empty = [[0] * session.slots] * (len(session.lists) or 1)
        rows = list(by_list(result.get(service, empty)))
        rows[whose] = list(rows[whose])
        rows[whose][slot] += sign
        result[service] = rows if session.lists else rows[0]
    return result


def edits_between(current: Week, week: Week) -> Counter[Edit]:
    edits: Counter[Edit] = Counter()
    for service, (lost, gained) in lost_and_gained(current, week).items():
        for sign, places in ((LOST, lost), (GAINED, gained)):
            edits.update({Edit(place, service, sign): count for place, count in places.items()})
    return edits


class ChangesLeft:
    """Every change that it offers leaves one fewer, by the count of ``changes_between``."""

    def __init__(self, edits: Counter[Edit]) -> None:
        self.edits = edits
        self._surplus: Counter[str] = Counter()  # of gained over lost, by service
        self._alike: dict[tuple[str, int], list[Edit]] = {}  # by service and sign
        self._partners: dict[Edit, list[Edit]] = {}
        for edit, count in sorted(edits.items()):
            self._surplus[edit.service] += edit.sign * count
            self._alike.setdefault((edit.service, edit.sign), []).append(edit)

    def take(self, group: Group) -> None:
        self._partners.clear()
        for edit in group:
            self._surplus[edit.service] -= edit.sign
            self.edits[edit] -= 1
            if not self.edits[edit]:
                del self.edits[edit]
                self._alike[edit.service, edit.sign].remove(edit)

    def offers(self, group: Group) -> bool:
        """Whether its edits are left, and it adds or removes no more than a service's surplus."""
        net: dict[str, int] = {}
        for edit in group:
            if group.count(edit) > self.edits[edit]:
                return False
            net[edit.service] = net.get(edit.service, 0) + edit.sign
        for service, count in net.items():
            surplus = self._surplus[service]
            if count * surplus < 0 or abs(count) > abs(surplus):
                return False
        return True

    def changes_with(self, edit: Edit) -> Iterator[Group]:
        """The edit alone, if its service has that surplus; then its moves, the shortest first."""
        if self._surplus[edit.service] * edit.sign > 0:
            yield (edit,)
        if edit not in self._partners:
            opposite = self._alike.get((edit.service, -edit.sign), [])
            self._partners[edit] = sorted(opposite, key=partial(_distance, edit))
        for partner in self._partners[edit]:
            yield (edit, partner) if edit < partner else (partner, edit)

    def changes(self, most: int) -> list[Group]:
        """All of them or, if they are too many, the first few of evenly spread edits."""
        edits = sorted(self.edits)
        spread = edits[:: math.ceil(len(edits) / most)]
        return first_different(in_turns(map(self.changes_with, spread)), most)


def in_turns(sources: Iterable[Iterable[Group]]) -> Iterator[Group]:
    """The first of each source, then the second of each, and so on."""
    return (group for turn in zip_longest(*sources) for group in turn if group is not None)


def first_different(groups: Iterable[Group], most: int) -> list[Group]:
    found: dict[Group, None] = {}
    for group in groups:
        found[group] = None
        if len(found) == most:
            break
    return list(found)


def _distance(edit: Edit, other: Edit) -> tuple[bool, bool, int]:
    """Another session is further than another list, and that than another slot."""
    here, there = edit.place, other.place
    return (
        here.session != there.session,
        here.list_number != there.list_number,
        abs(here.slot - there.slot),
    )
