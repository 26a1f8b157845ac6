"""A long table by its columns, each distinct value kept once. Sheets with one header are one."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, is_blank, is_total, text_of
from slotwise.files.delimited import Irregular
from slotwise.files.options import Reading
from slotwise.files.questions import ask
from slotwise.files.sheet_choice import BETWEEN_SHEETS
from slotwise.files.table import Table
from slotwise.text import shell
from slotwise.text.names import name_key

_BATCH = 2**13  # rows
_MOST_NAMED = 12  # sheets in a message: many more could be one for each patient


class Coded(NamedTuple):
    values: list[Cell]
    codes: np.ndarray  # for each row, the place of its value

    def of_rows(self, rows: np.ndarray | slice) -> "Coded":
        codes, used = pd.factorize(self.codes[rows])
        return Coded([self.values[code] for code in used], codes.astype(np.int32))


@dataclass
class WholeTable:
    columns: list[Coded]  # one for each of the table's ``all_headers``
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return len(self.columns[0].codes)


def coded(cells: Collection[Cell]) -> Coded:
    array = cells if isinstance(cells, np.ndarray) else np.fromiter(cells, object, len(cells))
    codes, values = pd.factorize(array)
    if (codes < 0).any():  # a workbook's NaN
        codes, values = pd.factorize(array, use_na_sentinel=False)
    return Coded(values.tolist(), codes.astype(np.int32))


def read_columns(
    table: Table,
    fill_merged: Collection[int],
    reading: Reading,
    is_wanted: Callable[[int, list[Cell]], bool] = lambda place, values: True,
) -> WholeTable:
    """All rows but totals. ``fill_merged`` is as for ``Table.rows``.

    In a long table, ``is_wanted`` is asked about each column but the first, with the distinct
    values of its first rows. One that is not wanted comes back blank.
    """
    whole = WholeTable([])
    if table.source.batches:
        with suppress(Irregular):
            batches = table.source.batches(table.header_line, len(table.headers))
            whole.columns = _columns(batches, table, is_wanted)
    if not whole.columns:
        batches = _batched(_rows(table, fill_merged, reading, whole), len(table.all_headers))
        whole.columns = _columns(batches, table, is_wanted)
    if table.alike and whole.rows:
        if reading.sheet is None:
            _settle_copies(whole, table.name)
        sheets = whole.columns[-1].values
        whole.remarks.append(
            f"Read as one table: {_named(sheets)} (--sheet). The column "
            f"{table.all_headers[-1]!r} says which each row is from."
        )
    if table.unlike:
        whole.doubts.append(
            f"Not read, for having other headers: {_named(table.unlike)} (--sheet)."
        )
    if table.unknown:
        whole.remarks.append(f"Not read, for having no known header: {_named(table.unknown)}.")
    return whole


def _columns(
    batches: Iterable[np.ndarray], table: Table, is_wanted: Callable[[int, list[Cell]], bool]
) -> list[Coded]:
    width, rows = len(table.all_headers), 0
    parts: dict[int, list[Coded]] = {place: [] for place in range(width)}
    for batch in batches:
        if not rows and len(batch) >= _BATCH:
            for place in range(1, len(table.headers)):
                if not is_wanted(place, coded(batch[:_BATCH, place]).values):
                    parts.pop(place, None)
        are_data = _are_data(batch, table.headers)
        rows += int(are_data.sum())
        for place, its_parts in parts.items():
            its_parts.append(coded(batch[:, place][are_data]))
    blank = Coded([""], np.zeros(rows, np.int32))
    return [_joined(parts.pop(place)) if place in parts else blank for place in range(width)]


def _batched(rows: Iterator[list[Cell]], width: int) -> Iterator[np.ndarray]:
    while cells := list(chain.from_iterable(islice(rows, _BATCH))):
        yield np.fromiter(cells, object, len(cells)).reshape(-1, width)


def _are_data(batch: np.ndarray, headers: list[str]) -> np.ndarray:
    """Which rows are not empty, nor the header, nor begun by a word such as Total."""
    are_data, blank_so_far = np.zeros(len(batch), bool), np.arange(len(batch))
    for place in range(len(headers)):
        values, codes = coded(batch[blank_so_far, place])
        blanks = np.fromiter(map(is_blank, values), bool)[codes]
        are_data[blank_so_far] = ~blanks & ~np.fromiter(map(is_total, values), bool)[codes]
        blank_so_far = blank_so_far[blanks]
    first = next(place for place, header in enumerate(headers) if header)
    for row in [0, *np.flatnonzero(batch[:, first] == headers[first])]:
        are_data[row] &= list(map(text_of, batch[row, : len(headers)])) != headers
    return are_data


def _rows(
    table: Table, fill_merged: Collection[int], reading: Reading, whole: WholeTable
) -> Iterator[list[Cell]]:
    """Those of all its sheets. What is to be said of hidden ones goes on ``whole``."""
    hidden_rows = 0
    for sheet in table.alike or [table]:
        hidden, places = sheet.source.hidden(), _places(table.headers, sheet.headers)
        merged = [place for at in fill_merged if at < len(places) for place in places[at]]
        for line, row in sheet.rows(merged):
            if line in hidden:
                hidden_rows += 1
                if reading.hidden_rows == "ignore":
                    continue
            if table.alike:
                row = [*(row[place[0]] if place else "" for place in places), sheet.source.sheet]
            yield row
    if hidden_rows and reading.hidden_rows:
        fate = "left out" if reading.hidden_rows == "ignore" else "read"
        whole.remarks.append(f"{hidden_rows:,} hidden rows are {fate}.")
    elif hidden_rows:
        whole.doubts.append(
            f"{hidden_rows:,} rows that are hidden, as by a filter, are read too. To leave them "
            "out, give --hidden-rows ignore."
        )


def _places(headers: list[str], own_headers: list[str]) -> list[list[int]]:
    """For each header, its place among a sheet's own, if it has one."""
    free = dict(enumerate(map(name_key, own_headers)))
    places = []
    for key in map(name_key, headers):
        places.append([at for at, its in free.items() if its == key][:1])
        for at in places[-1]:
            del free[at]
    return places


