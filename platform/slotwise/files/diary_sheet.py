"""The workbook's diary: a page for each session, with each booking drawn at its length."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from math import ceil
from textwrap import wrap
from typing import Any, NamedTuple

from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from slotwise.files.booking_times import booking_time
from slotwise.files.booking_writer import line_names
from slotwise.files.sheet_style import (
    BOLD,
    BORDER,
    CLOSED,
    HEAD,
    MOST_PAGES,
    OVERBOOKED,
    TALLEST_ROW,
    begin,
    font,
    put,
)
from slotwise.files.sheet_words import (
    breaks_beginning,
    numbered,
    provider_label,
    session_heading,
    span,
    why_closed,
)
from slotwise.task.bookings import Booking, bookings_of
from slotwise.task.session import Session, Template, Week

_FIRST_PAGE_ROW = 3
_COLUMNS_ON_A_PAGE = 6
_PAGE_WIDTH = 84  # characters, beside the times
_WIDEST_COLUMN = 40
_PAGE_HEIGHT = 640  # points, below the headings
_LINE_HEIGHT = 13
_LEAST_ROW_HEIGHT, _ROOMY_ROW_HEIGHT = 16, 28
_GREY, _IN_A_BOX = font(10, color="555555", italic=True), font(10)
_TOP_LEFT = Alignment(vertical="top", wrap_text=True)
_SERVICE_FILLS = [
    PatternFill("solid", fgColor=colour)
    for colour in ("CFE2F5", "D7EED3", "E6DAF0", "FBF5C4", "CDEDEA", "F6DAE4")
]


def _box(style: str) -> Border:
    side = Side(style=style, color="333333")
    return Border(left=side, right=side, top=side, bottom=side)


_BOX, _OVERBOOK_BOX = _box("thin"), _box("mediumDashed")


class _Box(NamedTuple):
    """One booking, or several overbooks that are alike."""

    booking: Booking
    number: int

    @property
    def slots(self) -> range:
        return range(self.booking.slot, self.booking.slot + self.booking.slots)


class _Column(NamedTuple):
    """A provider's line, or overbooks that do not overlap."""

    heading: str
    boxes: list[_Box]
    closed: list[str]  # for each slot, as ``why_closed`` gives them
    breaks: list[list[str]]  # for each slot, those that begin in it


class _Cell(NamedTuple):
    slots: range
    text: str
    box: _Box | None = None
    is_closed: bool = False


def fill_diary(sheet: Any, title: str, week: Week, timetable: list[Session]) -> None:
    columns = [_columns(*pair) for pair in zip(week, timetable, strict=True)]
    across = min(max(map(len, columns)), _COLUMNS_ON_A_PAGE)
    services = sorted({service for template in week for service in template})
    diary = _Diary(sheet, across, services)
    begin(sheet, title)
    put(sheet, 2, 1, "To change the template, edit Template or Bookings.").font = _GREY
    sheet.page_setup.orientation, sheet.print_title_rows = "portrait", "1:1"
    sheet.page_margins.left = sheet.page_margins.right = 0.5
    sheet.page_margins.top = sheet.page_margins.bottom = 0.5
    sheet.sheet_view.showGridLines = False
    for number, (session, its) in enumerate(zip(timetable, columns, strict=True), 1):
        for first in range(0, len(its), across):
            diary.draw(session_heading(number, session), session, its[first : first + across])


def _columns(template: Template, session: Session) -> list[_Column]:
    """Each line, followed by its own overbooks. Those of a shared list come last."""
    counted = Counter(bookings_of(template, session))
    boxes = [_Box(booking, number) for booking, number in counted.items()]
    columns = []
    for line, name in enumerate(line_names(session)):
        hours = session.hours[line] if session.has_time_off else None
        at_work = f"\n{span(session, hours.start, hours.end)}" if hours else ""
        own = [box for box in boxes if box.booking.provider == line]
        closed = why_closed(session, hours)
        breaks = [
            breaks_beginning(session, hours, s) if hours else [] for s in range(session.slots)
        ]
        held = [box for box in own if not box.booking.is_overbook]
        columns.append(_Column(numbered(line, name) + at_work, held, closed, breaks))
        columns += _overbook_columns(f"{provider_label(name)}: overbooks", own, closed)
    on_no_line = [box for box in boxes if box.booking.provider is None]
    return columns + _overbook_columns("Overbooks", on_no_line, why_closed(session, None))


def _overbook_columns(heading: str, boxes: list[_Box], closed: list[str]) -> list[_Column]:
    """As many as it takes to draw each at its length."""
    lanes: list[list[_Box]] = []
    for box in (box for box in boxes if box.booking.is_overbook):
        lane = next((lane for lane in lanes if lane[-1].slots.stop <= box.slots.start), None)
        if lane is None:
            lanes.append([box])
        else:
            lane.append(box)
    return [_Column(heading, lane, closed, [[] for _ in closed]) for lane in lanes]


