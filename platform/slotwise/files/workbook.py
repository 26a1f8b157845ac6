"""A workbook: the week at a glance, two tables to read back, a diary, providers' pages, figures."""

import io
import re
from collections.abc import Sequence
from itertools import accumulate, chain, zip_longest
from textwrap import fill
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.packaging.custom import StringProperty
from openpyxl.worksheet.pagebreak import Break

from slotwise.files.booking_writer import booking_rows, line_names
from slotwise.files.diary_sheet import fill_diary
from slotwise.files.sheet_edits import checksum
from slotwise.files.sheet_names import sheet_name
from slotwise.files.sheet_style import (
    CLOSED,
    FIRST_ROW,
    MOST_PAGES,
    OVERBOOKED,
    WIDEST_COLUMN,
    begin,
    fill_sheet,
    fit_heights,
    fit_widths,
    put,
    put_table,
)
from slotwise.files.sheet_words import (
    breaks_beginning,
    numbered,
    provider_label,
    session_heading,
    span,
    why_closed,
)
from slotwise.files.template_writer import template_rows
from slotwise.task.session import Hours, Session, Template, Week, by_list
from slotwise.text.names import name_key

_ROWS_ON_A_PAGE = 55  # more would be shrunk past reading
_WIDEST_HEADING = 36  # characters
_MOST_ROWS = 100_000  # beyond these, empty slots are left out: a sheet could not hold them all
_TIMESTAMP = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


class _Column(NamedTuple):
    """One list of appointments, or all of a session's, as it is printed."""

    heading: str
    session: Session
    template: Template
    place: int | None = None  # of the provider whose own list it is


class _Printed(NamedTuple):
    """A column of a timetable, with an entry for each slot."""

    heading: str
    cells: list[str]
    closed: list[str]  # as ``why_closed`` gives them


def template_workbook(
    title: str,
    week: Week,
    services: list[str],
    timetable: list[Session],
    figures: Sequence[str | list[list[str]]] = (),
) -> bytes:
    """``figures`` are sentences, and tables with their headers, for a last sheet."""
    book = Workbook()
    book.active.title = "Week" if len(week) > 1 else "Day"
    _fill_timetable(book.active, title, _overview(week, timetable))
    _fill_table(book.create_sheet("Template"), title, week, services, timetable)
    _fill_bookings(book.create_sheet("Bookings"), week, timetable)
    _note_checksum(book, "Template", header_row=FIRST_ROW - 1)
    _note_checksum(book, "Bookings", header_row=1)
    fill_diary(book.create_sheet("Diary"), title, week, timetable)
    for provider, columns in _pages(week, timetable):
        sheet = book.create_sheet(sheet_name(provider, book.sheetnames))
        _fill_timetable(sheet, f"{provider}, {title}", columns)
        sheet.page_setup.fitToHeight = int(sheet.max_row <= _ROWS_ON_A_PAGE)
    if figures:
        _fill_figures(book.create_sheet(sheet_name("Figures", book.sheetnames)), title, figures)
    return _saved_without_timestamps(book)


def _note_checksum(book: Workbook, sheet: str, header_row: int) -> None:
    """By which the reader tells which of the two tables was edited."""
    rows = book[sheet].iter_rows(min_row=header_row, values_only=True)
    value = checksum(["" if cell is None else cell for cell in row] for row in rows)
    book.custom_doc_props.append(StringProperty(name=f"{sheet} as written", value=value))


def _saved_without_timestamps(book: Workbook) -> bytes:
    """So the same template always gives the same bytes, and its file need not be replaced."""
    stamped, unstamped = io.BytesIO(), io.BytesIO()
    book.save(stamped)
    with ZipFile(stamped) as source, ZipFile(unstamped, "w") as target:
        for name in source.namelist():
            undated = ZipInfo(name)
            target.writestr(undated, _TIMESTAMP.sub(b"", source.read(name)), ZIP_DEFLATED)
    return unstamped.getvalue()


def _overview(week: Week, timetable: list[Session]) -> list[_Column]:
    """The sessions side by side, over all providers; for one session, its lists side by side."""
    if len(week) == 1 and (session := timetable[0]).lists:
        return [
            _Column(numbered(place, name), session, _own(week[0], place), place)
            for place, name in enumerate(session.lists)
        ]
    return [
        _Column(session_heading(number, session) + _who_works(session), session, template)
        for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1)
    ]


def _who_works(session: Session) -> str:
    """For a session's heading. Those who share a list and are only counted go unnamed."""
    names = line_names(session)
    if not session.lists and all(name.isdecimal() for name in names):
        return ""
    return "\n" + fill(", ".join(map(provider_label, names)), _WIDEST_HEADING)


def _pages(week: Week, timetable: list[Session]) -> list[tuple[str, list[_Column]]]:
    """Each provider with their own list, and the sessions in which they work."""
    pages: dict[str, tuple[str, list[_Column]]] = {}
    for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1):
        for place, name in enumerate(session.lists):
            _, columns = pages.setdefault(name_key(name), (provider_label(name), []))
            heading = session_heading(number, session)
            columns.append(_Column(heading, session, _own(template, place), place))
    return list(pages.values())


def _own(template: Template, place: int) -> Template:
    return {service: counts[place] for service, counts in template.items()}


