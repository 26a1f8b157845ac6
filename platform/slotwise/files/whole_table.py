"""A long table by its columns, each distinct value kept once. Sheets with one header are one."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell, is_blank, is_total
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

    def keep(self, rows: np.ndarray) -> None:
        if not rows.all():
            self.columns = [column.of_rows(rows) for column in self.columns]


def coded(cells: Collection[Cell]) -> Coded:
    codes, values = pd.factorize(np.fromiter(cells, object, len(cells)), use_na_sentinel=False)
    return Coded(values.tolist(), codes.astype(np.int32))


def read_whole(table: Table, fill_merged: Collection[int], reading: Reading) -> WholeTable:
    """All rows but totals. ``fill_merged`` is as for ``Table.rows``."""
    whole = WholeTable([])
    width = len(table.all_headers)
    rows = _rows(table, fill_merged, reading, whole)
    batches: list[list[Coded]] = [[] for _ in range(width)]
    while cells := list(chain.from_iterable(islice(rows, _BATCH))):
        for place, parts in enumerate(batches):
            parts.append(coded(cells[place::width]))
    while batches:  # so that each column's parts are freed in turn
        whole.columns.append(_joined(batches.pop(0)))
    whole.keep(~_totals(whole))
    if table.alike and whole.rows:
        _settle_copies(whole, table.name, is_chosen=reading.sheet is not None)
        sheets = whole.columns[-1].values
        whole.remarks.append(
            f"Read as one table: {_named(sheets)} (--sheet). The column "
            f"{table.all_headers[-1]!r} says which each row is from."
        )
    if table.unlike:
        unread = _named([str(source.sheet) for source in table.unlike])
        read = "" if table.alike else f" Only {table.source.sheet!r} is."
        whole.doubts.append(f"Not read, for having other headers: {unread}.{read} See --sheet.")
    return whole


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


def _totals(whole: WholeTable) -> np.ndarray:
    """The rows whose first filled cell is a word such as Total."""
    totals, blank_so_far = np.zeros(whole.rows, bool), np.arange(whole.rows)
    for values, codes in whole.columns:
        its_codes, used = pd.factorize(codes[blank_so_far])
        cells = [values[code] for code in used.tolist()]
        totals[blank_so_far] = np.fromiter(map(is_total, cells), bool)[its_codes]
        blank_so_far = blank_so_far[np.fromiter(map(is_blank, cells), bool)[its_codes]]
    return totals


def _settle_copies(whole: WholeTable, name: str, is_chosen: bool) -> None:
    """A sheet may be a copy or an extract of another, whose rows must not count twice."""
    if is_chosen:
        return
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
        whole.keep(kept)
        whole.doubts.append(f"Not read, for repeating another's rows: {_named(copies)} (--sheet).")


def _named(sheets: list[str]) -> str:
    if len(sheets) > _MOST_NAMED:
        return f"{len(sheets)} sheets"
    return f"the {'sheet' if len(sheets) == 1 else 'sheets'} {', '.join(map(repr, sheets))}"
