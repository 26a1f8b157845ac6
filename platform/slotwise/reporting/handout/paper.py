"""The pieces of the first page, and how much of it they take.

The page has no script that could measure it, so heights are estimated, on the high side. Sizes are
in points, and are those of ``handout.html``.
"""

from collections.abc import Iterable
from typing import NamedTuple

from rich.cells import cell_len

PAGE_HEIGHT = 705  # Letter's, within the margins, less a little to spare
_PAGE_WIDTH = 515  # A4's
_FONT, _LINE = 9, 12
_BOLD = 1.14  # times as wide
_GAP = 3  # below a paragraph or a table
_HEADING = 27
_CELL_SIDES, _CELL_ENDS = 6, 3  # padding and rules
_NARROW_LETTERS = frozenset(" .,:;'()-fijlrt")


class Sentence(NamedTuple):
    text: str
    opening: str = ""  # in bold, before the text


class Cell(NamedTuple):
    text: str
    is_bold: bool = False


class Column(NamedTuple):
    title: str
    percent: int  # of the page's width
    holds_numbers: bool = True


class Table(NamedTuple):
    columns: list[Column]
    rows: list[list[Cell]]


class Part(NamedTuple):
    heading: str
    pieces: list[Sentence | Table]


def height_of(parts: Iterable[Part]) -> float:
    return sum(_HEADING + sum(map(_piece_height, part.pieces)) for part in parts if part.pieces)


def _piece_height(piece: Sentence | Table) -> float:
    if isinstance(piece, Sentence):
        words = _word_widths(piece.opening, is_bold=True) + _word_widths(piece.text)
        return _GAP + _LINE * _lines(words, _PAGE_WIDTH)
    widths = [_PAGE_WIDTH * column.percent / 100 - _CELL_SIDES for column in piece.columns]
    rows = [[Cell(column.title, is_bold=True) for column in piece.columns], *piece.rows]
    return _GAP + sum(_CELL_ENDS + _LINE * max(map(_cell_lines, row, widths)) for row in rows)


def _cell_lines(cell: Cell, width: float) -> int:
    return sum(_lines(_word_widths(line, cell.is_bold), width) for line in cell.text.split("\n"))


def _lines(word_widths: list[float], width: float) -> int:
    """As a browser wraps: between words, and within one only if it is wider than a line."""
    lines, used = 1, 0.0
    for word in word_widths:
        if used and used + word > width:
            lines, used = lines + 1, 0.0
        lines += int(word // width)
        used += word % width + _FONT * _letter_width(" ")
    return lines


def _word_widths(text: str, is_bold: bool = False) -> list[float]:
    size = _FONT * (_BOLD if is_bold else 1)
    return [size * sum(map(_letter_width, word)) for word in text.split()]


def _letter_width(letter: str) -> float:
    """As a share of the font's size: about that of DejaVu Sans, the widest likely to stand in."""
    if letter in _NARROW_LETTERS:
        return 0.36
    if cell_len(letter) > 1:
        return 1.3
    if letter in "mwMW@%#&+<=>^~" or not letter.isascii():
        return 1.0
    return 0.78 if letter.isupper() else 0.64