def _hours(session: Session, place: int | None) -> Hours | None:
    """Those to mark on one provider's own list."""
    return session.hours[place] if place is not None and session.has_time_off else None


def _booked_in(column: _Column, slot: int) -> list[str]:
    """Where several own lists share the column, each line says whose patients they are."""
    names = column.session.lists if column.place is None else ()
    owners = [f"{provider_label(name)}: " for name in names] if len(names) > 1 else [""]
    return [
        f"{owner}{count} × {service}"
        for place, owner in enumerate(owners)
        for service, counts in column.template.items()
        if (count := by_list(counts)[place][slot])
    ]


def _appointments(column: _Column) -> _Printed:
    session, hours = column.session, _hours(column.session, column.place)
    cells, closed = [], why_closed(session, hours)
    for slot, time in enumerate(session.slot_times()):
        lines = _booked_in(column, slot)
        breaks = breaks_beginning(session, hours, slot) if hours else []
        if not lines and not (breaks and closed[slot] == "break"):
            lines = [closed[slot] or "–"]
        lines += breaks
        cells.append((f"{time}  " + f"\n{' ' * 11}".join(lines)) if time else "\n".join(lines))
    at_work = f"\n{span(session, hours.start, hours.end)}" if hours else ""
    return _Printed(column.heading + at_work, cells, closed)


def _who_is_in(session: Session) -> _Printed:
    cells = []
    for slot in range(session.slots):
        statuses = {
            provider_label(h.name): h.status(slot * session.slot_minutes) for h in session.hours
        }
        lines = []
        for status, words in (("in", "in"), ("break", "on a break")):
            if names := [name for name, its in statuses.items() if its == status]:
                lines.append(fill(f"{words}: {', '.join(names)}", WIDEST_COLUMN - 3))
        cells.append("\n".join(lines) or "nobody")
    return _Printed("Who is in", cells, closed=[])


def _fill_timetable(sheet: Any, title: str, columns: list[_Column]) -> None:
    printed = []
    for column in columns:
        printed.append(_appointments(column))
        if column.place is None and column.session.has_time_off:
            printed.append(_who_is_in(column.session))
    by_row = zip_longest(*(its.cells for its in printed), fillvalue="")
    rows: list[list[Any]] = [["No.", *(its.heading for its in printed)]]
    rows += [[slot, *cells] for slot, cells in enumerate(by_row, 1)]
    fill_sheet(sheet, title, rows, "left")
    fit_heights(sheet, rows, FIRST_ROW - 1)
    for place, its in enumerate(printed, 2):
        for number, reason in enumerate(its.closed, FIRST_ROW):
            if reason:
                sheet.cell(number, place).fill = CLOSED


def _fill_table(
    sheet: Any, title: str, week: Week, services: list[str], timetable: list[Session]
) -> None:
    """A closed slot's counts stay numbers, to be read back. Only their format gives the reason."""
    header, *rows = template_rows(week, services, timetable)
    lists = [
        why_closed(session, _hours(session, place if session.lists else None))
        for session in timetable
        for place in range(len(session.lists) or 1)
    ]
    first_count = len(header) - len(services)
    marked = list(zip(rows, chain(*lists), strict=True))
    if len(rows) > _MOST_ROWS:
        marked = [(row, reason) for row, reason in marked if any(row[first_count:])]
    elif len(lists) <= MOST_PAGES:
        for last in accumulate(map(len, lists[:-1])):
            sheet.row_breaks.append(Break(id=3 + last))  # a page for each list of each session
    fill_sheet(sheet, title, [header, *(row for row, _ in marked)], "center")
    for number, (_, reason) in enumerate(marked, FIRST_ROW):
        if reason:
            for place in range(first_count, len(header)):
                _mark_closed(sheet, sheet.cell(number, place + 1), reason)


def _mark_closed(sheet: Any, cell: Any, reason: str) -> None:
    cell.fill, cell.number_format = CLOSED, f'0;;"{reason}";@'
    dimensions = sheet.column_dimensions[cell.column_letter]
    dimensions.width = max(dimensions.width, len(reason) + 3)


def _fill_bookings(sheet: Any, week: Week, timetable: list[Session]) -> None:
    """With its header in the first row, as a program that imports it expects."""
    rows = booking_rows(week, timetable)
    put_table(sheet, rows, 1, "left")
    fit_widths(sheet, [[f"{header}  " for header in rows[0]], *rows])  # and the filter's button
    for cells in sheet.iter_rows(min_row=2):
        for cell in cells:
            cell.number_format = "@" if isinstance(cell.value, str) else "General"
            if cells[-1].value == "yes":
                cell.fill = OVERBOOKED
    sheet.auto_filter.ref = sheet.dimensions
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True


def _fill_figures(sheet: Any, title: str, passages: Sequence[str | list[list[str]]]) -> None:
    begin(sheet, title)
    put(sheet, 2, 1, "Means of the simulated days, each ± its 95% interval.")
    top = FIRST_ROW
    for passage in passages:
        if isinstance(passage, str):
            put(sheet, top, 1, passage)
            top += 2
        else:
            put_table(sheet, passage, top, "left")
            fit_heights(sheet, passage, top)
            top += len(passage) + 1
    fit_widths(sheet, [row for table in passages if not isinstance(table, str) for row in table])
