"""The one reader of users' tables, in any format. It finds the header and the rows below it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from slotwise.errors import InputError
from slotwise.files.archive import ZIP, unpacked
from slotwise.files.cells import Cell, Source, is_blank, text_of
from slotwise.files.delimited import Malformed, readings
from slotwise.files.options import Reading
from slotwise.files.text import File, decode, read_bytes
from slotwise.files.web_page import is_web_page, tables_in
from slotwise.task import limits
from slotwise.text.names import name_key

_HEADER_WITHIN = 50  # rows
_FIGURE = re.compile(r"\d[\d\s.,:/T-]*")
_NOT_TABLES = {  # by their first bytes
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as .xlsx or CSV",
    b"%PDF-": "a PDF, not a table. Export it again as .xlsx or CSV",
    b"{\\rtf": "an RTF document, not a table. Export it again as .xlsx or CSV",
    b"\x89PNG": "a picture, not a table. Export it again as .xlsx or CSV",
    b"\xff\xd8\xff": "a picture, not a table. Export it again as .xlsx or CSV",
    b"MIME-Version:": "a web archive. Open it in a spreadsheet, and save it as .xlsx or CSV",
}
SHEET = "Sheet"  # heads the column that says which sheet a row is from


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    header_line: int
    source: Source
    alike: tuple["Table", ...] = ()  # this and the other sheets with its headers, if there are any
    unlike: tuple[str, ...] = ()  # the names of the sheets that have other known headers
    unknown: tuple[str, ...] = ()  # and of the rest, such as notes

    @property
    def all_headers(self) -> list[str]:
        """Those of ``read_columns``: several sheets get a last column for their names."""
        if not self.alike:
            return self.headers
        is_taken = name_key(SHEET) in map(name_key, self.headers)
        return [*self.headers, f"{SHEET} (tab)" if is_taken else SHEET]

    @property
    def delimiter(self) -> str | None:
        """None for a workbook or a web page."""
        return self.source.delimiter

    def rows(self, fill_merged: Collection[int] = ()) -> Iterator[tuple[int, list[Cell]]]:
        """Each data row with its line number, as wide as the header. Text is not yet trimmed.

        Empty rows and repeats of the header are passed over. In the columns ``fill_merged``, a
        merged cell's value is given to each row that it spans.
        """
        width, first = len(self.headers), next(i for i, text in enumerate(self.headers) if text)
        last_lines = {
            (block.lines[0], block.places[0]): block.lines[-1]
            for block in (self.source.merged() if fill_merged else [])
        }
        spanning: dict[int, tuple[int, Cell]] = {}  # by column: the last line, and the value
        for line, row in self.source.rows():
            if line <= self.header_line or not row:
                continue
            if is_blank(row[0]) and all(map(is_blank, row)):
                continue
            if len(row) != width:
                row = self._fitted(row, line)
            for place in fill_merged if last_lines else ():
                if (line, place) in last_lines:
                    spanning[place] = last_lines[line, place], row[place]
                elif place in spanning and line <= spanning[place][0]:
                    row[place] = spanning[place][1]
            if row[first] != self.headers[first] or list(map(text_of, row)) != self.headers:
                yield line, row

    def _fitted(self, row: list[Cell], line: int) -> list[Cell]:
        width = len(self.headers)
        if not all(map(is_blank, row[width:])):
            raise InputError(
                f"{self.name}, line {line}: {len(row)} values under {width} headers."
                + (" A decimal comma needs quotes here." if self.delimiter == "," else "")
            )
        return row[:width] + [""] * (width - len(row))


@dataclass(frozen=True)
class NoHeader:
    likeliest: list[str]  # the row that looks most like a header, if it is safe to quote


def find_table(
    path: File, recognise: Callable[[str], bool], reading: Reading, expected: Iterable[str]
) -> Table | NoHeader:
    """The table whose header has the most cells that ``recognise`` accepts, if any has one."""
    name, sources = str(path), sources_in(path, reading, expected)
    if len(sources) < 2 or sources[0].sheet is None:
        return best_table(name, sources, recognise)
    tops = [[row for _, row in _top(source, name)] for source in sources]
    with_data = [s for s, top in zip(sources, tops, strict=True) if top and not _is_key(top, tops)]
    best = best_table(name, with_data, recognise)
    if isinstance(best, NoHeader):
        return best

    def known(table: Table) -> set[str]:
        return {name_key(text) for text in table.headers if text and recognise(text)}

    found = (best_table(name, [source], recognise) for source in with_data)
    tables = {str(its.source.sheet): its for its in found if isinstance(its, Table)}
    alike = tuple(table for table in tables.values() if known(table) == known(best))
    filled = [str(source.sheet) for source, top in zip(sources, tops, strict=True) if top]
    return replace(
        best,
        alike=alike if len(alike) > 1 else (),
        unlike=tuple(sheet for sheet, table in tables.items() if known(table) != known(best)),
        unknown=tuple(sheet for sheet in filled if sheet not in tables),
    )


def _is_key(top: list[list[str]], tops: list[list[list[str]]]) -> bool:
    """Whether a sheet explains another: one of its columns lists that one's headers, once each."""
    columns = [[name_key(text) for text in column if text] for column in zip_longest(*top)]
    lists = [set(column) for column in columns if len(set(column)) == len(column)]
    for other in tops:
        headers = [] if other is top else _likeliest_header(other)
        keys = set(map(name_key, headers))
        if any(len(keys & listed) > max(len(keys) / 2, 1) for listed in lists):
            return True
    return False


