"""Reads a booking sheet, with a row for each appointment in any order, as a template."""

import logging
from datetime import date
from itertools import islice

from slotwise.errors import InputError
from slotwise.files.booking_columns import booking_columns
from slotwise.files.booking_lengths import LengthCheck
from slotwise.files.booking_status import without_cancelled
from slotwise.files.booking_times import StartReader
from slotwise.files.cells import Cell, is_blank, is_total, text_of
from slotwise.files.name_match import best_fits
from slotwise.files.numbers import parse_number
from slotwise.files.table import Table
from slotwise.files.template_cells import NOBODY, clock_readings, read_session
from slotwise.files.template_columns import service_hint
from slotwise.files.template_counts import no_counts, week_of
from slotwise.files.template_providers import ProviderFinder
from slotwise.task import limits
from slotwise.task.session import Session, Week
from slotwise.text.names import name_key

_log = logging.getLogger("slotwise")

_ROWS_FOR_A_SESSION = 2 * limits.APPOINTMENTS  # with room for totals and remarks
_COUNT_HEADERS = {"count", "quantity", "qty", "appointments", "patients", "booked"}


def read_bookings(table: Table, services: list[str], timetable: list[Session]) -> Week:
    has_own_lists = any(session.lists for session in timetable)
    columns = booking_columns(table, services, has_own_lists)
    most = _ROWS_FOR_A_SESSION * len(timetable)
    rows = list(islice(table.rows(fill_merged=columns.values()), most + 1))
    if len(rows) > most:
        raise InputError(f"{table.name} has more rows than any template of this case can have.")
    starts = StartReader((row[columns["time"]] for _, row in rows), timetable)
    rows = without_cancelled(table, rows)
    _refuse_counts(table, rows)
    finder = _PlaceFinder(columns, services, timetable, starts)
    lengths = LengthCheck(table, starts)
    counts = no_counts(services, timetable)
    listed: set[tuple[int, int]] = set()  # the sessions and lists that have rows
    free_lines: list[int] = []
    for line, row in rows:
        where = f"{table.name}, line {line}"
        if finder.is_remark(row):
            continue
        if finder.is_free(row):
            free_lines.append(line)
            continue
        service, session = finder.service(row, where), finder.session(row, where)
        place = finder.list_of(row, session, where)
        slot = finder.slot(row, session, where)
        lengths.check(row, service, slot, timetable[session], where)
        counts[session][service][place][slot] += 1
        listed.add((session, place))
    if free_lines:
        message = "%s: %d row(s) have no service and book nobody, the first on line %d."
        _log.warning(message, table.name, len(free_lines), free_lines[0])
    if not services:  # everyone walks in
        return [{} for _ in timetable]
    return week_of(counts, listed, timetable, table.name)


def _refuse_counts(table: Table, rows: list[tuple[int, list[Cell]]]) -> None:
    """Passing over such a column would book one patient where the row says three."""
    for column, header in enumerate(table.headers):
        if name_key(header) not in _COUNT_HEADERS:
            continue
        for line, row in rows:
            if parse_number(row[column], ".") not in (None, 1) and not any(map(is_total, row)):
                raise InputError(
                    f"{table.name}, line {line}: {header!r} is {text_of(row[column])}, but each "
                    "row of a booking sheet is one appointment. Give each its own row, or remove "
                    "the column."
                )


class _PlaceFinder:
    """What one row says. Rows may have been sorted, so a blank never repeats the row above."""

    def __init__(
        self,
        columns: dict[str, int],
        services: list[str],
        timetable: list[Session],
        starts: StartReader,
    ) -> None:
        self._columns, self._services, self._timetable = columns, tuple(services), timetable
        self._providers = ProviderFinder(timetable)
        self._starts = starts

    def is_remark(self, row: list[Cell]) -> bool:
        """A row of totals, a heading or a footnote."""
        service, start = row[self._columns["service"]], row[self._columns["time"]]
        if clock_readings(start) or self._services_named(service):
            return False
        is_alone = sum(not is_blank(cell) for cell in row) == 1
        is_prose = is_alone and (is_blank(service) or self._columns["service"] == 0)
        return is_prose or any(map(self._providers.is_total, row))

    def is_free(self, row: list[Cell]) -> bool:
        cell = row[self._columns["service"]]
        return text_of(cell) in NOBODY and not self._services_named(cell)

    def service(self, row: list[Cell], where: str) -> str:
        cell = row[self._columns["service"]]
        if len(named := self._services_named(cell)) == 1:
            return self._services[named[0]]
        hint = service_hint(text_of(cell), self._services)
        if isinstance(cell, date):
            hint = "A spreadsheet made a date of its name. Type it again after an apostrophe."
        raise InputError(f"{where}: {text_of(cell)!r} is not a booked service. {hint}")

    def session(self, row: list[Cell], where: str) -> int:
        sessions = len(self._timetable)
        if (cell := self._cell(row, "session")) is not None:
            return read_session(cell, self._timetable, where)
        if sessions > 1:
            raise self._missing("session", f"the case has {sessions} sessions", where)
        return 0

    def list_of(self, row: list[Cell], session: int, where: str) -> int:
        lists = len(self._timetable[session].lists)
        if lists and (cell := self._cell(row, "provider")) is not None:
            return self._providers.read(cell, session, where)
        if lists > 1:
            raise self._missing("provider", f"{lists} providers have their own lists", where)
        return 0

    def slot(self, row: list[Cell], session: int, where: str) -> int:
        if (cell := self._cell(row, "time")) is None:
            raise InputError(f"{where}: the start is blank.")
        return self._starts.slot(cell, session, where)

    def _cell(self, row: list[Cell], role: str) -> Cell | None:
        column = self._columns.get(role)
        return None if column is None or is_blank(row[column]) else row[column]

    def _missing(self, role: str, why_needed: str, where: str) -> InputError:
        lack = f"the {role} is blank" if role in self._columns else f"there is no column `{role}`"
        return InputError(f"{where}: {lack}, but {why_needed}. Give a name or a number from 1.")

    def _services_named(self, cell: Cell) -> tuple[int, ...]:
        return best_fits(text_of(cell), parse_number(cell, "."), self._services)
