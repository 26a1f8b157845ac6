"""Reads a template as people keep it: a row for each slot and a column for each service."""

import logging
import re
from pathlib import Path
from typing import Any

from slotwise import limits
from slotwise.errors import InputError, suggestion
from slotwise.files.cells import Cell, is_blank, is_total, text_of
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.table import Table, open_table
from slotwise.files.template_cells import read_count, read_session, read_slot
from slotwise.names import name_key
from slotwise.task.session import Session, Week, total_booked

_log = logging.getLogger("slotwise")

_ROLES = {
    "session": ("session", "sessionno", "sessionnumber", "session#"),
    "slot": ("slot", "slotno", "slotnumber", "slotindex", "slot#"),
    "time": ("time", "start", "starttime", "slottime", "slotstart", "clock", "clocktime"),
}
_ROLE_OF = {key: role for role, keys in _ROLES.items() for key in keys}
_LABEL = re.compile(r"(session|slot)?[\W\d]*([ap]\.?m\.?)?", re.IGNORECASE)


def read_week(path: Path, services: list[str], timetable: list[Session], reading: Reading) -> Week:
    by_key = {name_key(service): service for service in services}

    def recognise(header: str) -> bool:
        return name_key(header) in by_key or name_key(header) in _ROLE_OF

    table = open_table(path, recognise, reading, services)
    if table is None:
        raise InputError(
            f"{path} has no header row with `slot` and services such as {services[0]}."
        )
    return _checked(_Reader(table, by_key, timetable).week(), str(path))


def inline_week(given: Any, services: list[str], timetable: list[Session], key: str) -> Week:
    """A template written in the config: counts by service, in a list if there are several."""
    week = given if isinstance(given, list) else [given]
    if len(week) != len(timetable) or not all(isinstance(template, dict) for template in week):
        raise InputError(
            f"{key} must be a file, or counts by service for {len(timetable)} session(s)."
        )
    for template, session in zip(week, timetable, strict=True):
        for service, counts in template.items():
            if service not in services:
                raise InputError(f"{key}: no service {service!r}. {suggestion(service, services)}")
            rows = counts if session.lists else [counts]
            if not _is_list(rows, len(session.lists) or 1) or not all(
                _is_list(row, session.slots) and all(type(n) is int and n >= 0 for n in row)
                for row in rows
            ):
                each = f"{len(session.lists)} lists, one for each provider, of " * bool(
                    session.lists
                )
                raise InputError(
                    f"{key}.{service} must be {each}{session.slots} whole numbers from 0."
                )
    return _checked(week, key)


def _is_list(given: Any, length: int) -> bool:
    return isinstance(given, list | tuple) and len(given) == length


def _checked(week: Week, name: str) -> Week:
    """In one form, so that the same template always gives the same ``case_id``."""
    totals = list(map(total_booked, week))
    if any(sum(booked.values()) > limits.APPOINTMENTS for booked in totals):
        raise InputError(f"{name}: the limit is {limits.APPOINTMENTS:,} appointments a session.")
    return [
        {
            s: [c if type(c) is int else list(c) for c in template[s]]
            for s in sorted(template)
            if booked[s]
        }
        for template, booked in zip(week, totals, strict=True)
    ]


class _Reader:
    def __init__(self, table: Table, by_key: dict[str, str], timetable: list[Session]) -> None:
        self.table, self.timetable = table, timetable
        self.rows = []
        for pair in table.rows():
            self.rows.append(pair)
            if len(self.rows) > 2 * limits.SESSIONS * limits.SLOTS:
                raise InputError(f"{table.name} has more rows than any template can have.")
        self.roles: dict[str, int] = {}
        self.services: dict[str, int] = {}
        for column, header in enumerate(table.headers):
            self._place(column, header, by_key)
        if "slot" not in self.roles and "time" not in self.roles:
            raise InputError(f"{table.name} has no column `slot` or `time`.")
        if "session" not in self.roles and len(timetable) > 1:
            raise InputError(
                f"{table.name} has no column `session`, but the case has {len(timetable)} "
                "sessions. For a single session, add case.sessions=1."
            )

    def _place(self, column: int, header: str, by_key: dict[str, str]) -> None:
        key, name = name_key(header), self.table.name
        if meaning := by_key.get(key) or _ROLE_OF.get(key):
            places = self.services if key in by_key else self.roles
            if places.setdefault(meaning, column) != column:
                raise InputError(f"{name} has two columns for {meaning}.")
            return
        cells = [row[column] for _, row in self.rows if not is_blank(row[column])]
        if is_total(header) or (column == 0 and not header):  # or row numbers, as from pandas or R
            return
        if any(parse_number(cell, ".") for cell in cells):
            hint = suggestion(header, by_key.values())
            raise InputError(f"{name}: the column {header!r} is no service of the case. {hint}")
        if cells:
            _log.warning("%s: the column %r is no service, and is passed over.", name, header)

    def week(self) -> Week:
        name, timetable = self.table.name, self.timetable
        week: Week = [
            {service: [0] * session.slots for service in self.services} for session in timetable
        ]
        lines: dict[tuple[int, int], int] = {}  # by session and slot
        session = None if "session" in self.roles else 0
        for line, row in self.rows:
            where = f"{name}, line {line}"
            labels = {role: row[at] for role, at in self.roles.items() if not is_blank(row[at])}
            if self._is_totals_row(row, labels, week, session) or self._is_prose(row):
                continue
            if "session" in labels:  # a blank repeats the one above
                session = read_session(labels.pop("session"), timetable, where)
            if session is None:
                raise InputError(f"{where}: the session is blank.")
            counts = {s: read_count(row[at], f"{where}, {s}") for s, at in self.services.items()}
            if not labels and not any(counts.values()):
                continue
            slot = read_slot(labels.get("slot"), labels.get("time"), timetable[session], where)
            if (first := lines.setdefault((session, slot), line)) != line:
                raise InputError(f"{where}: slot {slot + 1} is also on line {first}.")
            for service, count in counts.items():
                week[session][service][slot] = count
        for absent in sorted(set(range(len(week))) - {listed for listed, _ in lines}):
            _log.warning("%s has no rows for session %d, so it is empty.", name, absent + 1)
        return week

    def _is_session_name(self, cell: Cell) -> bool:
        return name_key(text_of(cell)) in (
            name_key(session.name or "") for session in self.timetable
        )

    def _is_totals_row(
        self, row: list[Cell], labels: dict[str, Cell], week: Week, session: int | None
    ) -> bool:
        """Labelled as one; or without a slot, and holding the sums of the week or the session."""
        first = next(cell for cell in row if not is_blank(cell))
        if any(
            is_total(cell) and not self._is_session_name(cell) for cell in (first, *labels.values())
        ):
            return True
        if session is None or labels.keys() - {"session"}:
            return False
        written = [parse_number(row[at], ".") or 0 for at in self.services.values()]
        return any(written) and any(
            written
            == [sum(sum(template[service]) for template in part) for service in self.services]
            for part in (week, [week[session]])
        )

    def _is_prose(self, row: list[Cell]) -> bool:
        """A footnote or a remark: one cell of words, in the first column or under no service."""
        filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
        if len(filled) > 1 or (filled[0] > 0 and filled[0] in self.services.values()):
            return False
        cell = row[filled[0]]
        return not (_LABEL.fullmatch(text_of(cell)) or self._is_session_name(cell))
