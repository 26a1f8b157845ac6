"""Reads a log's columns. An identifier is never even kept: its rows are only numbered."""

from array import array

import numpy as np

from slotwise.errors import InputError
from slotwise.files.cells import Cell, is_blank, is_total, text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise.files.table import NoHeader, Table, find_table
from slotwise.files.text import File
from slotwise.text.names import name_key
from slotwise_apps.visit_log.headers import (
    VISIT_ID,
    column_question,
    is_identifier,
    is_known,
    places_of,
)
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.screening import screen

_MARKS = ("no_show", "cancelled", "walk_in")  # an empty column of these says "none"
_MAIN_ROLES = ("duration", "start", "end", "status", "attended", "no_show", "service", "date")


def read_log(path: File, options: FitOptions, reading: Reading) -> Log:
    """Questions about the columns wait in the ``Log``, for ``clean`` to ask with its own."""
    named = options.named_columns()
    own_keys = {name_key(header) for header in named.values() if header}
    table = find_table(
        path, lambda text: name_key(text) in own_keys or is_known(text), reading, named.values()
    )
    if isinstance(table, NoHeader):
        raise columns_wanted(f"{path} has no header row with a known column.", table.likeliest)
    log = Log(path.name, 0, table.delimiter, list(filter(None, table.headers)), {})
    places = places_of(table.headers, named, log)
    columns = _read(table, places, log)
    if not log.rows:
        raise InputError(f"{path} has a header but no visits.")
    if _is_headed_by_a_visit(table, columns):
        raise columns_wanted(f"{path} has no header row with a known column.", [])
    log.columns = {
        role: column
        for role, column in columns.items()
        if role in named or role in _MARKS or not all(map(is_blank, column.values))
    }
    screen(log, named)
    return log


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


def _read(table: Table, places: dict[str, int], log: Log) -> dict[str, Column]:
    """The columns that have a role. The rest goes on the ``log``."""
    headers = dict(enumerate(table.headers))
    visit_ids = [at for at, header in headers.items() if VISIT_ID.fullmatch(letters(header))]
    visit_ids = [places.pop("visit_id")] if "visit_id" in places else visit_ids
    patient_ids = [at for at, header in headers.items() if is_identifier(header)]
    wanted: list[tuple[int, dict[Cell, int], array[int]]] = [
        (place, {}, array("i")) for place in headers
    ]
    labels = {place for role, place in places.items() if role not in ("duration", "count")}
    for _, row in table.rows(fill_merged=labels):
        if is_total(next(cell for cell in row if not is_blank(cell))):
            continue
        log.rows += 1
        for place, known, coded in wanted:
            coded.append(known.setdefault(row[place], len(known)))
    columns = [Column(headers[at], list(known), np.asarray(coded)) for at, known, coded in wanted]
    if log.rows:
        log.visit_numbers = _numbers(columns[visit_ids[0]]) if visit_ids else None
        log.patient_numbers = _numbers(columns[patient_ids[0]]) if patient_ids else None
    taken = {*places.values(), *visit_ids, *patient_ids}
    log.others = {c.header: c for at, c in enumerate(columns) if at not in taken and c.header}
    return {role: columns[place] for role, place in places.items()}


def _numbers(column: Column) -> np.ndarray:
    return np.where(column.filled(), column.codes, -1)
