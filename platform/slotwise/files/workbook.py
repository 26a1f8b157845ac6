"""A workbook to print: the week at a glance, a table to read back, and each provider's page."""

import io
import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from slotwise.files.sheet_names import sheet_name
from slotwise.files.template_writer import template_rows
from slotwise.task.session import Session, Template, Week, by_slot
from slotwise.text.names import name_key

_LINE = Side(style="thin", color="BBBBBB")
_BORDER = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_HEAD = PatternFill("solid", fgColor="DDE8F3")
_ROWS_ON_A_PAGE = 55  # more would be shrunk past reading
_MOST_PAGES = 1_026  # Excel's limit on page breaks
_MOST_ROWS = 100_000  # beyond these, empty slots are left out: a sheet could not hold them all
_TIMESTAMP = re.compile(rb"<dcterms:(created|modified)\b.*?</dcterms:\1>")


class _Column(NamedTuple):
    """One list of appointments, or the sum of several, as it is printed."""

    heading: str
    session: Session
    template: Template


def template_workbook(
    title: str, week: Week, services: list[str], timetable: list[Session]
) -> bytes:
    book = Workbook()
    book.active.title = "Week" if len(week) > 1 else "Day"
    _fill_timetable(book.active, title, _overview(week, timetable))
    _fill_table(book.create_sheet("Template"), title, week, services, timetable)
    for provider, columns in _pages(week, timetable):
        sheet = book.create_sheet(sheet_name(provider, book.sheetnames))
        _fill_timetable(sheet, f"{provider}, {title}", columns)
        sheet.page_setup.fitToHeight = int(sheet.max_row <= _ROWS_ON_A_PAGE)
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
            columns.append(_Column(_heading(number, session), session, _own(template, place)))
    return list(pages.values())


def _own(template: Template, place: int) -> Template:
    return {service: counts[place] for service, counts in template.items()}


def _label(provider: str) -> str:
    return f"Provider {provider}" if provider.isdecimal() else provider


def _heading(number: int, session: Session) -> str:
    return session.name or f"Session {number}"


def _entry(session: Session, template: Template, slot: int) -> str:
    if slot >= session.slots:
        return ""
    booked = [f"{counts[slot]} × {name}" for name, counts in template.items() if counts[slot]]
    lines = booked or ["–" if session.caps[slot] else "blocked"]
    time = session.clock(slot * session.slot_minutes)
    return (f"{time}  " + f"\n{' ' * 11}".join(lines)) if time else "\n".join(lines)


def _fill_timetable(sheet: Any, title: str, columns: list[_Column]) -> None:
    rows = [
        [slot + 1, *(_entry(column.session, column.template, slot) for column in columns)]
        for slot in range(max(column.session.slots for column in columns))
    ]
    _fill(sheet, title, [["No.", *(column.heading for column in columns)], *rows], "left")
    for number, row in enumerate(rows, 4):
        lines = max(str(cell).count("\n") + 1 for cell in row)
        sheet.row_dimensions[number].height = 15 * lines + 3


def _fill_table(
    sheet: Any, title: str, week: Week, services: list[str], timetable: list[Session]
) -> None:
    header, *rows = template_rows(week, services, timetable)
    lengths = [session.slots for session in timetable for _ in session.lists or [""]]
    if len(rows) > _MOST_ROWS:
        rows = [row for row in rows if any(row[len(header) - len(services) :])]
    elif len(lengths) <= _MOST_PAGES:
        for last in accumulate(lengths[:-1]):
            sheet.row_breaks.append(Break(id=3 + last))  # a page for each list of each session
    _fill(sheet, title, [header, *rows], "center")


def _put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"  # openpyxl would make a formula of text that starts with "="
    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # and so would editing the cell
    return cell


def _fill(sheet: Any, title: str, rows: Sequence[Sequence[Any]], align: str) -> None:
    _put(sheet, 1, 1, f"Appointment template: {title}").font = Font(bold=True, size=14)
    for number, row in enumerate(rows, 3):
        for column, value in enumerate(row, 1):
            cell = _put(sheet, number, column, value)
            cell.border = _BORDER
            cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
            cell.number_format = '0;;"–";@'
            if number == 3:
                cell.font, cell.fill = Font(bold=True), _HEAD
    for column, cells in enumerate(zip(*rows, strict=True), 1):
        longest = max(len(line) for cell in cells for line in str(cell).split("\n"))
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 3, 60)
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
