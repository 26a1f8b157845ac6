"""A workbook: the week at a glance, a table to read back, each provider's page, and figures."""

import io
import re
from collections.abc import Sequence
from itertools import accumulate, chain, zip_longest
from textwrap import fill
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from slotwise.files.sheet_names import sheet_name
from slotwise.files.template_writer import template_rows
from slotwise.task.session import Hours, Session, Template, Week, by_slot
from slotwise.text.names import name_key

_LINE = Side(style="thin", color="BBBBBB")
_BORDER = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_HEAD = PatternFill("solid", fgColor="DDE8F3")
_CLOSED = PatternFill("solid", fgColor="E4E4E4")
_FIRST_ROW = 4  # below the title and the header
_WIDEST_COLUMN = 60  # characters
_ROWS_ON_A_PAGE = 55  # more would be shrunk past reading
_MOST_PAGES = 1_026  # Excel's limit on page breaks
_MOST_ROWS = 100_000  # beyond these, empty slots are left out: a sheet could not hold them all
_TIMESTAMP = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


class _Column(NamedTuple):
    """One list of appointments, or the sum of several, as it is printed."""

    heading: str
    session: Session
    template: Template
    place: int | None = None  # of the provider whose own list it is


class _Printed(NamedTuple):
    """A column of a timetable, with an entry for each slot."""

    heading: str
    cells: list[str]
    closed: list[str]  # as ``_why_closed`` gives them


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
    for provider, columns in _pages(week, timetable):
        sheet = book.create_sheet(sheet_name(provider, book.sheetnames))
        _fill_timetable(sheet, f"{provider}, {title}", columns)
        sheet.page_setup.fitToHeight = int(sheet.max_row <= _ROWS_ON_A_PAGE)
    if figures:
        _fill_figures(book.create_sheet(sheet_name("Figures", book.sheetnames)), title, figures)
    return _saved_without_timestamps(book)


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
        # With its number, no name can pass for a header of the sheet that is read back.
        return [
            _Column(
                _label(name) if name.isdecimal() else f"{place + 1}. {name}",
                session,
                _own(week[0], place),
                place,
            )
            for place, name in enumerate(session.lists)
        ]
    return [
        _Column(_heading(number, session), session, {s: by_slot(c) for s, c in template.items()})
        for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1)
    ]


def _pages(week: Week, timetable: list[Session]) -> list[tuple[str, list[_Column]]]:
    """Each provider with their own list, and the sessions in which they work."""
    pages: dict[str, tuple[str, list[_Column]]] = {}
    for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1):
        for place, name in enumerate(session.lists):
            _, columns = pages.setdefault(name_key(name), (_label(name), []))
            heading = _heading(number, session)
            columns.append(_Column(heading, session, _own(template, place), place))
    return list(pages.values())


def _own(template: Template, place: int) -> Template:
    return {service: counts[place] for service, counts in template.items()}


def _label(provider: str) -> str:
    return f"Provider {provider}" if provider.isdecimal() else provider


def _heading(number: int, session: Session) -> str:
    return session.name or f"Session {number}"


def _hours(session: Session, place: int | None) -> Hours | None:
    """Those to mark on one provider's own list."""
    return session.hours[place] if place is not None and session.has_time_off else None


def _span(session: Session, start: float, end: float) -> str:
    return "-".join(session.clock(minute) or f"{minute:g}" for minute in (start, end))


def _why_closed(session: Session, hours: Hours | None) -> list[str]:
    """For each slot of one provider or of all: "off", "break", "blocked", or nothing if open."""
    reasons: list[str] = []
    for slot, is_closed in enumerate(session.closed_slots()):
        if hours and (status := hours.status(slot * session.slot_minutes)) != "in":
            reasons.append(status)
        else:
            reasons.append("blocked" if is_closed else "")
    return reasons


def _breaks_beginning(session: Session, hours: Hours, slot: int) -> list[str]:
    """With their times, since a break need not begin or end with a slot."""
    return [
        f"break {_span(session, start, end)}"
        for start, end in hours.breaks
        if start // session.slot_minutes == slot
    ]


def _appointments(column: _Column) -> _Printed:
    session, hours = column.session, _hours(column.session, column.place)
    cells, closed = [], _why_closed(session, hours)
    for slot, time in enumerate(session.slot_times()):
        lines = [f"{row[slot]} × {name}" for name, row in column.template.items() if row[slot]]
        breaks = _breaks_beginning(session, hours, slot) if hours else []
        if not lines and not (breaks and closed[slot] == "break"):
            lines = [closed[slot] or "–"]
        lines += breaks
        cells.append((f"{time}  " + f"\n{' ' * 11}".join(lines)) if time else "\n".join(lines))
    at_work = f"\n{_span(session, hours.start, hours.end)}" if hours else ""
    return _Printed(column.heading + at_work, cells, closed)


