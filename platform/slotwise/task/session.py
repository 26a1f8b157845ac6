"""Sessions and templates as users see them."""

from dataclasses import dataclass
from typing import Any

from slotwise.text.clock import clock_text, parse_clock

Template = dict[str, list[Any]]
"""Appointments in each slot, by service. An absent service has none.

Where each provider has their own list, a service holds one list of counts for each provider.
"""

Week = list[Template]
"""A template for each session of a case."""

_NOT_HERE = "this session cannot take it: see its allowed_slots, or the nurses for its intake"


def by_list(counts: list[Any]) -> list[list[int]]:
    """One service's counts as ``[list][slot]``, whether or not the lists are the providers' own."""
    return counts if counts and isinstance(counts[0], list | tuple) else [counts]


def by_slot(counts: list[Any]) -> list[int]:
    """One service's counts in each slot, over all providers."""
    return [sum(column) for column in zip(*by_list(counts), strict=True)]


def total_booked(template: Template) -> dict[str, int]:
    return {service: sum(by_slot(counts)) for service, counts in template.items()}


@dataclass(frozen=True)
class Session:
    """A stretch of clinic time, such as a morning, divided into slots of equal length.

    Attributes:
        slot_minutes: The length of a slot.
        caps: The most appointments in each slot; 0 for a blocked slot.
        start_time: When the first slot starts, such as ``"08:30"``, if known.
        name: Its name in template files and reports, if it has one.
        lists: The providers' names, if each has their own list of appointments. Every cap then
            counts for one provider.
        service_caps: For each service that has caps of its own, its name and its cap in each slot.
    """

    slot_minutes: float
    caps: tuple[int, ...]
    start_time: str | None = None
    name: str | None = None
    lists: tuple[str, ...] = ()
    service_caps: tuple[tuple[str, tuple[int, ...]], ...] = ()

    @property
    def slots(self) -> int:
        """The number of slots, blocked ones included."""
        return len(self.caps)

    def clock(self, minutes: float) -> str | None:
        """Give the time of day at a point in the session.

        Args:
            minutes: The time since the start of the first slot.

        Returns:
            A time such as ``"08:45"``, or None without a ``start_time``.
        """
        start = parse_clock(self.start_time or "")
        return None if start is None else clock_text(start + minutes)

    def slot_times(self) -> list[str | None]:
        """Give the time of day at which each slot starts.

        Returns:
            A time for each slot, or None for each without a ``start_time``.
        """
        return [self.clock(slot * self.slot_minutes) for slot in range(self.slots)]

    def breach(self, template: Template) -> str | None:
        """Check a template against the caps.

        Args:
            template: The appointments in each slot, by service.

        Returns:
            Words about the first slot that is over its cap, or None if no slot is.
        """
        for place, provider in enumerate(self.lists or [""]):
            rows = {service: by_list(counts)[place] for service, counts in template.items()}
            whose = f"provider {provider}, " if provider else ""
            for slot, cap in enumerate(self.caps):
                if (booked := sum(counts[slot] for counts in rows.values())) > cap:
                    limit = f"max_per_slot is {cap}" if cap else "it is in blocked_slots"
                    return f"{whose}slot {slot + 1} has {booked} booked, but {limit}"
            for service, caps in self.service_caps:
                for slot, booked in enumerate(rows.get(service, ())):
                    if booked > (cap := caps[slot]):
                        limit = f"max_per_slot is {cap}" if cap else "allowed_slots leave it out"
                        why = f"its {limit}" if any(caps) else _NOT_HERE
                        return f"{whose}slot {slot + 1} has {booked} {service}, but {why}"
        return None
