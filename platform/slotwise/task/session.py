"""Sessions and templates as users see them."""

from dataclasses import dataclass

from slotwise.clock import clock_text, parse_clock

Template = dict[str, list[int]]
"""Appointments in each slot, by service. An absent service has none."""

Week = list[Template]
"""A template for each session of a case."""


@dataclass(frozen=True)
class Session:
    slot_minutes: float
    caps: tuple[int, ...]  # the most appointments in each slot; 0 for a blocked slot
    start_time: str | None = None
    name: str | None = None

    @property
    def slots(self) -> int:
        return len(self.caps)

    def clock(self, minutes: float) -> str | None:
        """The time of day so long after the first slot starts, if the case gives a start time."""
        start = parse_clock(self.start_time or "")
        return None if start is None else clock_text(start + minutes)

    def slot_times(self) -> list[str | None]:
        return [self.clock(slot * self.slot_minutes) for slot in range(self.slots)]

    def breach(self, template: Template) -> str | None:
        """The first way in which a template breaks this session's limits, in words."""
        for slot, cap in enumerate(self.caps):
            booked = sum(counts[slot] for counts in template.values())
            if booked > cap:
                limit = f"max_per_slot is {cap}" if cap else "it is in blocked_slots"
                return f"slot {slot + 1} has {booked} booked, but {limit}"
        return None
