"""Reads a template as people keep it: counts by slot and service, or a booking sheet."""

import logging
from itertools import islice
from typing import Any

from slotwise.errors import InputError
from slotwise.files.booking_columns import (
    booking_table,
    has_our_header,
    lists_appointments,
    naming_services,
)
from slotwise.files.booking_reader import read_bookings
from slotwise.files.cells import Cell, Source, is_total
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.plain import plain
from slotwise.files.sheet_edits import read_either
from slotwise.files.table import Table, best_table, sources_in
from slotwise.files.template_body import TemplateBody
from slotwise.files.template_columns import ROLE_OF, TemplateColumns, service_hint
from slotwise.files.text import File
from slotwise.task import limits
from slotwise.task.session import Session, Week, total_booked
from slotwise.text.names import name_key

_log = logging.getLogger("slotwise")

_ROWS_FOR_A_LIST = 2 * limits.SESSIONS * limits.SLOTS  # with room for totals and remarks


def read_week(path: File, services: list[str], timetable: list[Session], reading: Reading) -> Week:
    name, providers = str(path), {its for session in timetable for its in session.lists}
    headers = {*map(name_key, services), *ROLE_OF, *(["provider"] if providers else [])}
    words = [*services, *sorted(providers), *(session.name or "" for session in timetable)]
    bookings, others = _booking_sheet(name, sources_in(path, reading, words), services)
    counts = best_table(name, others, lambda header: name_key(header) in headers)

    def from_counts(table: Table) -> Week:
        return _checked(_read_counts(table, services, timetable), name)

    def from_bookings(table: Table) -> Week:
        return _checked(read_bookings(table, services, timetable), name)

    if bookings and isinstance(counts, Table) and _has_slots(counts):
        return read_either(counts, bookings, from_counts, from_bookings)
    if bookings:
        return from_bookings(bookings)
    if isinstance(counts, Table) and lists_appointments(counts, services):
        try:
            week = from_counts(counts)  # a file that is a valid table of counts stays one
        except InputError:
            return from_bookings(counts)
        _suggest_service_column(counts, services)
        return week
    if isinstance(counts, Table):
        return from_counts(counts)
    example = f" and services such as {services[0]}" if services else ""
    raise InputError(f"{path} has no header row with `slot`{example}, or `start` and `service`.")


def _booking_sheet(
    name: str, sources: list[Source], services: list[str]
) -> tuple[Table | None, list[Source]]:
    """The file's booking sheet if it has one, and the sources that hold none."""
    if not any(source.sheet for source in sources):  # one text, under several delimiters
        table = booking_table(name, sources, services)
        return table, [] if table else sources
    found = [table for source in sources if (table := booking_table(name, [source], services))]
    ours_first = sorted(found, key=lambda table: not has_our_header(table))
    taken = [table.source for table in found]
    return next(iter(ours_first), None), [source for source in sources if source not in taken]


def _suggest_service_column(table: Table, services: list[str]) -> None:
    if columns := naming_services(table, services):
        _log.warning(
            "%s is read as counts by slot, and books nobody. If each row is an appointment, name "
            "the column %r `service`.",
            table.name,
            table.headers[columns[0]],
        )


def _has_slots(table: Table) -> bool:
    return any(ROLE_OF.get(name_key(header)) in ("slot", "time") for header in table.headers)


def _read_counts(table: Table, services: list[str], timetable: list[Session]) -> Week:
    most = _ROWS_FOR_A_LIST * max(len(session.lists) or 1 for session in timetable)
    rows = list(islice(table.rows(), most + 1))
    if len(rows) > most:
        raise InputError(f"{table.name} has more rows than any template of this case can have.")
    columns = TemplateColumns(table, [row for _, row in rows], services, timetable)
    body = TemplateBody(table.name, columns, timetable)
    if services:  # or else everyone walks in
        _refuse_merged_counts(table, dict(rows), columns)
        for line, row in rows:
            body.add(line, row)
    for warning in columns.warnings:  # only now is it sure that the table is one of counts
        _log.warning("%s", warning)
    return body.week() if services else [{} for _ in timetable]


def _refuse_merged_counts(
    table: Table, rows: dict[int, list[Cell]], columns: TemplateColumns
) -> None:
    counted = set(columns.services.values())
    for block in table.source.merged():
        row, place = rows.get(block.lines[0]), block.places[0]
        if row is None or place not in counted or any(map(is_total, row)):
            continue
        ambiguous = len(block.lines) > 1 or sum(at in block.places for at in counted) > 1
        if ambiguous and (count := parse_number(row[place], ".")):
            raise InputError(
                f"{table.name}, cells {block.name}: a merged count is ambiguous. It could mean "
                f"{count:g} in each cell, or {count:g} in all. Unmerge the cells, and give each "
                "its own number."
            )


def inline_week(given: Any, services: list[str], timetable: list[Session], key: str) -> Week:
    """A template written in the config: counts by service, in a list if there are several."""
    given = plain(given)
    week = given if isinstance(given, list) else [given]
    if len(week) != len(timetable) or not all(isinstance(template, dict) for template in week):
        raise InputError(
            f"{key} must be a file, or counts by service for {len(timetable)} session(s): "
            "for each, a mapping from a service to its appointments in each slot."
        )
    for template, session in zip(week, timetable, strict=True):
        for service, counts in template.items():
            if service not in services:
                hint = service_hint(str(service), services)
                raise InputError(f"{key}: {service!r} is not a booked service. {hint}")
            rows = counts if session.lists else [counts]
            if not _is_list(rows, len(session.lists) or 1) or not all(
                _is_list(row, session.slots) and all(map(_is_count, row)) for row in rows
            ):
                each = f"{len(session.lists)} lists, one for each provider, of " * bool(
                    session.lists
                )
                raise InputError(
                    f"{key}.{service} must be {each}{session.slots} whole numbers from 0."
                )
    return _checked(week, key)


def _is_list(given: Any, length: int) -> bool:
    return isinstance(given, list) and len(given) == length


def _is_count(given: Any) -> bool:
    return type(given) in (int, float) and given >= 0 and given % 1 == 0


def _checked(week: Week, name: str) -> Week:
    """In one form, so that the same template always gives the same ``case_id``."""
    totals = list(map(total_booked, week))
    if any(sum(booked.values()) > limits.APPOINTMENTS for booked in totals):
        raise InputError(f"{name}: the limit is {limits.APPOINTMENTS:,} appointments a session.")
    return [
        {
            s: [list(map(int, c)) if isinstance(c, list) else int(c) for c in template[s]]
            for s in sorted(template)
            if booked[s]
        }
        for template, booked in zip(week, totals, strict=True)
    ]
