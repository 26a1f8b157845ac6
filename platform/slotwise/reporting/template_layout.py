"""A template as text: grids that fit a width, a provider's appointments, and short forms."""

import re
from collections.abc import Iterable
from itertools import product
from string import ascii_lowercase, ascii_uppercase

import pandas as pd
from rich.cells import cell_len

from slotwise.analysis.lists import list_of
from slotwise.estimates.wording import provider_name
from slotwise.reporting.content import Grid
from slotwise.reporting.time_off import MARKS, time_of_day
from slotwise.task.session import Hours, Template, Week, total_booked

_WIDEST_NAME = 26  # a longer one is wrapped
_FEWEST_ACROSS = 4
OPEN, BLOCKED = "·", "×"
_MEANINGS = {
    OPEN: "not booked",
    BLOCKED: "cannot be booked",
    MARKS["in"]: "at work",
    MARKS["break"]: "on a break",
    MARKS["off"]: "hours off",
}


def service_codes(week: Week) -> dict[str, str]:
    """A letter for each service: if it is free, one of its initials, or else of its name."""
    spare = [*ascii_uppercase, *map("".join, product(ascii_uppercase, ascii_lowercase))]
    codes: dict[str, str] = {}
    for service in dict.fromkeys(service for template in week for service in template):
        words = re.findall("[A-Z]+", service.upper())
        wishes = [*(word[0] for word in words), *"".join(words), *spare]
        codes[service] = next(code for code in wishes if code not in codes.values())
    return codes


def code_legend(codes: dict[str, str], week: Week, has_counts: bool) -> str:
    """Of the services that the week books."""
    booked = {name for template in week for name, count in total_booked(template).items() if count}
    named = ", ".join(f"{code} = {service}" for service, code in codes.items() if service in booked)
    counts = " A number before a letter counts the patients." if has_counts else ""
    return f"{named}.{counts}" if named else ""


def cells_of(grids: list[Grid]) -> set[str]:
    return {cell for grid in grids for _, *cells in grid.rows for cell in cells}


def has_counts(cells: set[str]) -> bool:
    return any(letter.isdigit() for cell in cells for letter in cell)


def marks_legend(cells: set[str]) -> str:
    """Of the marks that are among these cells."""
    meanings = [f"{mark} {meaning}" for mark, meaning in _MEANINGS.items() if mark in cells]
    return f"Marks: {', '.join(meanings)}." if meanings else ""


def _coded(one_list: Template, slot: int, codes: dict[str, str]) -> str:
    """What one list holds in a slot, such as ``2F+N``."""
    held = ((counts[slot], codes[service]) for service, counts in one_list.items())
    return "+".join(f"{count if count > 1 else ''}{code}" for count, code in held if count)


def slot_names(slots: pd.DataFrame) -> list[str]:
    timed = slots["time"].notna().all()
    return list(slots["time"]) if timed else [f"slot {slot}" for slot in slots["slot"]]


def _empty_marks(slots: pd.DataFrame) -> list[str]:
    return [BLOCKED if blocked else OPEN for blocked in slots["blocked"]]


def _own_lists_rows(
    template: Template,
    slots: pd.DataFrame,
    lists: list[str],
    codes: dict[str, str],
    hours: list[Hours],
) -> list[list[str]]:
    """Each provider's appointments in ``codes``, and their time off."""
    rows = []
    for place, name in enumerate(lists):
        theirs, cells = list_of(template, place), _empty_marks(slots)
        for slot, minute in enumerate(slots["minute"]):
            if booked := _coded(theirs, slot, codes):
                cells[slot] = booked
            elif hours and (status := hours[place].status(minute)) != "in":
                cells[slot] = MARKS[status]
        rows.append([provider_name(name), *cells])
    return rows


