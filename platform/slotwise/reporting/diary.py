"""A session's diary, read from the tables: rows of bookings, for a page or a terminal to draw."""

from collections import Counter
from typing import Any, NamedTuple

import pandas as pd

from slotwise.analysis.headcount import providers_in
from slotwise.analysis.hours import hours_of
from slotwise.analysis.lists import own_lists
from slotwise.estimates.wording import provider_name
from slotwise.store.tables import Tables
from slotwise.task.session import Hours


class Entry(NamedTuple):
    """A booking, or several overbooks that are alike."""

    slot: int  # at which it starts, from 0
    slots: int
    service: str
    is_new: bool  # since the current template
    patients: int = 1

    @property
    def end(self) -> int:
        return self.slot + self.slots


class Row(NamedTuple):
    """A provider's line, or a row of overbooks below it. Its entries do not overlap."""

    name: str  # the provider's; empty for the overbooks of a shared list
    hours: Hours | None
    entries: list[Entry]
    holds_overbooks: bool = False


class Diary(NamedTuple):
    slots: pd.DataFrame  # the session's rows of that table
    slot_minutes: float
    rows: list[Row]

    @property
    def entries(self) -> list[Entry]:
        return [entry for row in self.rows for entry in row.entries]

    @property
    def length(self) -> int:
        """In slots. A template that breaks the limits may book past the session's end."""
        return max([len(self.slots), *(entry.end for entry in self.entries)])

    def bands(self, most_across: int) -> list[range]:
        """Its slots in the fewest stretches that fit, all about as long."""
        count = -(-self.length // most_across)
        across = -(-self.length // count)
        firsts = range(0, self.length, across)
        return [range(first, min(first + across, self.length)) for first in firsts]

    def step_between_times(self, least: int) -> int:
        """In slots, on an axis. It is a multiple of a quarter of an hour if one is near."""
        steps = range(least, 2 * least + 1)
        return next((step for step in steps if step * self.slot_minutes % 15 == 0), least)


def has_booking_rules(tables: Tables) -> bool:
    """Whether the one case has booked lengths or a limit on overbooks."""
    stored = tables.case().get("has_booking_rules")
    return bool(pd.notna(stored) and stored)


def diary_of(tables: Tables, session: int, marks_new: bool = False) -> Diary | None:
    """Of one case's reported template. None if no bookings are stored for the session."""
    result = tables.results[tables.results["session"] == session].iloc[0]
    bookings = tables.bookings[tables.bookings["session"] == session]
    reported = bookings[bookings["template_name"] == result["template_name"]]
    if reported.empty:
        return None
    current_name = tables.case().get("current_name")
    has_current = marks_new and pd.notna(current_name)
    current = bookings[bookings["template_name"] == current_name] if has_current else reported
    reported = reported.assign(is_new=_are_new(reported, current, bool(own_lists(result))))
    rows = []
    for number, (name, hours) in enumerate(_providers(tables, result, reported), 1):
        theirs = reported[reported["provider"] == number]
        rows.append(Row(name, hours, _entries(theirs[~theirs["overbook"]])))
        rows += _overbook_rows(name, hours, theirs[theirs["overbook"]])
    rows += _overbook_rows("", None, reported[reported["provider"].isna()])
    first = reported.iloc[0]
    slots = tables.slots[tables.slots["session"] == session]
    return Diary(slots, first["minutes"] / first["slots"], rows)


def _are_new(reported: pd.DataFrame, current: pd.DataFrame, has_own_lists: bool) -> list[bool]:
    """On a shared list, an appointment that only takes another line has not changed."""
    place = ["slot", "service", "provider"] if has_own_lists else ["slot", "service"]
    unmatched = Counter(current[place].itertuples(index=False))
    are_new = []
    for booking in reported[place].itertuples(index=False):
        are_new.append(unmatched[booking] <= 0)
        unmatched[booking] -= 1
    return are_new


def _providers(
    tables: Tables, result: Any, bookings: pd.DataFrame
) -> list[tuple[str, Hours | None]]:
    """Interchangeable providers have no rows of their own, and work the whole session."""
    stored = tables.providers[tables.providers["session"] == result["session"]]
    if not stored.empty:
        return [(provider_name(row["name"]), hours_of(row)) for row in stored.to_dict("records")]
    lines = max(providers_in(result), int(bookings["provider"].fillna(1).max()))
    names = own_lists(result) or map(str, range(1, lines + 1))
    return [(provider_name(name), None) for name in names]


def _entries(bookings: pd.DataFrame) -> list[Entry]:
    alike = Counter(
        Entry(row["slot"] - 1, row["slots"], row["service"], row["is_new"])
        for row in bookings.to_dict("records")
    )
    return [entry._replace(patients=count) for entry, count in sorted(alike.items())]


def _overbook_rows(name: str, hours: Hours | None, overbooks: pd.DataFrame) -> list[Row]:
    rows: list[Row] = []
    for entry in _entries(overbooks):
        free = next((row for row in rows if row.entries[-1].end <= entry.slot), None)
        if free is None:
            rows.append(Row(name, hours, [entry], holds_overbooks=True))
        else:
            free.entries.append(entry)
    return rows
