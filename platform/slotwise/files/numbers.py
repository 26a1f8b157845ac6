"""Numbers as people type them: 12.5, 12,5, 1 234,5 or 1,234.5."""

import math
import re
import unicodedata
from collections.abc import Iterable

from slotwise.files.cells import Cell
from slotwise.files.options import Reading
from slotwise.files.questions import ask

_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER = {".": ",", ",": "."}


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text)  # as from full-width digits
    return _GROUPING.sub("", plain.strip().lstrip("'").replace("−", "-"))


def _read(text: str, mark: str) -> float | None:
    whole, point, rest = text.partition(mark)
    if _GROUPED[_OTHER[mark]].fullmatch(whole):
        whole = whole.replace(_OTHER[mark], "")
    plain = f"{whole}.{rest}" if point else whole
    if not _NUMBER.fullmatch(plain) or (mark == "," and "." in whole):
        return None
    return float(plain) if math.isfinite(float(plain)) else None


def decimal_mark(cells: Iterable[Cell], where: str, delimiter: str | None, reading: Reading) -> str:
    """The mark that a column's values show. Where all of them could be read both ways, ask."""
    if reading.decimal:
        return "." if reading.decimal == "point" else ","
    doubtful = None
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            by_point, by_comma = _read(_tidy(cell), "."), _read(_tidy(cell), ",")
            if (by_point is None) != (by_comma is None):
                return "." if by_comma is None else ","
            # Where commas part the columns, 1.234 is a decimal number.
            if by_point != by_comma and not (delimiter == "," and "." in cell):
                doubtful = cell.strip(), by_point, by_comma
    if doubtful:
        text = (
            "{}: {!r} could be {:g} or {:g}. Give --decimal point for the first, or "
            "--decimal comma for the second.".format(where, *doubtful)
        )
        raise ask("--decimal", "decimal", text, doubtful[0], ("point", "comma"))
    return "."


def parse_number(cell: Cell, mark: str) -> float | None:
    """None for what is no number. A value that only the other mark explains is read with that."""
    if isinstance(cell, str):
        text = _tidy(cell)
        return number if (number := _read(text, mark)) is not None else _read(text, _OTHER[mark])
    is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
    return float(cell) if is_number and math.isfinite(cell) else None
