"""Times of day in a case's keys, as minutes of one session."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from slotwise.task import limits
from slotwise.task.fields import ClockTime
from slotwise.text.clock import DAY, clock_text, parse_clock

_DASH = re.compile(r"[-\u2010-\u2015\u2212]|\bto\b")
_END_OF_DAY = re.compile(r"\s*24[:.h]?00\s*")
_ROUNDING = 1e-6  # minutes


class Span(NamedTuple):
    """In minutes from the start of the first slot. It includes its start, and not its end."""

    start: float
    end: float

    @property
    def minutes(self) -> float:
        return max(self.end - self.start, 0)

    def covers(self, minute: float) -> bool:
        return self.start <= minute < self.end

    def within(self, other: "Span") -> "Span":
        return Span(max(self.start, other.start), min(self.end, other.end))


def _minutes_between(first: str, last: str, key: str) -> float:
    """It may pass midnight, unless that makes it so long that 1:00 could be a slip for 13:00."""
    minutes = _after_midnight(last) - _after_midnight(first)
    if -DAY / 2 < minutes <= 0:
        may_be_a_slip = minutes < 0 and is_before_noon(last)
        hint = f". Did you mean {half_a_day_later(last)}?" if may_be_a_slip else ""
        raise ValueError(f"{key}: {last} is not after {first}{hint}")
    return minutes % DAY


def is_before_noon(time: str) -> bool:
    return _after_midnight(time) < DAY / 2


def half_a_day_later(time: str) -> str:
    return clock_text(_after_midnight(time) + DAY / 2)


def _after_midnight(time: str) -> float:
    minutes = parse_clock(time)
    assert minutes is not None  # the schema has checked it
    return minutes


def _required(start_time: str | None, key: str) -> str:
    if start_time is None:
        raise ValueError(f"{key}: a time of day needs start_time")
    return start_time


def _midnight_as_zero(value: Any) -> Any:
    """The end of something may be written 24:00."""
    return "0:00" if isinstance(value, str) and _END_OF_DAY.fullmatch(value) else value


def _as_span(value: Any) -> str:
    parts = _DASH.split(value) if isinstance(value, str) else []
    ends = [parse_clock(_midnight_as_zero(part)) for part in parts]
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        raise ValueError(f"must be two times of day such as 12:00-13:00, not {value!r}")
    return f"{clock_text(ends[0])}-{clock_text(ends[1])}"


ClockSpan = Annotated[str, BeforeValidator(_as_span)]
EndTime = Annotated[ClockTime, BeforeValidator(_midnight_as_zero)]


def slots_until(start_time: str | None, end_time: str, slot_minutes: float) -> int:
    start_time = _required(start_time, "end_time")
    slots = _minutes_between(start_time, end_time, "end_time") / slot_minutes
    if abs(slots - round(slots)) > 1e-6 or slots < 0.5:
        before = _after_midnight(start_time) + int(slots) * slot_minutes
        raise ValueError(
            f"end_time ({end_time}) falls between two slots, which start at {clock_text(before)} "
            f"and {clock_text(before + slot_minutes)}"
        )
    if round(slots) > limits.SLOTS:
        raise ValueError(f"end_time gives {round(slots):,} slots; the limit is {limits.SLOTS}")
    return round(slots)


class SessionClock(NamedTuple):
    """``key`` names the key that a time comes from, for a refusal."""

    start_time: str | None
    slots: int
    slot_minutes: float

    @property
    def whole(self) -> Span:
        return Span(0, self.slots * self.slot_minutes)

    def minute(self, time: str, key: str) -> float:
        """In a session that reaches midnight, a time is on whichever day is nearer to it."""
        start = self._start(key)
        today = _after_midnight(time) - start
        if today >= 0:
            return self.snapped(today)
        is_tomorrow = start + self.whole.end >= DAY and today + DAY - self.whole.end < -today
        return self.snapped(today + DAY if is_tomorrow else today)

    def reaches(self, time: str, key: str) -> bool:
        """Whether the time is within the session, or at its very end."""
        return 0 <= self.minute(time, key) <= self.whole.end

    def snapped(self, minute: float) -> float:
        """A slot's own start, if only rounding tells them apart: 15 * 8.2 is not quite 123."""
        slot_start = round(minute / self.slot_minutes) * self.slot_minutes
        return slot_start if abs(minute - slot_start) < _ROUNDING else minute

    def span(self, first: str, last: str, key: str) -> Span:
        """On the day on which it has the most in common with the session."""
        start = _after_midnight(first) - self._start(key)
        minutes = _minutes_between(first, last, key)
        starts = (start, start + DAY, start - DAY)
        spans = (Span(self.snapped(its), self.snapped(its + minutes)) for its in starts)
        return max(spans, key=lambda span: span.within(self.whole).minutes)

    def slots_within(self, times: tuple[str, ...], key: str) -> set[int]:
        """The slots, from 1, that start within any of these ``ClockSpan`` values."""
        ends = (text.split("-") for text in times)
        spans = [self.span(first, last, key) for first, last in ends]
        return {
            slot + 1
            for slot in range(self.slots)
            if any(span.covers(slot * self.slot_minutes) for span in spans)
        }

    def _start(self, key: str) -> float:
        return _after_midnight(_required(self.start_time, key))
