"""Rows that each stand for many appointments, as in published statistics, become a row each."""

from dataclasses import replace

import numpy as np

from slotwise.errors import InputError
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Column, Log

MOST_APPOINTMENTS = 5_000_000


def expanded(log: Log, reading: Reading) -> tuple[Log, int]:
    """The log with a row for each appointment, and how many rows had no count."""
    column = log.columns["count"]
    # A count is whole, so 1,234 and 1.234 can only be thousands.
    marks = {"point": ".", "comma": ",", None: ".,"}[reading.decimal]

    def whole(cell: object) -> float | None:
        numbers = (parse_number(cell, mark) for mark in marks)
        return max((n for n in numbers if n is not None and n >= 0 and not n % 1), default=None)

    counts = column.mapped(whole)
    lacking, total = np.isnan(counts), np.nansum(counts)
    if not total or (lacking & column.filled()).mean() > 0.5:
        text = (
            f"The column {column.header!r} does not hold whole numbers of appointments. Name "
            'another with --count, or give --count="" if each row is one visit.'
        )
        raise OpenQuestions([column_question("count", text, log.headers, column.header)])
    if total > MOST_APPOINTMENTS:
        raise InputError(
            f"{log.name} counts {total:,.0f} appointments in {column.header!r}, and the limit is "
            f"{MOST_APPOINTMENTS:,}. Keep the rows of one clinic."
        )
    repeats = np.nan_to_num(counts).astype(int)
    return _with_rows(log, np.arange(log.rows).repeat(repeats)), int(lacking.sum())


def _with_rows(log: Log, rows: np.ndarray) -> Log:
    def taken(columns: dict[str, Column]) -> dict[str, Column]:
        return {key: replace(column, codes=column.codes[rows]) for key, column in columns.items()}

    return replace(
        log,
        rows=len(rows),
        columns=taken(log.columns),
        others=taken(log.others),
        visit_numbers=None if log.visit_numbers is None else log.visit_numbers[rows],
        patient_numbers=None if log.patient_numbers is None else log.patient_numbers[rows],
    )
