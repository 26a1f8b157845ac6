"""How the workbook's sheets look, and how text gets into a cell safely."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter


def font(size: int, **style: Any) -> Font:
    """In the typeface of plain cells, which a font without a name would not get."""
    return Font(name="Calibri", size=size, **style)


BOLD = font(11, bold=True)
_LINE = Side(style="thin", color="BBBBBB")
BORDER = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
HEAD = PatternFill("solid", fgColor="DDE8F3")
CLOSED = PatternFill("solid", fgColor="E4E4E4")
OVERBOOKED = PatternFill("solid", fgColor="FCE0B8")
FIRST_ROW = 4  # below the title and the header
WIDEST_COLUMN = 60  # characters
TALLEST_ROW = 409  # points, in Excel
MOST_PAGES = 1_026  # Excel's limit on page breaks


def put(sheet: Any, row: int, column: int, value: Any) -> Any:
    if not isinstance(value, str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"  # openpyxl would make a formula of text that starts with "="
    cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # and so would editing the cell
    return cell


def fill_sheet(sheet: Any, title: str, rows: Sequence[Sequence[Any]], align: str) -> None:
    """A sheet of one table."""
    begin(sheet, title)
    put_table(sheet, rows, FIRST_ROW - 1, align)
    fit_widths(sheet, rows)
    sheet.freeze_panes, sheet.print_title_rows = "A4", "1:3"


def begin(sheet: Any, title: str) -> None:
    put(sheet, 1, 1, f"Appointment template: {title}").font = font(14, bold=True)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def put_table(sheet: Any, rows: Sequence[Sequence[Any]], top: int, align: str) -> None:
    for number, row in enumerate(rows, top):
        for column, value in enumerate(row, 1):
            cell = put(sheet, number, column, value)
            cell.border = BORDER
            cell.alignment = Alignment(horizontal=align, vertical="top", wrap_text=True)
            cell.number_format = '0;;"–";@'
            if number == top:
                cell.font, cell.fill = BOLD, HEAD


def fit_widths(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    for column, cells in enumerate(zip_longest(*rows, fillvalue=""), 1):
        longest = max(len(line) for cell in cells for line in str(cell).split("\n"))
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 3, WIDEST_COLUMN)


def fit_heights(sheet: Any, rows: Sequence[Sequence[Any]], top: int) -> None:
    for number, row in enumerate(rows, top):
        lines = max(str(cell).count("\n") + 1 for cell in row)
        sheet.row_dimensions[number].height = min(15 * lines + 3, TALLEST_ROW)
