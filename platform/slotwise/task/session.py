"""Sessions and templates as users see them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, Literal, NamedTuple

from slotwise.text.clock import clock_text, parse_clock

Template = dict[str, list[Any]]
"""Appointments in each slot, by service. An absent service has none.

Where each provider has their own list, a service holds one list of counts for each provider.
"""

Week = list[Template]
"""A template for each session of a case."""

_ROUNDING = 1e-6  # minutes


def by_list(counts: list[Any]) -> list[list[int]]:
    """One service's counts as ``[list][slot]``, whether or not the lists are the providers' own."""
    return counts if counts and isinstance(counts[0], list | tuple) else [counts]


def by_slot(counts: list[Any]) -> list[int]:
    """One service's counts in each slot, over all providers."""
    return [sum(column) for column in zip(*by_list(counts), strict=True)]


def total_booked(template: Template) -> dict[str, int]:
    return {service: sum(by_slot(counts)) for service, counts in template.items()}


def week_totals(week: Week) -> Counter[str]:
    """Of each service that is booked at all."""
    totals: Counter[str] = Counter()
    for template in week:
        totals.update(total_booked(template))
    return +totals


class SlotLimit(NamedTuple):
    """A limit on where appointments may go. It counts on each list separately.

    Attributes:
        caps: The most appointments in each slot.
        why_closed: Why a cap is 0, as the end of "slot 3 has 2 booked, but ...".
        service: The one service that it limits, or None for all of them together.
        provider: The one list that it limits, from 0, or None for every list.
        why_capped: The like for any other cap, with ``{}`` for the number.
        is_advice: True if it binds only what is recommended. ``evaluate`` then just warns.
    """

    caps: tuple[int, ...]
    why_closed: str
    service: str | None = None
    provider: int | None = None
    why_capped: str = "the limit is {}"
    is_advice: bool = False


