"""How far a template is from the one that a clinic uses now, and how far it may be."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal, NamedTuple

from slotwise.task.session import Template, Week, by_list

CURRENT = "current"
"""The name of the template in use, among those that ``optimize`` compares."""

KeepTotals = Literal["none", "session", "provider"]


class Nearness(NamedTuple):
    """How near the current template a recommended one must stay.

    Attributes:
        max_changes: The most changes in the whole week, or None for no limit.
        keep_totals: ``"session"`` if each session keeps its number of each service, ``"provider"``
            if each of its own lists does too, or ``"none"``.
    """

    max_changes: int | None = None
    keep_totals: KeepTotals = "none"


@dataclass(frozen=True)
class Leeway:
    """One session's part of the limits that apply to a template as a whole.

    Attributes:
        start: A template that is within all of them, and within the session's demand and caps.
        extra_overbooks: How many may pass ``max_overbooks``, over all lists. It is above 0 only
            where that limit cannot be met.
        changes: The most changes from the session's current template, or None for no limit.
        drift: The most by which the lists' totals of each service may differ from the current
            ones, added up; or None for no limit.
    """

    start: Template
    extra_overbooks: int = 0
    changes: int | None = None
    drift: int | None = None


class Place(NamedTuple):
    """Each counts from 0."""

    session: int
    list_number: int
    slot: int


def places_by_service(week: Week) -> dict[str, Counter[Place]]:
    places: dict[str, Counter[Place]] = {}
    for session, template in enumerate(week):
        for service, counts in template.items():
            booked = places.setdefault(service, Counter())
            for whose, row in enumerate(by_list(counts)):
                booked.update({Place(session, whose, s): n for s, n in enumerate(row) if n})
    return places


def lost_and_gained(current: Week, week: Week) -> dict[str, tuple[Counter[Place], Counter[Place]]]:
    """For each service, the appointments that only ``current`` has, and that only ``week`` has."""
    before, after = places_by_service(current), places_by_service(week)
    pairs = {s: (before.get(s, Counter()), after.get(s, Counter())) for s in sorted(before | after)}
    return {service: (old - new, new - old) for service, (old, new) in pairs.items()}


def changes_between(current: Week, week: Week) -> int:
    """A change moves, adds or removes one appointment."""
    differences = lost_and_gained(current, week).values()
    return sum(max(lost.total(), gained.total()) for lost, gained in differences)


def drift_between(current: Week, week: Week, keep_totals: KeepTotals) -> int:
    """By how much the totals that are to be kept differ, added up."""
    if keep_totals == "none":
        return 0
    net: Counter[tuple[str, int, int]] = Counter()
    for service, (lost, gained) in lost_and_gained(current, week).items():
        for sign, places in ((-1, lost), (1, gained)):
            for place, count in places.items():
                whose = place.list_number if keep_totals == "provider" else 0
                net[service, place.session, whose] += sign * count
    return sum(map(abs, net.values()))