def _shared_list_rows(
    template: Template, slots: pd.DataFrame, hours: list[Hours]
) -> list[list[str]]:
    """Each service's counts, and then who is in."""
    empty = _empty_marks(slots)
    services = [
        [name, *(str(count or mark) for count, mark in zip(counts, empty, strict=True))]
        for name, counts in template.items()
    ]
    providers = [
        [provider_name(its.name), *(MARKS[its.status(minute)] for minute in slots["minute"])]
        for its in hours
    ]
    return services + providers


def template_grids(
    template: Template,
    slots: pd.DataFrame,
    width: int,
    lists: list[str],
    codes: dict[str, str],
    hours: list[Hours],
) -> list[Grid]:
    """A column for each slot, in as many pieces as ``width`` characters need."""
    if not template:
        return []
    if lists:
        table = _own_lists_rows(template, slots, lists, codes, hours)
    else:
        table = _shared_list_rows(template, slots, hours)
    timed = bool(slots["time"].notna().all())
    titles = list(map(str, slots["time" if timed else "slot"]))
    whole = Grid(["Time" if timed else "Slot", *titles], table, dense=True)
    if _width(whole) <= width:
        return [whole]
    for pieces in range(1, len(slots) + 1):
        across = -(-len(slots) // pieces)
        grids = [
            Grid(
                _header(titles[first : first + across], timed),
                [[name, *cells[first : first + across]] for name, *cells in table],
                dense=True,
            )
            for first in range(0, len(slots), across)
        ]
        if across <= _FEWEST_ACROSS or max(map(_width, grids)) <= width:
            break
    return grids


def _header(titles: list[str], timed: bool) -> list[str]:
    """Times take two lines, with each hour above its first slot, to keep the columns narrow."""
    if not timed:
        return ["Slot", *titles]
    header, before = ["Hour\nMinute"], ""
    for hour, _, minute in (title.partition(":") for title in titles):
        header.append(f"{hour if hour != before else ''}\n{minute}")
        before = hour
    return header


def _width(grid: Grid) -> int:
    def widest(cells: Iterable[str]) -> int:
        return max(2, *(cell_len(line) for cell in cells for line in cell.split("\n")))

    names, *others = map(widest, zip(grid.header, *grid.rows, strict=True))
    return min(names, _WIDEST_NAME) + sum(others) + len(others)


def agenda(one_list: Template, slots: pd.DataFrame, hours: Hours | None) -> list[tuple[str, str]]:
    """In order of time: each slot that holds somebody and whom in words, and each break."""
    entries = [
        (start, time_of_day(slots, start), f"(break until {time_of_day(slots, end)})")
        for start, end in (hours.breaks if hours else ())
    ]
    for slot, (name, minute) in enumerate(zip(slot_names(slots), slots["minute"], strict=True)):
        held = [(counts[slot], service) for service, counts in one_list.items() if counts[slot]]
        if held:
            entries.append((minute, name, ", ".join(f"{n} × {s}" if n > 1 else s for n, s in held)))
    return [(when, what) for _, when, what in sorted(entries)]


def template_cell(
    template: Template,
    slots: pd.DataFrame,
    lists: list[str],
    codes: dict[str, str],
    beside: Template | None = None,
) -> str:
    """For a table's cell: a line for each service, or for each list that is not as ``beside``."""
    if not lists:
        names = {name: f"  {name}" if len(template) > 1 else "" for name in template}
        return "\n".join(" ".join(map(str, row)) + names[name] for name, row in template.items())

    def listed(whole: Template, place: int) -> str:
        part = list_of(whole, place)
        cells = ((name, _coded(part, slot, codes)) for slot, name in enumerate(slot_names(slots)))
        unbroken = (f"{name} {cell}".replace(" ", "\u00a0") for name, cell in cells if cell)
        return ", ".join(unbroken) or "no appointments"

    lines = [
        f"{provider_name(name)}: {listed(template, place)}"
        for place, name in enumerate(lists)
        if beside is None or listed(template, place) != listed(beside, place)
    ]
    return "\n".join(lines + ["The other lists stay as they are."] * (len(lines) < len(lists)))
