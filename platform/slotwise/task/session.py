"""Sessions and templates as users see them."""

from dataclasses import dataclass

from slotwise.clock import clock_text, parse_clock

Template = dict[str, list[int]]
"""Appointments in each slot, by service. An absent service has none."""

Week = list[Template]
"""A template for each session of a case."""


@dataclass(frozen=True)
class Session:
    """A stretch of clinic time, such as a morning, divided into slots of equal length.

    Attributes:
        slot_minutes: The length of a slot.
        caps: The most appointments in each slot; 0 for a blocked slot.
        start_time: When the first slot starts, such as ``"08:30"``, if known.
        name: Its name in template files and reports, if it has one.
    """

    slot_minutes: float
    caps: tuple[int, ...]
    start_time: str | None = None
    name: str | None = None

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
        for slot, cap in enumerate(self.caps):
            booked = sum(counts[slot] for counts in template.values())
            if booked > cap:
                limit = f"max_per_slot is {cap}" if cap else "it is in blocked_slots"
                return f"slot {slot + 1} has {booked} booked, but {limit}"
        return None
