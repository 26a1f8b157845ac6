"""Finished cases on their way to the disk: one as rows, or several as Arrow tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from slotwise.store.layout import CASE_TABLES
from slotwise.store.parquet import Row, table_of


class FinishedCase(NamedTuple):
    case_id: str
    tables: dict[str, list[Row]]
    answer: bytes | None  # the recommended template, as CSV


class FinishedCases(NamedTuple):
    """A worker makes these, so that the driver never handles their rows one by one."""

    case_ids: list[str]
    pieces: dict[str, list[Any]]  # of each table
    answers: dict[str, bytes]


def together(cases: Sequence[FinishedCase]) -> FinishedCases:
    pieces = {name: _pieces(name, cases) for name in CASE_TABLES}
    answers = {case.case_id: case.answer for case in cases if case.answer is not None}
    return FinishedCases([case.case_id for case in cases], pieces, answers)


def joined(groups: Sequence[FinishedCases]) -> FinishedCases:
    return FinishedCases(
        [case_id for group in groups for case_id in group.case_ids],
        {name: [piece for group in groups for piece in group.pieces[name]] for name in CASE_TABLES},
        {case_id: answer for group in groups for case_id, answer in group.answers.items()},
    )


def _pieces(name: str, cases: Sequence[FinishedCase]) -> list[Any]:
    rows = [case.tables.get(name, []) for case in cases]
    if not any(rows):
        return []
    try:
        table = table_of([row for its_own in rows for row in its_own])
    except (pa.ArrowInvalid, pa.ArrowTypeError):  # a key has values of different types
        if len(cases) == 1:
            raise
        return [piece for case in cases for piece in _pieces(name, [case])]
    whose = np.repeat(np.arange(len(cases)), list(map(len, rows)))
    return [table.add_column(0, "case_id", pa.array([case.case_id for case in cases]).take(whose))]