class Hours(NamedTuple):
    """When one provider is meant to be at work, in minutes since the start of the first slot.

    Attributes:
        name: The provider's name. Those who are only counted have their numbers.
        start: When their hours begin.
        end: When their hours are over.
        breaks: The start and the end of each planned break, in order.
        services: Those that they see, or None for all.
    """

    name: str
    start: float
    end: float
    breaks: tuple[tuple[float, float], ...] = ()
    services: tuple[str, ...] | None = None

    def are_free_for(self, start: float, end: float) -> bool:
        """Say whether the provider is at work, with no break, for the whole of a booking.

        Args:
            start: When it starts, in minutes since the start of the first slot.
            end: When it ends.

        Returns:
            True if so.
        """
        start, end = start + _ROUNDING, end - _ROUNDING
        has_break = any(first < end and start < last for first, last in self.breaks)
        return self.start <= start and end <= self.end and not has_break

    def status(self, minute: float) -> Literal["in", "break", "off"]:
        """Say where the provider is meant to be.

        Args:
            minute: The time since the start of the first slot.

        Returns:
            ``"off"`` outside their hours, ``"break"`` in a planned break, or else ``"in"``.
        """
        if not self.start <= minute < self.end:
            return "off"
        return "break" if any(start <= minute < end for start, end in self.breaks) else "in"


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
        other_limits: Any other ``SlotLimit``, such as one for the slots when a provider is away.
        hours: Each provider's ``Hours``, in the order of any ``lists``. They close no slot, but
            on a shared list they say whose line a booking can take.
        booked_slots: For each service whose bookings have a length, its name and that many slots.
        max_overbooks: The most overbooks to recommend on each list, or None for no limit.
    """

    slot_minutes: float
    caps: tuple[int, ...]
    start_time: str | None = None
    name: str | None = None
    lists: tuple[str, ...] = ()
    service_caps: tuple[tuple[str, tuple[int, ...]], ...] = ()
    other_limits: tuple[SlotLimit, ...] = ()
    hours: tuple[Hours, ...] = ()
    booked_slots: tuple[tuple[str, int], ...] = ()
    max_overbooks: int | None = None

    @property
    def slots(self) -> int:
        """The number of slots, blocked ones included."""
        return len(self.caps)

    @property
    def minutes(self) -> float:
        """The time from the start of the first slot to the end of the last."""
        return self.slots * self.slot_minutes

    @property
    def has_time_off(self) -> bool:
        """Whether some provider has a break, or hours that are shorter than the session."""
        return any(its.breaks or (its.start, its.end) != (0, self.minutes) for its in self.hours)

    @property
    def has_booking_rules(self) -> bool:
        """Whether some service has a booked length, or overbooks are limited."""
        return bool(self.booked_slots) or self.max_overbooks is not None

    def length_of(self, service: str) -> int:
        """Give the length of a service's bookings.

        Args:
            service: Its name.

        Returns:
            A number of slots, which is 1 unless ``booked_slots`` says otherwise.
        """
        return dict(self.booked_slots).get(service, 1)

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

    def list_caps(self, service: str | None = None) -> list[list[int]]:
        """Say where appointments may go, under all of the session's limits.

        Args:
            service: A service's name, or None for all services together.

        Returns:
            The most appointments, as ``[list][slot]``. A shared list counts as one.
        """
        caps = [list(self.caps) for _ in self.lists or [""]]
        for limit in self._limits:
            if limit.service in (None, service) and limit.caps != self.caps:
                for provider in self._lists_under(limit):
                    caps[provider] = list(map(min, caps[provider], limit.caps))
        return caps

    def closed_slots(self) -> list[bool]:
        """Say where nothing may be booked, because a slot is blocked or no provider takes it.

        Returns:
            For each slot, whether it is closed on every list.
        """
        return [not any(caps) for caps in zip(*self.list_caps(), strict=True)]

    def why_closed(self, service: str | None = None) -> list[list[str | None]]:
        """Say why appointments may not go where ``list_caps`` gives 0.

        Args:
            service: A service's name, or None for all services together.

        Returns:
            The first limit's ``why_closed``, or None for an open place, as ``[list][slot]``.
        """
        reasons: list[list[str | None]] = [[None] * self.slots for _ in self.lists or [""]]
        for limit in reversed(self._limits):
            if limit.service in (None, service):
                closed = [slot for slot, cap in enumerate(limit.caps) if not cap]
                for provider, slot in product(self._lists_under(limit), closed):
                    reasons[provider][slot] = limit.why_closed
        return reasons

    def breach(self, template: Template, of_advice: bool = False) -> str | None:
        """Check a template against the caps.

        Args:
            template: The appointments in each slot, by service.
            of_advice: True to check the limits that are only advice, in place of the others.

        Returns:
            Words about the first slot that is over its cap, or None if no slot is.
        """
        for limit in (limit for limit in self._limits if limit.is_advice == of_advice):
            counted = [by_list(v) for k, v in template.items() if limit.service in (None, k)]
            for provider in self._lists_under(limit):
                for slot, cap in enumerate(limit.caps):
                    if (booked := sum(counts[provider][slot] for counts in counted)) > cap:
                        what = limit.service or "booked"
                        why = limit.why_capped.format(cap) if cap else limit.why_closed
                        return f"{self._place(provider, slot)} has {booked} {what}, but {why}"
        return None

    def _place(self, provider: int, slot: int) -> str:
        time = self.clock(slot * self.slot_minutes)
        when = f" ({time})" if time else ""
        whose = f" of provider {self.lists[provider]}" if self.lists else ""
        return f"slot {slot + 1}{when}{whose}"

    @cached_property
    def _limits(self) -> list[SlotLimit]:
        left_out, capped = "its allowed_slots leave it out", "its max_per_slot is {}"
        return [
            SlotLimit(
                self.caps,
                "it is in blocked_slots or blocked_times",
                why_capped="max_per_slot is {}",
            ),
            *(
                SlotLimit(caps, left_out, name, why_capped=capped)
                for name, caps in self.service_caps
            ),
            *self.other_limits,
        ]

    def _lists_under(self, limit: SlotLimit) -> Sequence[int]:
        return range(len(self.lists) or 1) if limit.provider is None else [limit.provider]