def _cells(column: _Column, session: Session) -> Iterator[_Cell]:
    """From top to bottom. A template that is only evaluated may book past the session's end."""
    starting, slot = {box.slots.start: box for box in column.boxes}, 0
    while slot < session.slots:
        if box := starting.get(slot):
            slots = range(slot, min(box.slots.stop, session.slots))
            breaks = [text for covered in slots for text in column.breaks[covered]]
            yield _Cell(slots, "\n".join([_words(box, session), *breaks]), box)
        else:
            slots, reason = range(slot, slot + 1), column.closed[slot]
            yield _Cell(slots, "\n".join(column.breaks[slot]) or reason, is_closed=bool(reason))
        slot = slots.stop


def _words(box: _Box, session: Session) -> str:
    """The times lead, so that no row of the diary can pass for the header of a template."""
    start, end = (booking_time(slot, session) for slot in (box.slots.start, box.slots.stop))
    several = f"{box.number} × " if box.number > 1 else ""
    mark = " (overbook)" if box.booking.is_overbook else ""
    return f"{start}-{end} {several}{box.booking.service}{mark}"


class _Diary:
    """Draws pages down one sheet."""

    def __init__(self, sheet: Any, across: int, services: list[str]) -> None:
        self._sheet, self._fills = sheet, dict(zip(services, cycle(_SERVICE_FILLS), strict=False))
        self._width = min(_PAGE_WIDTH // across, _WIDEST_COLUMN)
        self._top = _FIRST_PAGE_ROW
        sheet.column_dimensions["A"].width = 10
        for place in range(2, across + 2):
            sheet.column_dimensions[get_column_letter(place)].width = self._width

    def draw(self, heading: str, session: Session, columns: list[_Column]) -> None:
        """On as many pages as the session's length needs. Its rows are equally high."""
        cells = [list(_cells(column, session)) for column in columns]
        needed = max(self._height(cell.text) / len(cell.slots) for its in cells for cell in its)
        to_fill_a_page = min(_PAGE_HEIGHT // session.slots, _ROOMY_ROW_HEIGHT)
        height = max(needed, to_fill_a_page, _LEAST_ROW_HEIGHT)
        pages = ceil(session.slots / max(_PAGE_HEIGHT // height, 1))
        on_a_page = ceil(session.slots / pages)
        for first in range(0, session.slots, on_a_page):
            slots = range(first, min(first + on_a_page, session.slots))
            self._begin_page(f"{heading}, continued" if first else heading, columns)
            for row, slot in enumerate(slots, self._top):
                self._put(row, 1, booking_time(slot, session))
                self._sheet.row_dimensions[row].height = height
            for place, its in enumerate(cells, 2):
                for cell in its:
                    self._draw_cell(cell, slots, place)
            self._top += len(slots) + 1

    def _begin_page(self, heading: str, columns: list[_Column]) -> None:
        sheet, top = self._sheet, self._top
        if top > _FIRST_PAGE_ROW and len(sheet.row_breaks) < MOST_PAGES:
            sheet.row_breaks.append(Break(id=top - 1))
        put(sheet, top, 1, f"Diary: {heading}").font = font(12, bold=True)
        headings = ["From", *(column.heading for column in columns)]
        for place, text in enumerate(headings, 1):
            cell = self._put(top + 1, place, text)
            cell.font, cell.fill = BOLD, HEAD
        sheet.row_dimensions[top + 1].height = 1.2 * max(map(self._height, headings))
        self._top += 2

    def _draw_cell(self, cell: _Cell, page: range, place: int) -> None:
        """As much of it as falls on the page."""
        slots = range(max(cell.slots.start, page.start), min(cell.slots.stop, page.stop))
        if not slots:
            return
        row = self._top + slots.start - page.start
        drawn = self._put(row, place, cell.text)
        if cell.box is None:
            drawn.font = _GREY
            if cell.is_closed:
                drawn.fill = CLOSED
        elif cell.box.booking.is_overbook:
            drawn.font, drawn.fill, drawn.border = _IN_A_BOX, OVERBOOKED, _OVERBOOK_BOX
        else:
            drawn.font, drawn.border = _IN_A_BOX, _BOX
            drawn.fill = self._fills[cell.box.booking.service]
        if len(slots) > 1:
            self._sheet.merge_cells(
                start_row=row, end_row=row + len(slots) - 1, start_column=place, end_column=place
            )

    def _put(self, row: int, place: int, text: str) -> Any:
        cell = put(self._sheet, row, place, text or None)
        cell.border, cell.alignment = BORDER, _TOP_LEFT
        return cell

    def _height(self, text: str) -> float:
        lines = sum(len(wrap(line, self._width)) for line in text.split("\n"))
        return min(_LINE_HEIGHT * lines + 3, TALLEST_ROW)
