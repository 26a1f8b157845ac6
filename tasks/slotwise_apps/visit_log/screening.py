"""Whether a log's rows are visits, and its columns hold what their names promise."""

import re

import numpy as np
import pandas as pd

from slotwise.files.cells import text_of
from slotwise.files.numbers import parse_number
from slotwise.text import shell
from slotwise.text.names import name_key
from slotwise_apps.visit_log import headers
from slotwise_apps.visit_log.log import Column, Log, is_missing, letters
from slotwise_apps.visit_log.options import STEPS, flag_of
from slotwise_apps.visit_log.status import is_yes_or_no, meaning_of
from slotwise_apps.visit_log.time_columns import holds_times

_MOST_NAMES = 1_000  # providers or rooms
_FEW_KINDS = 5
_MAY_COUNT = re.compile(r"totals?|number|num|qty|quantity|volume|value|patients")
_PERSONAL = re.compile(
    r".+@.+\.\w+|\d{3}-\d\d-\d{4}|\d{3} \d{3} \d{4}|(mrn|patient|pt)\W*\d+", re.I
)


def screen(log: Log, named: dict[str, str]) -> None:
    """A column that fails is dropped: with a doubt if it was found, and a question if named."""
    for role, column in list(log.columns.items()):
        fault = None
        if role in STEPS and not holds_times(column):
            fault = "does not hold times of day, such as 08:30"
        elif role in ("provider", "room"):
            fault = fault_in_names(column, log.columns.get("date"))
        elif role in ("service", "category", "status") and "count" not in log.columns:
            fault = _fault_in_kinds(column, log.patient_numbers)
        if fault is None:
            continue
        del log.columns[role]
        has_another_role = column in log.columns.values()
        if has_another_role and role not in named:
            continue
        if role in STEPS:
            log.others[column.header] = column
        if role in named:
            text = f"{flag_of(role)}: {column.header!r} {fault}."
            log.questions.append(headers.column_question(role, text, log.headers, column.header))
        elif not is_yes_or_no(column):  # which may yet say who came
            log.doubts.append(f"The column {column.header!r} is not used: it {fault}.")
    if "count" in log.columns and "count" not in named:
        _screen_count(log)
    elif "count" not in named and not log.columns.keys() & {"duration", *STEPS}:
        vague = [header for header in log.unused if _MAY_COUNT.fullmatch(letters(header))]
        log.doubts += map(_one_visit_a_row, vague[:1])


def fault_in_names(column: Column, dates: Column | None) -> str | None:
    """Providers and rooms are few, and each has several visits in a day. Patients are not so."""
    filled = column.filled()
    texts = {text_of(cell) for cell in column.values if not is_missing(cell)}
    distinct, rows = len(set(map(name_key, texts))), int(filled.sum())
    many = distinct > _MOST_NAMES or distinct > max(12, rows / 3) or distinct == rows > 5
    if dates is not None and distinct > 20 and len(dates.values) < rows / 3:
        pairs = dates.codes.astype(np.int64) * len(column.values) + column.codes
        many |= len(np.unique(pairs[filled])) > 0.8 * rows
    return _fault(many, texts, rows)


def _fault_in_kinds(column: Column, patients: np.ndarray | None) -> str | None:
    """A service or a status is shared by several patients, even in a short log."""
    if len(column.values) > _MOST_NAMES:  # refused later, for their number
        return None
    filled = column.filled()
    texts = {text_of(cell) for cell in column.values if not is_missing(cell)}
    owners = np.arange(len(filled)) if patients is None else patients.astype(np.int64)
    owned = filled & (owners >= 0)
    pairs = pd.unique(owners[owned] * _MOST_NAMES + column.codes[owned])
    are_known = any(map(meaning_of, texts))
    each_has_one_owner = len(pairs) == len(np.unique(pairs % _MOST_NAMES)) > _FEW_KINDS
    return _fault(each_has_one_owner and not are_known, texts, int(filled.sum()))


def _fault(too_many: bool, texts: set[str], rows: int) -> str | None:
    if too_many or sum(bool(_PERSONAL.fullmatch(text[:200])) for text in texts) > len(texts) / 2:
        counts = f"{len(texts):,} different values in {rows:,} rows"
        return f"looks like it identifies patients ({counts})"
    return None


def _one_visit_a_row(header: str) -> str:
    flag = shell.option("--count", header)
    return f"Each row is taken to be one visit. If it stands for several, give {flag}."


def _screen_count(log: Log) -> None:
    """Beside one visit's own facts, "Number of visits" is likelier to be the patient's history."""
    column = log.columns["count"]
    numbers = [parse_number(cell, ".") for cell in column.values if not is_missing(cell)]
    keys = [letters(header) for header in log.headers]
    single = log.columns.keys() & {"arrived", "end"} or any(
        headers.is_identifier(key) or headers.VISIT_ID.fullmatch(key) for key in keys
    )
    if numbers.count(None) > len(numbers) / 2 or set(numbers) <= {1}:
        del log.columns["count"]
    elif single:
        del log.columns["count"]
        log.doubts.append(_one_visit_a_row(column.header))
    else:
        log.doubts.append(
            f"Each row is taken to stand for as many appointments as {column.header!r} says. If "
            'it is one visit, give --count="".'
        )
