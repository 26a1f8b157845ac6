"""Providers' hours and breaks, in words and as marks in a timetable."""

import pandas as pd

from slotwise.estimates.wording import provider_name
from slotwise.task.session import Hours
from slotwise.text.clock import clock_text, parse_clock

MARKS = {"in": "in", "break": "br", "off": "-"}


def time_of_day(slots: pd.DataFrame, minute: float) -> str:
    """The minute itself, in a session without a start time."""
    first = slots["time"].iloc[0]
    start = parse_clock(first) if isinstance(first, str) else None
    return f"{minute:g}" if start is None else clock_text(start + minute)


def hours_in_words(hours: Hours, slots: pd.DataFrame) -> str:
    """Such as "08:00-12:00, break 10:00-10:20"."""

    def span(start: float, end: float) -> str:
        return f"{time_of_day(slots, start)}-{time_of_day(slots, end)}"

    return ", ".join(
        [span(hours.start, hours.end), *(f"break {span(*its)}" for its in hours.breaks)]
    )


def hours_sentence(everyone: list[Hours], slots: pd.DataFrame) -> str:
    """The exact times, which may fall between two slots."""
    if not everyone:
        return ""
    each = "; ".join(f"{provider_name(its.name)} {hours_in_words(its, slots)}" for its in everyone)
    return f"Hours: {each}."
