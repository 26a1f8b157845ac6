"""The tables of a web page, which many systems export under the name of a workbook."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html.parser import HTMLParser

from slotwise.errors import InputError
from slotwise.files.cells import Cell, Merged, Source
from slotwise.files.sheet_choice import named_sheets
from slotwise.task import limits

_OPENING = re.compile(
    r"\s*<(!doctype|!--|\?xml|(html|head|meta|body|style|div|table|h\d|p)\b)", re.I
)
_MOST_SPANNED = 1_000  # rows or columns


def is_web_page(text: str) -> bool:
    return _OPENING.match(text) is not None


def tables_in(text: str, name: str, wanted: str | None) -> list[Source]:
    """They count as sheets, named Table 1, Table 2 and so on."""
    page = _Page(name)
    page.feed(text)
    page.close()
    filled = [grid for grid in page.tables if grid.cells]
    if not filled:
        raise InputError(
            f"{name} is a web page or XML, with no table that can be read. Open it in a "
            "spreadsheet, and save it as .xlsx or CSV."
        )
    grids = {f"Table {number}": grid for number, grid in enumerate(filled, 1)}
    titles = list(grids) if wanted is None else named_sheets(wanted, list(grids), name)
    return [Source(grids[t].rows, sheet=t, merged=grids[t].merged.copy) for t in titles]


@dataclass
class _Grid:
    """One table, as far as it has been read."""

    cells: dict[int, dict[int, str]] = field(default_factory=dict)  # by line, and then by place
    merged: list[Merged] = field(default_factory=list)
    taken_until: dict[int, int] = field(default_factory=dict)  # by place: a span's last line
    line: int = 0
    place: int = -1
    in_cell: bool = False

    def open_cell(self, height: int, width: int) -> None:
        self.place += 1
        while self.taken_until.get(self.place, -1) >= self.line:
            self.place += 1
        self.cells.setdefault(self.line, {})[self.place] = ""
        self.in_cell = True
        if height * width > 1:
            lines = range(self.line, self.line + height)
            places = range(self.place, self.place + width)
            self.merged.append(Merged(f"row {self.line}", lines, places))
            self.taken_until |= dict.fromkeys(places, lines[-1])

    def write(self, text: str) -> None:
        if self.in_cell:
            self.cells[self.line][self.place] += text

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        for line, row in self.cells.items():
            yield line, [" ".join(row.get(place, "").split()) for place in range(max(row) + 1)]


class _Page(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.tables: list[_Grid] = []
        self._open: list[_Grid] = []  # a table may stand in another's cell

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append(_Grid())
            self._open.append(self.tables[-1])
        if not self._open:
            return
        grid = self._open[-1]
        if tag == "tr":
            grid.line, grid.place, grid.in_cell = grid.line + 1, -1, False
        elif tag in ("td", "th"):
            spans = dict(attrs)
            grid.open_cell(_span(spans.get("rowspan")), _span(spans.get("colspan")))
            if grid.place >= limits.TABLE_COLUMNS:
                raise InputError(
                    f"{self.name} has more than the limit of {limits.TABLE_COLUMNS:,} columns."
                )
        elif tag in ("br", "p", "div"):
            grid.write(" ")

    def handle_endtag(self, tag: str) -> None:
        if self._open and tag == "table":
            self._open.pop()
        elif self._open and tag in ("td", "th"):
            self._open[-1].in_cell = False

    def handle_data(self, data: str) -> None:
        if self._open:
            self._open[-1].write(data)


def _span(text: str | None) -> int:
    number = re.match(r"\s*([1-9]\d{0,5})", text or "")
    return min(int(number[1]), _MOST_SPANNED) if number else 1
