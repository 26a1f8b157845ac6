"""Reads a template as people keep it: a row for each slot and a column for each service."""

import logging
import re
from pathlib import Path
from typing import Any

from slotwise import limits
from slotwise.clock import clock_text
from slotwise.errors import InputError, suggestion
from slotwise.files.moments import parse_moment
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.table import Cell, Table, is_blank, is_total, open_table, text_of
from slotwise.names import name_key
from slotwise.task.session import Session, Template, Week

_log = logging.getLogger("slotwise")

_ROLES = {
    "session": ("session", "sessionno", "sessionnumber", "session#"),
    "slot": ("slot", "slotno", "slotnumber", "slotindex", "slot#"),
    "time": ("time", "start", "starttime", "slottime", "slotstart", "clock", "clocktime"),
}
_ROLE_OF = {key: role for role, keys in _ROLES.items() for key in keys}
_NOBODY = {"", "-", "--", "–", "—", "−"}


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
            is_list = isinstance(counts, list | tuple) and len(counts) == session.slots
            if not is_list or not all(type(count) is int and count >= 0 for count in counts):
                raise InputError(f"{key}.{service} must be {session.slots} whole numbers from 0.")
    return _checked(week, key)


def _checked(week: Week, name: str) -> Week:
    if any(sum(map(sum, template.values())) > limits.APPOINTMENTS for template in week):
        raise InputError(f"{name}: the limit is {limits.APPOINTMENTS:,} appointments a session.")
    return [
        {s: list(template[s]) for s in sorted(template) if any(template[s])} for template in week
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
        key = name_key(header)
        if key in by_key or key in _ROLE_OF:
            found, name = (
                (self.services, by_key[key]) if key in by_key else (self.roles, _ROLE_OF[key])
            )
            if found.setdefault(name, column) != column:
                raise InputError(f"{self.table.name} has two columns for {name}.")
            return
        numbers = [parse_number(row[column], ".") for _, row in self.rows]
        counted = [number for number in numbers if number is not None]
        is_index = not header and column == 0  # row numbers, as pandas and R write them
        if any(counted) and not is_total(header) and not is_index:
            hint = suggestion(header, by_key.values())
            raise InputError(
                f"{self.table.name}: the column {header!r} is no service of the case. {hint}"
            )

    def week(self) -> Week:
        week: list[Template] = [
            {s: [0] * own.slots for s in self.services} for own in self.timetable
        ]
        lines: dict[tuple[int, int], int] = {}
        session = None if "session" in self.roles else 0
        for line, row in self.rows:
            where = f"{self.table.name}, line {line}"
            labels = {
                role: row[column]
                for role, column in self.roles.items()
                if not is_blank(row[column])
            }
            if self._is_aside(row, labels, week, session):
                continue
            if "session" in labels:
                session = self._session(labels.pop("session"), where)  # a blank repeats the last
            if session is None:
                raise InputError(f"{where}: the session is blank.")
            counts = {
                s: _count(row[column], f"{where}, {s}") for s, column in self.services.items()
            }
            if not labels and not any(counts.values()):
                continue
            slot = _slot(labels, self.timetable[session], where)
            if lines.setdefault((session, slot), line) != line:
                raise InputError(
                    f"{where}: slot {slot + 1} is also on line {lines[session, slot]}."
                )
            for service, count in counts.items():
                week[session][service][slot] = count
        for absent in sorted(set(range(len(week))) - {own for own, _ in lines}):
            _log.warning(
                "%s has no rows for session %d, so it is empty.", self.table.name, absent + 1
            )
        return week

    def _is_aside(
        self, row: list[Cell], labels: dict[str, Cell], week: Week, session: int | None
    ) -> bool:
        """A totals row, labelled or not, or a line of prose such as a footnote."""
        filled = [cell for cell in row if not is_blank(cell)]
        names = {name_key(own.name or "") for own in self.timetable}
        if any(is_total(c) and name_key(c) not in names for c in [filled[0], *labels.values()]):
            return True
        if not labels.keys() - {"session"} and session is not None:
            written = [parse_number(row[column], ".") or 0 for column in self.services.values()]
            for part in (week, week[session : session + 1]):
                if any(written) and written == [
                    sum(sum(t[s]) for t in part) for s in self.services
                ]:
                    return True
        if len(filled) > 1 or any(
            row[column] is filled[0] for column in self.services.values() if column
        ):
            return False
        text = text_of(filled[0])
        is_label = name_key(text) in names or re.fullmatch(
            r"(?i)(session|slot)?[\W\d]*([ap]\.?m\.?)?", text
        )
        return not is_label

    def _session(self, cell: Cell, where: str) -> int:
        names = [name_key(session.name or "") for session in self.timetable]
        if (key := name_key(text_of(cell))) in names:
            return names.index(key)
        number = parse_number(re.sub(r"(?i)^session\s*", "", text_of(cell)), ".")
        if number is None or number not in range(1, len(names) + 1):
            named = ", ".join(session.name for session in self.timetable if session.name)
            hint = f"or one of {named}" if named else "since the case gives its sessions no names"
            raise InputError(
                f"{where}: session {text_of(cell)!r} must be from 1 to {len(names)}, {hint}."
            )
        return int(number) - 1


def _count(cell: Cell, where: str) -> int:
    text = text_of(cell)
    number = 0 if text in _NOBODY else parse_number(cell, ".")
    if number is None or number < 0 or number % 1:
        unsaved = (
            " Open the workbook and save it, to calculate its formulas." if text[0] == "=" else ""
        )
        raise InputError(f"{where}: {text!r} is not a whole number of appointments.{unsaved}")
    return int(number)


def _slot(labels: dict[str, Cell], session: Session, where: str) -> int:
    """By number, by time or, if they agree, by both."""
    if not labels:
        raise InputError(f"{where}: there are appointments but no slot.")
    given = text_of(labels.get("slot", ""))
    number = parse_number(re.sub(r"(?i)^slot\s*", "", given), ".")
    is_time = session.start_time and (
        re.fullmatch(r"\d\d?\.\d\d|0\d{3}", given)
        or ((number or 0) > session.slots > 0 and len(given) > 2)
    )
    if number is None or number % 1 or (is_time and "time" not in labels):
        return _slot_at(labels.get("slot", labels.get("time")), session, where)
    if not 1 <= number <= session.slots:
        raise InputError(f"{where}: slot {given} is not from 1 to {session.slots}.")
    slot = int(number) - 1
    if "time" in labels and session.start_time and _slot_at(labels["time"], session, where) != slot:
        raise InputError(
            f"{where}: slot {given} starts at {session.slot_times()[slot]} in this case, "
            f"not at {text_of(labels['time'])}."
        )
    return slot


def _slot_at(cell: Cell, session: Session, where: str) -> int:
    text = text_of(cell)
    minutes = parse_moment(f"{cell:.2f}" if isinstance(cell, float) and cell >= 1 else cell).minutes
    if minutes is None:  # a range, as in 8:00-8:15
        minutes = parse_moment(re.split(r"\s*(?:[-–—]|to)\s*", text)[0]).minutes
    if minutes is None:
        raise InputError(f"{where}: {text!r} is neither a slot number nor a time.")
    if session.start_time is None:
        raise InputError(f"{where}: to read the time {text}, the case needs a start_time.")
    times = session.slot_times()
    plain = minutes < 12 * 60 and not re.search(r"(?i)a\.?m?\.?$", text)  # 1:30 may be 13:30
    for time in [clock_text(minutes), *([clock_text(minutes + 12 * 60)] if plain else [])]:
        if time in times:
            return times.index(time)
    raise InputError(
        f"{where}: no slot starts at {text}. They start every {session.slot_minutes:g} minutes "
        f"from {times[0]} to {times[-1]}."
    )
