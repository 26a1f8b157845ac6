"""The one reader of users' tables, CSV or xlsx. It finds the header and gives the rows below it."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from slotwise.errors import InputError
from slotwise.files.archive import ZIP, unpacked
from slotwise.files.cells import Cell, Rows, Source, is_blank, text_of
from slotwise.files.options import Reading
from slotwise.files.text import File, decode, read_bytes
from slotwise.task import limits
from slotwise.text.names import name_key

_HEADER_WITHIN = 50  # rows
_FIGURE = re.compile(r"\d[\d\s.,:/T-]*")


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    header_line: int
    source: Source

    @property
    def delimiter(self) -> str | None:
        """None for a workbook."""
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
            if line <= self.header_line or all(map(is_blank, row)):
                continue
            if len(row) > width and not all(map(is_blank, row[width:])):
                raise InputError(
                    f"{self.name}, line {line}: {len(row)} values under {width} headers."
                    + (" A decimal comma needs quotes here." if self.delimiter == "," else "")
                )
            row += [""] * (width - len(row))
            for place in fill_merged if last_lines else ():
                if (line, place) in last_lines:
                    spanning[place] = last_lines[line, place], row[place]
                elif place in spanning and line <= spanning[place][0]:
                    row[place] = spanning[place][1]
            if row[first] != self.headers[first] or list(map(text_of, row[:width])) != self.headers:
                yield line, row[:width]


@dataclass(frozen=True)
class NoHeader:
    likeliest: list[str]  # the row that looks most like a header, if it is safe to quote


def find_table(
    path: File, recognise: Callable[[str], bool], reading: Reading, expected: Iterable[str]
) -> Table | NoHeader:
    """The table whose header has the most cells that ``recognise`` accepts, if any has one."""
    return best_table(str(path), sources_in(path, reading, expected), recognise)


def sources_in(path: File, reading: Reading, expected: Iterable[str]) -> list[Source]:
    """``expected`` are words likely to be in the file, which can settle a legacy code page."""
    data = unpacked(read_bytes(path, limits.TABLE_BYTES), str(path), reading.sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or password-protected workbook. Save it as .xlsx or CSV."
        )
    if data.startswith(ZIP):
        from slotwise.files.sheets import sheets

        return sheets(data, str(path), reading.sheet)
    return _readings(decode(data, str(path), reading.encoding, expected), str(path))


def best_table(
    name: str, sources: Iterable[Source], recognise: Callable[[str], bool]
) -> Table | NoHeader:
    best, best_score = None, (0, 0)
    tops: list[list[list[str]]] = []
    for source in sources:
        tops.append([])
        filled = (pair for pair in source.rows() if not all(map(is_blank, pair[1])))
        try:
            for line, row in islice(filled, _HEADER_WITHIN):
                if len(row) > limits.TABLE_COLUMNS and not all(
                    map(is_blank, row[limits.TABLE_COLUMNS :])
                ):
                    raise InputError(
                        f"{name} has more than the limit of {limits.TABLE_COLUMNS:,} columns."
                    )
                headers = [text_of(cell) for cell in row[: limits.TABLE_COLUMNS]]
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
        except _Malformed:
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


class _Malformed(InputError):
    pass


def _readings(text: str, name: str) -> list[Source]:
    if not text.strip():
        raise InputError(f"{name} is empty.")
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)

    def rows_by(delimiter: str) -> Rows:
        def rows() -> Iterator[tuple[int, list[Cell]]]:
            ended = False

            def lines() -> Iterator[str]:
                nonlocal ended
                yield from io.StringIO(text, newline="")
                ended = True

            reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
            line = 1
            try:
                for row in reader:
                    if ended:
                        raise csv.Error("a quotation mark is never closed")
                    yield line, row
                    line = reader.line_num + 1
            except csv.Error as error:
                reason = (
                    "a quotation mark is never closed" if "field limit" in str(error) else error
                )
                raise _Malformed(f"{name}, line {line}: {reason}.") from None

        return rows

    present = [delimiter for delimiter in ";\t|" if delimiter in text[:100_000]]
    return [Source(rows_by(d), d) for d in ([declared[1]] if declared else [",", *present])]