def _who_is_in(session: Session) -> _Printed:
    cells = []
    for slot in range(session.slots):
        statuses = {_label(h.name): h.status(slot * session.slot_minutes) for h in session.hours}
        lines = []
        for status, words in (("in", "in"), ("break", "on a break")):
            if names := [name for name, its in statuses.items() if its == status]:
                lines.append(fill(f"{words}: {', '.join(names)}", _WIDEST_COLUMN - 3))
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
    _fill(sheet, title, rows, "left")
    _fit_heights(sheet, rows, _FIRST_ROW - 1)
    for place, its in enumerate(printed, 2):
        for number, reason in enumerate(its.closed, _FIRST_ROW):
            if reason:
                sheet.cell(number, place).fill = _CLOSED


def _fill_table(
    sheet: Any, title: str, week: Week, services: list[str], timetable: list[Session]
) -> None:
    """A closed slot's counts stay numbers, to be read back. Only their format gives the reason."""
    header, *rows = template_rows(week, services, timetable)
    lists = [
        _why_closed(session, _hours(session, place if session.lists else None))
        for session in timetable
        for place in range(len(session.lists) or 1)
    ]
    first_count = len(header) - len(services)
    marked = list(zip(rows, chain(*lists), strict=True))
    if len(rows) > _MOST_ROWS:
        marked = [(row, reason) for row, reason in marked if any(row[first_count:])]
    elif len(lists) <= _MOST_PAGES:
        for last in accumulate(map(len, lists[:-1])):
            sheet.row_breaks.append(Break(id=3 + last))  # a page for each list of each session
    _fill(sheet, title, [header, *(row for row, _ in marked)], "center")
    for number, (_, reason) in enumerate(marked, _FIRST_ROW):
        if reason:
            for place in range(first_count, len(header)):
                _mark_closed(sheet, sheet.cell(number, place + 1), reason)


def _mark_closed(sheet: Any, cell: Any, reason: str) -> None:
    cell.fill, cell.number_format = _CLOSED, f'0;;"{reason}";@'
    dimensions = sheet.column_dimensions[cell.column_letter]
    dimensions.width = max(dimensions.width, len(reason) + 3)


def _fill_figures(sheet: Any, title: str, passages: Sequence[str | list[list[str]]]) -> None:
    _begin(sheet, title)
    _put(sheet, 2, 1, "Means of the simulated days, each ± its 95% interval.")
    top = _FIRST_ROW
    for passage in passages:
        if isinstance(passage, str):
            _put(sheet, top, 1, passage)
            top += 2
        else:
            _put_table(sheet, passage, top, "left")
            _fit_heights(sheet, passage, top)
            top += len(passage) + 1
    _fit_widths(sheet, [row for table in passages if not isinstance(table, str) for row in table])


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"  # openpyxl would make a formula of text that starts with "="
    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # and so would editing the cell
    return cell


def _fill(sheet: Any, title: str, rows: Sequence[Sequence[Any]], align: str) -> None:
    """A sheet of one table."""
    _begin(sheet, title)
    _put_table(sheet, rows, _FIRST_ROW - 1, align)
    _fit_widths(sheet, rows)
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"


def _begin(sheet: Any, title: str) -> None:
    _put(sheet, 1, 1, f"Appointment template: {title}").font = Font(bold=True, size=14)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put_table(sheet: Any, rows: Sequence[Sequence[Any]], top: int, align: str) -> None:
    for number, row in enumerate(rows, top):
        for column, value in enumerate(row, 1):
            cell = _put(sheet, number, column, value)
            cell.border = _BORDER
            cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
            cell.number_format = '0;;"–";@'
            if number == top:
                cell.font, cell.fill = Font(bold=True), _HEAD


def _fit_widths(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    for column, cells in enumerate(zip_longest(*rows, fillvalue=""), 1):
        longest = max(len(line) for cell in cells for line in str(cell).split("\n"))
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 3, _WIDEST_COLUMN)


def _fit_heights(sheet: Any, rows: Sequence[Sequence[Any]], top: int) -> None:
    for number, row in enumerate(rows, top):
        lines = max(str(cell).count("\n") + 1 for cell in row)
        sheet.row_dimensions[number].height = 15 * lines + 3
