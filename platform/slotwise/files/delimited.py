"""The rows of a text whose cells are parted by commas, or by another delimiter."""

import csv
import io
import re
from collections.abc import Iterator
from functools import cache
from itertools import chain

from slotwise.errors import InputError
from slotwise.files.cells import Cell, Rows, Source

_BLOCK = 2**16  # characters


class Malformed(InputError):
    pass


def readings(text: str, name: str) -> list[Source]:
    """The text under each delimiter that it may have."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    present = [delimiter for delimiter in ";\t|" if delimiter in text[:100_000]]
    delimiters = [declared[1]] if declared else [",", *present]
    return [Source(_rows_by(delimiter, text, name), delimiter) for delimiter in delimiters]


def _rows_by(delimiter: str, text: str, name: str) -> Rows:
    def rows() -> Iterator[tuple[int, list[Cell]]]:
        ended = False

        def blocks() -> Iterator[io.StringIO]:
            """Of whole lines, so that a look at the first rows does not copy a long text."""
            nonlocal ended
            start = 0
            while start < len(text):
                end = text.find("\n", start + _BLOCK) + 1 or len(text)
                yield io.StringIO(_without_formulas(text[start:end], delimiter), newline="")
                start = end
            ended = True

        lines = chain.from_iterable(blocks())
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        line = 1
        try:
            for row in reader:
                if ended:
                    raise csv.Error("a quotation mark is never closed")
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            reason = "a quotation mark is never closed" if "field limit" in str(error) else error
            raise Malformed(f"{name}, line {line}: {reason}.") from None

    return rows


def _without_formulas(text: str, delimiter: str) -> str:
    """Exports write ="08:30" to keep a spreadsheet from converting a value."""
    if '="' not in text:
        return text
    bare, quoted = _formulas(delimiter)
    return bare.sub("", quoted.sub(r'"\1"', text))


@cache
def _formulas(delimiter: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """The = of a cell that is such a formula, and a whole one that has been put in quotes."""
    within_a_cell = rf"[^{re.escape(delimiter)}\r\n]"
    begins, ends = f"(?<!{within_a_cell})", f"(?!{within_a_cell})"
    return (
        re.compile(rf'{begins}=(?="(?:[^"\r\n]|"")*+"{ends})'),
        re.compile(rf'{begins}"=""([^"\r\n]*)"""{ends}'),
    )
