"""The rows of a text whose cells are parted by commas, or by another delimiter."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, islice
from typing import Any

from slotwise.errors import InputError
from slotwise.files.cells import Cell, Rows, Source

_BLOCK = 2**16  # characters
_BATCH = 2**23
_LINE_END = re.compile(r"\r\n?|\n")
_MOST_LINES_IN_A_CELL = 1_000


class Malformed(InputError):
    pass


class Irregular(Exception):
    """The text must be read row by row, which names the line if something is wrong."""


def readings(text: str, name: str) -> list[Source]:
    """The text under each delimiter that it may have."""
    if not text or text.isspace():
        raise InputError(f"{name} is empty.")
    declared = re.match(r'"?sep=(.)"?\s', text, re.IGNORECASE)
    present = [delimiter for delimiter in ";\t|" if delimiter in text[:100_000]]
    delimiters = [declared[1]] if declared else [",", *present]
    return [Source(_rows_by(d, text, name), d, batches=_batches_by(d, text)) for d in delimiters]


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


def _batches_by(delimiter: str, text: str) -> Callable[[int, int], Iterator[Any]]:
    def batches(line: int, width: int) -> Iterator[Any]:
        """From that line on, as arrays of rows, by pandas' parser. It is several times as quick."""
        import pandas as pd

        start = max((end.end() for end in islice(_LINE_END.finditer(text), line - 1)), default=0)
        full_row = delimiter.join("x" * width) + "\n"  # so that a longer one is an error
        while start < len(text):
            end = _end_of_a_row(text, start)
            block = _without_formulas(text[start:end], delimiter).replace("\r\n", "\n")
            if "\r" in block or delimiter not in ",;\t|":
                raise Irregular
            try:
                cells = pd.read_csv(
                    io.BytesIO((full_row + block).encode()),
                    sep=delimiter,
                    header=None,
                    dtype=object,
                    na_filter=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    low_memory=False,
                ).to_numpy()[1:]
            except pd.errors.ParserError:
                raise Irregular from None
            spans_lines = len(cells) < block.count("\n")
            if spans_lines and max(map(len, cells.flat)) > csv.field_size_limit():
                raise Irregular  # a stray quotation mark
            yield cells
            start = end

    return batches


def _end_of_a_row(text: str, start: int) -> int:
    """A line's end, a batch further on, that is not within quotation marks."""
    end = text.find("\n", start + _BATCH) + 1 or len(text)
    marks = text.count('"', start, end)
    for _ in range(_MOST_LINES_IN_A_CELL):
        if marks % 2 == 0:
            break
        start, end = end, text.find("\n", end) + 1 or len(text)
        marks += text.count('"', start, end)
    return end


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
