"""The cells and rows of a user's table, whether it came as CSV or as a workbook."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

Cell = Any
"""Text, or what a workbook holds: a number, a truth value, a date, a time or a length of time."""

Rows = Callable[[], Iterator[tuple[int, list[Cell]]]]
"""Gives a table's rows afresh, each with its line number."""


class NumberFrom1904(float):
    """A number in a workbook that counts its days from 1904. It may be a date without a format."""


class Merged(NamedTuple):
    """A block of merged cells in a workbook. Only its first cell holds the value."""

    name: str  # such as B2:B6
    lines: range
    places: range  # the columns, from 0


class Source(NamedTuple):
    """Where a table may stand: a sheet, a web page's table, or a text as a delimiter divides it."""

    rows: Rows
    delimiter: str | None = None
    sheet: str | None = None
    merged: Callable[[], list[Merged]] = list
    properties: tuple[str, ...] = ()  # the values of the workbook's custom properties
    hidden: Callable[[], set[int]] = set  # the lines that a filter or the user has hidden
    # A quicker way to the rows below a line, given their width: see `delimited._batches_by`.
    batches: Callable[[int, int], Iterator[Any]] | None = None


_TOTAL = re.compile(
    r"((\w+ (\d+ )?|sub-?)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totaux|summa|suma|σ)"  # noqa: RUF001
    r"( (of |per |for )?(appointments|visits|patients|booked|session|slot|week|day|minutes))?"
    r"[\s:\d]*(\(.*\))?",
    re.IGNORECASE,
)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell or cell.isspace())


def text_of(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    text = unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").replace("\ufeff", "")
    return " ".join(text.split())


def is_total(cell: Cell) -> bool:
    """Whether a cell is the label of a totals row or column."""
    return isinstance(cell, str) and _TOTAL.fullmatch(cell.strip()) is not None