def _joined(parts: list[Coded]) -> Coded:
    values, renumbered = coded([value for part in parts for value in part.values])
    starts = np.cumsum([0, *(len(part.values) for part in parts)])
    codes = [renumbered[start + part.codes] for start, part in zip(starts, parts, strict=False)]
    return Coded(values, np.concatenate([np.empty(0, np.int32), *codes]))


def _settle_copies(whole: WholeTable, name: str) -> None:
    """A sheet may be a copy or an extract of another, whose rows must not count twice."""
    *columns, sheets = whole.columns
    frame = pd.DataFrame({at: column.codes for at, column in enumerate(columns)})
    contents = frame.groupby(list(frame)).ngroup().to_numpy()  # alike for rows that are alike
    kept, copies = np.zeros(whole.rows, bool), []
    for sheet in np.argsort(-np.bincount(sheets.codes), kind="stable"):
        its_rows = sheets.codes == sheet
        repeated = np.isin(contents[its_rows], contents[kept]).mean()
        are_distinct = len(np.unique(contents[its_rows])) > 0.9 * its_rows.sum()
        if repeated == 1 and are_distinct:
            copies.append(sheets.values[sheet])
        elif repeated > 0.5:
            every = BETWEEN_SHEETS.join(sheets.values)
            flag = shell.option("--sheet", every)
            text = (
                f"{name}: {repeated:.0%} of the rows of {sheets.values[sheet]!r} are on another "
                f"sheet too. Choose one with --sheet, or read them all with {flag}."
            )
            raise ask("--sheet", "sheet", text, None, [*sheets.values, every])
        else:
            kept |= its_rows
    if copies:
        whole.columns = [column.of_rows(kept) for column in whole.columns]
        whole.doubts.append(f"Not read, for repeating another's rows: {_named(copies)} (--sheet).")


def _named(sheets: Collection[str]) -> str:
    if len(sheets) > _MOST_NAMED:
        return f"{len(sheets)} sheets"
    return f"the {'sheet' if len(sheets) == 1 else 'sheets'} {', '.join(map(repr, sheets))}"
