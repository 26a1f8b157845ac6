"""Turns a table's rows into columns of codes, and keeps no more than is of use."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, is_blank, is_total
from slotwise.files.datetimes import parse_datetime
from slotwise.files.numbers import parse_number
from slotwise_apps.visit_log.log import Column, is_missing

_BLOCK = 500  # rows: so few stay in the processor's cache
_MOST_WORDS = 1_000  # different values, in a column that has no role and holds no figures
_MOST_AMOUNT = 30_000  # the seconds in a long visit; record numbers are larger
_TRIED = 50  # values


class Coder:
    """Gives each distinct value of a column a code."""

    def __init__(self, header: str, needed: bool) -> None:
        self.header = header
        self.dropped = False
        self._needed = needed
        self._known: dict[Cell, int] = defaultdict(count().__next__)
        self._blocks: list[np.ndarray] = []

    def add(self, cells: Sequence[Cell]) -> None:
        if self.dropped:
            return
        self._blocks.append(np.fromiter(map(self._known.__getitem__, cells), np.int32, len(cells)))
        if not self._needed and len(self._known) > _MOST_WORDS:
            tried = list(islice(self._known, 0, _MOST_WORDS, _MOST_WORDS // _TRIED))
            self._needed = sum(map(_is_figure, tried)) > len(tried) / 2
            if not self._needed:
                self.dropped, self._known, self._blocks = True, {}, []

    def column(self) -> Column:
        return Column(self.header, list(self._known), np.concatenate(self._blocks))


class Numberer:
    """Numbers the values of an identifier by their hashes, so that none of them is kept."""

    def __init__(self) -> None:
        self._hashes: list[np.ndarray] = []
        self._missing: set[int] = set()

    def add(self, cells: Sequence[Cell]) -> None:
        self._hashes.append(np.fromiter(map(hash, cells), np.int64, len(cells)))
        self._missing.update(map(hash, filter(is_missing, cells)))

    def numbers(self) -> np.ndarray:
        """A number for each row, or -1 where it has no value."""
        hashes = np.concatenate(self._hashes)
        return np.where(np.isin(hashes, list(self._missing)), -1, pd.factorize(hashes)[0])


def blocks_of(rows: Iterator[tuple[int, list[Cell]]]) -> Iterator[list[tuple[Cell, ...]]]:
    """The columns of some rows at a time, without the rows of totals."""
    while block := [row for _, row in islice(rows, _BLOCK)]:
        firsts = {row[0] for row in block}
        if any(map(is_blank, firsts)) or any(map(is_total, firsts)):
            block = [row for row in block if not is_total(_first_filled(row))]
        if block:
            yield list(zip(*block, strict=True))


def _first_filled(row: list[Cell]) -> Cell:
    return next(cell for cell in row if not is_blank(cell))


def _is_figure(cell: Cell) -> bool:
    """A date, a time or an amount."""
    if (number := parse_number(cell, ".")) is not None and not number % 1:
        return number < _MOST_AMOUNT or _is_time(cell)
    return number is not None or _is_time(cell)


def _is_time(cell: Cell) -> bool:
    return any(parse_datetime(cell, order) != (None, None) for order in ("dmy", "mdy"))