def sources_in(path: File, reading: Reading, expected: Iterable[str]) -> list[Source]:
    """``expected`` are words likely to be in the file, which can settle a legacy code page."""
    data = unpacked(read_bytes(path, limits.TABLE_BYTES), str(path), reading.sheet)
    for mark, what in _NOT_TABLES.items():
        if data.startswith(mark):
            raise InputError(f"{path} is {what}.")
    if data.startswith(ZIP):
        from slotwise.files.sheets import sheets

        return sheets(data, str(path), reading.sheet)
    text = decode(data, str(path), reading.encoding, expected)
    if is_web_page(text):
        return tables_in(text, str(path), reading.sheet)
    return readings(text, str(path))


def _top(source: Source, name: str) -> Iterator[tuple[int, list[str]]]:
    """The rows among which the header must be, with their lines."""
    filled = (pair for pair in source.rows() if not all(map(is_blank, pair[1])))
    for line, row in islice(filled, _HEADER_WITHIN):
        if not all(map(is_blank, row[limits.TABLE_COLUMNS :])):
            raise InputError(f"{name} has more than the limit of {limits.TABLE_COLUMNS:,} columns.")
        yield line, [text_of(cell) for cell in row[: limits.TABLE_COLUMNS]]


def best_table(
    name: str, sources: Iterable[Source], recognise: Callable[[str], bool]
) -> Table | NoHeader:
    best, best_score = None, (0, 0)
    tops: list[list[list[str]]] = []
    for source in sources:
        tops.append([])
        try:
            for line, headers in _top(source, name):
                tops[-1].append(headers)
                known = {name_key(text) for text in headers if text and recognise(text)}
                # "No-show" beside a date is a row of data, though it could also head a column.
                figures = sum(
                    bool(_FIGURE.fullmatch(text)) and not recognise(text) for text in headers
                )
                score = len(known), sum(map(bool, headers))
                if len(known) > figures and score > best_score:
                    best = Table(name, headers, line, source)
                    best_score = score
        except Malformed:
            continue  # perhaps only with this delimiter; if it is chosen, reading says so
    return best or NoHeader(max(map(_likeliest_header, tops), key=len, default=[]))


def _likeliest_header(rows: list[list[str]]) -> list[str]:
    """The first full row, if it is unlike those below. A row of data could name a patient."""
    widths = [sum(map(bool, row)) for row in rows]
    if not rows:
        return []
    at = widths.index(max(widths))
    header, below = rows[at], rows[at + 1 :]
    if any(_FIGURE.fullmatch(text) or re.search(r"\d{3}|\d[:/]\d", text) for text in header):
        return []
    columns = [[row[place] for row in below if row[place:]] for place in range(len(header))]
    if any(text in column for text, column in zip(header, columns, strict=True) if text):
        return []
    has_figures = any(text[:1].isdigit() for column in columns for text in column)
    return list(filter(None, header)) if has_figures else []
