"""Reads a log's columns. An identifier is not kept: its rows are only numbered."""

import re

import numpy as np

from slotwise.errors import InputError
from slotwise.files.cells import Cell, is_blank, text_of
from slotwise.files.numbers import parse_number
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise.files.table import NoHeader, Table, find_table
from slotwise.files.text import File
from slotwise.files.whole_table import Coded, coded, read_columns
from slotwise.text.names import name_key
from slotwise_apps.visit_log.adoption import adopt_unused
from slotwise_apps.visit_log.header_words import suggests_a_role
from slotwise_apps.visit_log.headers import (
    VISIT_ID,
    column_question,
    is_identifier,
    is_known,
    patient_id_in,
    places_of,
)
from slotwise_apps.visit_log.layout import read_layout
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.screening import screen
from slotwise_apps.visit_log.time_columns import holds_times

_MARKS = ("no_show", "cancelled", "walk_in")  # an empty column of these says "none"
_MOST_WORDS = 1_000  # different values among the first rows of a long log
_LARGEST_AMOUNT = 30_000  # the seconds of a long visit
_COLOUR = re.compile(r"\x1b\[[\d;]*m")  # as a terminal is told it
_MAIN_ROLES = ("duration", "start", "end", "status", "attended", "no_show", "service", "date")


def read_log(path: File, options: FitOptions, reading: Reading) -> Log:
    """Questions about the columns wait in the ``Log``, for ``clean`` to ask with its own."""
    named = options.named_columns()
    table = _table_in(path, named, reading)
    log = Log(path.name, 0, table.delimiter, list(filter(None, table.all_headers)), {})
    places = places_of(table.all_headers, named, log)
    columns = _read(table, places, log, reading)
    if not log.rows:
        raise InputError(f"{path} has a header but no visits.")
    if _is_headed_by_a_visit(table, columns):
        raise columns_wanted(f"{path} has no header row with a known column.", [])
    log.columns = {
        role: column
        for role, column in columns.items()
        if role in named or role in _MARKS or not all(map(is_blank, column.values))
    }
    read_layout(log, table.all_headers[-1] if table.alike else None, named, reading)
    screen(log, named)
    had_dates = "date" in log.columns
    adopt_unused(log, options, reading)
    if not had_dates:  # those just found may be written once a day
        read_layout(log, None, named, reading)
    return log


def _table_in(path: File, named: dict[str, str], reading: Reading) -> Table:
    """A visit's row may hold a header's words too, so they count only in a row unlike the rest."""
    keys = {name_key(header) for header in named.values() if header}

    def recognise(text: str) -> bool:
        return name_key(text) in keys or is_known(text)

    table = find_table(path, recognise, reading, named.values())
    if isinstance(table, NoHeader) and (likely := list(filter(suggests_a_role, table.likeliest))):
        keys.update(map(name_key, likely))
        table = find_table(path, recognise, reading, named.values())
    if isinstance(table, NoHeader):
        raise columns_wanted(f"{path} has no header row with a known column.", table.likeliest)
    return table


def columns_wanted(problem: str, headers: list[str]) -> OpenQuestions:
    """Alternatives: one column of durations or of attendance is enough."""
    seen = f" Its headers are {', '.join(map(repr, headers[:40]))}." if headers else ""
    text = (
        f"{problem}{seen} Name the columns with --duration, --start and --end, --status, "
        "--attended or --no-show, and with --service and --date."
    )
    return OpenQuestions(column_question(role, text, headers) for role in _MAIN_ROLES)


def _is_headed_by_a_visit(table: Table, columns: dict[str, Column]) -> bool:
    """A visit's row may say "Doctor" and "No-show". As a header, its patient would be quoted."""
    recurs = [c.header in map(text_of, c.values[:100]) for c in columns.values()]
    numbered = any(header[:1].isdigit() for header in table.headers)
    return bool(recurs) and all(recurs) and (numbered or len(recurs) > 1)


def _read(table: Table, places: dict[str, int], log: Log, reading: Reading) -> dict[str, Column]:
    """The columns that have a role. The rest goes on the ``log``."""
    headers = table.all_headers
    visit_ids = [at for at, header in enumerate(headers) if VISIT_ID.fullmatch(letters(header))]
    if is_named := "visit_id" in places:
        visit_ids = [places.pop("visit_id")]
    identifiers = {at for at, header in enumerate(headers) if is_identifier(header)}
    patient_id = patient_id_in(headers)
    labels = {place for role, place in places.items() if role not in ("duration", "count")}
    needed = {*places.values(), *visit_ids[:1], patient_id}

    def is_wanted(place: int, values: list[Cell]) -> bool:
        return place in needed or (place not in identifiers and _may_be_of_use(values))

    whole = read_columns(table, labels, reading, is_wanted)
    log.rows = whole.rows
    log.doubts += whole.doubts
    log.remarks += whole.remarks
    columns = list(map(_uncoloured, headers, whole.columns))
    if visit_ids and not is_named and _counts_a_patient_s_visits(columns[visit_ids[0]]):
        visit_ids = []
    log.visit_numbers = _numbers(columns[visit_ids[0]]) if visit_ids else None
    log.patient_numbers = None if patient_id is None else _numbers(columns[patient_id])
    taken = {*places.values(), *visit_ids, *identifiers}
    log.others = {c.header: c for at, c in enumerate(columns) if at not in taken and c.header}
    return {role: columns[place] for role, place in places.items()}


def _uncoloured(header: str, column: Coded) -> Column:
    """Text copied from a terminal keeps the codes of its colours."""
    if not any("\x1b" in cell for cell in column.values if isinstance(cell, str)):
        return Column(header, *column)
    plain = coded([_COLOUR.sub("", c) if isinstance(c, str) else c for c in column.values])
    return Column(header, plain.values, plain.codes[column.codes])


def _may_be_of_use(values: list[Cell]) -> bool:
    """Words that repeat, times or amounts; but not free text, or record numbers."""
    if len(values) <= _MOST_WORDS:
        return True
    numbers = [parse_number(cell, ".") for cell in values[:_MOST_WORDS]]
    amounts = sum(number is not None and number < _LARGEST_AMOUNT for number in numbers)
    return amounts > len(numbers) / 2 or holds_times(Column("", values, np.arange(len(values))))


def _counts_a_patient_s_visits(column: Column) -> bool:
    """As "Visit no." may: then the first visits alone make up much of the log."""
    codes = column.codes[column.filled()]
    return len(codes) >= 100 and np.bincount(codes).max() > len(codes) / 8


def _numbers(column: Column) -> np.ndarray:
    return np.where(column.filled(), column.codes, -1)
