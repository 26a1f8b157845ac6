"""A workbook to print: the week at a glance, and the template as a table that can be read back."""

import io
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from slotwise.files.template_writer import template_rows
from slotwise.task.session import Session, Template, Week, by_slot

_LINE = Side(style="thin", color="BBBBBB")
_BORDER = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
_HEAD = PatternFill("solid", fgColor="DDE8F3")


def template_workbook(
    title: str, week: Week, services: list[str], timetable: list[Session]
) -> bytes:
    book = Workbook()
    book.active.title = "Week" if len(week) > 1 else "Day"
    glance = _at_a_glance(week, timetable)
    _fill(book.active, title, glance, "left")
    for number, row in enumerate(glance[1:], 4):
        lines = max(str(cell).count("\n") + 1 for cell in row)
        book.active.row_dimensions[number].height = 15 * lines + 3

    table = book.create_sheet("Template")
    _fill(table, title, template_rows(week, services, timetable), "center")
    lengths = [session.slots for session in timetable for _ in session.lists or [""]]
    for last in accumulate(lengths[:-1]):
        table.row_breaks.append(Break(id=3 + last))  # a page for each list of each session
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _at_a_glance(week: Week, timetable: list[Session]) -> list[list[Any]]:
    def entry(session: Session, template: Template, slot: int) -> str:
        if slot >= session.slots:
            return ""
        counts = {name: by_slot(counts)[slot] for name, counts in template.items()}
        booked = [f"{count} × {name}" for name, count in counts.items() if count]
        lines = booked or ["–" if session.caps[slot] else "blocked"]
        time = session.clock(slot * session.slot_minutes)
        return (f"{time}  " + f"\n{' ' * 11}".join(lines)) if time else "\n".join(lines)

    names = [session.name or f"Session {number}" for number, session in enumerate(timetable, 1)]
    return [["No.", *names]] + [
        [slot + 1, *(entry(*pair, slot) for pair in zip(timetable, week, strict=True))]
        for slot in range(max(session.slots for session in timetable))
    ]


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
