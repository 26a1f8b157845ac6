"""Finds a log's columns by name, and reads those alone: an identifier is never even kept."""

import re
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from slotwise.errors import InputError, close_match
from slotwise.files.cells import Cell, is_blank, is_total
from slotwise.files.options import Reading
from slotwise.files.table import Table, open_table
from slotwise.names import name_key
from slotwise_apps.visit_log.options import FitOptions, flag_of

_VISIT = r"(visit|appointment|appt|consult(ation)?|service|serv|encounter|exam)"
_UNIT = r"(in)?(?P<unit>s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?)"
_WHEN = r"(date|day|time|datetime|on|at)"
# For each role, patterns for a header's letters and digits, the most telling first.
_PATTERNS = {
    "service": [rf"service(name)?|{_VISIT}(type|kind)|typeof{_VISIT}", r"type|procedure"],
    "category": [r"(service)?category"],
    "duration": [
        rf"(actual){_VISIT}?(duration|length)({_UNIT})?",
        rf"({_VISIT}?(duration|length)|(consult(ation)?|serv(ice)?)time)({_UNIT})?",
        rf"{_VISIT}?(?P<unit>secs|seconds|mins|minutes)",
    ],
    "start": [rf"actual{_VISIT}?start{_WHEN}?", rf"{_VISIT}?(start(ed)?|begin){_WHEN}?|timein"],
    "end": [
        rf"actual{_VISIT}?end{_WHEN}?",
        rf"{_VISIT}?(end(ed)?|finish(ed)?|stop){_WHEN}?|timeout",
    ],
    "status": [rf"({_VISIT}|attendance)?(status|outcome)|attendance"],
    "no_show": [r"(is)?noshow(ed|flag)?|dna|missed"],
    "attended": [r"attended|show|showed(up)?|showup|came|kept"],
    "cancelled": [r"(is)?cancell?(ed|ation)"],
    "walk_in": [r"(is)?walkin|booking(type|kind|method|source|channel)|arrival(type|mode)"],
    "date": [rf"{_VISIT}(date|day|datetime)|dateof{_VISIT}", r"date(time)?|(session|clinic)date"],
    "booked": [
        rf"(book(ed|ing)|created|request(ed)?|made){_WHEN}|booked|created|date(booked|made|created)",
        r"scheduled(day|on)",
    ],
    "session": [r"(clinic)?session(id|no|number)?"],
    "scheduled": [r"(appointment|appt|scheduled|slot)(time|datetime|start(time)?)"],
    "arrived": [r"(arriv(al|ed)|check(ed)?in)(time|at)?"],
    "intake_start": [r"intakestart(time)?"],
    "intake_end": [r"intakeend(time)?"],
    "provider": [r"(provider|doctor|clinician|physician)(name|id)?"],
    "room": [r"room"],
}
_IDENTIFIER = re.compile(
    r"(patient|pt|client|first|last|full|sur)?(name|id|no|number)|patient|mrn|ssn|nhs.*|dob|.*birth.*"
    r"|.*phone.*|e?mail.*|address|medicalrecord.*"
)
_MARKS = ("no_show", "cancelled", "walk_in")  # an empty column of these says "none"
_MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", "?", "."}


def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(text))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


@dataclass(frozen=True)
class Column:
    """Logs repeat their values, so each distinct one is kept, and parsed, once."""

    header: str
    values: list[Cell]
    codes: np.ndarray

    def mapped(self, parse: Callable[[Cell], Any], dtype: Any = float) -> np.ndarray:
        return np.array([parse(value) for value in self.values], dtype)[self.codes]


@dataclass(frozen=True)
class Log:
    name: str
    rows: int
    delimiter: str | None
    columns: dict[str, Column]  # by role
    header_unit: str | None  # as in "Duration (min)"
    unused: list[str]  # headers


def read_log(path: Path, options: FitOptions, reading: Reading) -> Log:
    named = options.named_columns()
    own_keys = set(map(name_key, named.values()))
    any_role = re.compile(
        "|".join(p.replace("?P<unit>", "") for ps in _PATTERNS.values() for p in ps)
    )

    def recognise(header: str) -> bool:
        return name_key(header) in own_keys or any_role.fullmatch(letters(header)) is not None

    table = open_table(path, recognise, reading, named.values())
    if table is None:
        raise InputError(
            f"{path} has no header row with a known column. Name the columns with --duration, "
            "--start and --end, --status, --service or --date."
        )
    places = _places(table, named)
    seen: list[dict[Cell, int]] = [{} for _ in places]
    codes = [array("i") for _ in places]
    wanted, rows = list(zip(places.values(), seen, codes, strict=True)), 0
    for _, row in table.rows():
        if is_total(next(cell for cell in row if not is_blank(cell))):
            continue
        rows += 1
        for place, known, coded in wanted:
            coded.append(known.setdefault(row[place], len(known)))
    if not rows:
        raise InputError(f"{path} has a header but no visits.")
    columns = {
        role: Column(table.headers[place], list(known), np.asarray(coded))
        for role, (place, known, coded) in zip(places, wanted, strict=True)
        if role in named or role in _MARKS or not all(map(is_blank, known))
    }
    unused = [h for place, h in enumerate(table.headers) if h and place not in places.values()]
    return Log(path.name, rows, table.delimiter, columns, _unit_in(columns.get("duration")), unused)


def _places(table: Table, named: dict[str, str]) -> dict[str, int]:
    places = {}
    for role, header in named.items():
        found = [
            place
            for place, title in enumerate(table.headers)
            if name_key(title) == name_key(header)
        ]
        if len(found) != 1:
            problem = "two columns" if found else "no column"
            hint = "" if found else close_match(header, table.headers)
            raise InputError(f"{flag_of(role)}: {table.name} has {problem} {header!r}.{hint}")
        if role in ("service", "category", "status") and _IDENTIFIER.fullmatch(letters(header)):
            raise InputError(f"{flag_of(role)}: {header!r} looks like it identifies patients.")
        places[role] = found[0]
    free = {
        place: letters(title)
        for place, title in enumerate(table.headers)
        if place not in places.values()
    }
    by_times = "end" in named and "duration" not in named
    for role, patterns in _PATTERNS.items():
        for pattern in [] if role in places or (role == "duration" and by_times) else patterns:
            found = [place for place, key in free.items() if re.fullmatch(pattern, key)]
            if len(found) > 1:
                both = " or ".join(repr(table.headers[place]) for place in found)
                raise InputError(
                    f"{table.name}: the {role} could be {both}. Choose with {flag_of(role)}."
                )
            if found:
                places[role] = found[0]
                break
    return places


def _unit_in(column: Column | None) -> str | None:
    last_word = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", column.header)[-1:] if column else []
    match = re.fullmatch(_UNIT, last_word[0].lower()) if last_word else None
    return {"s": "seconds", "m": "minutes", "h": "hours"}[match["unit"][0]] if match else None
