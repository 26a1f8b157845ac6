"""Reads the columns of a log that have a role, and no others: an identifier is never even kept."""

from array import array

import numpy as np

from slotwise.errors import InputError
from slotwise.files.cells import Cell, is_blank, is_total, text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise.files.table import NoHeader, Table, find_table
from slotwise.files.text import File
from slotwise.text.names import name_key
from slotwise_apps.visit_log.headers import VISIT_ID, column_question, is_known, places_of
from slotwise_apps.visit_log.log import Column, Log, is_missing, letters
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
    columns, log.rows, rows_a_visit = _read(table, places)
    if not log.rows:
        raise InputError(f"{path} has a header but no visits.")
    if _is_headed_by_a_visit(table, columns):
        raise columns_wanted(f"{path} has no header row with a known column.", [])
    log.columns = {
        role: column
        for role, column in columns.items()
        if role in named or role in _MARKS or not all(map(is_blank, column.values))
    }
    screen(log, named, rows_a_visit)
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


def _read(table: Table, places: dict[str, int]) -> tuple[dict[str, Column], int, float]:
    """The columns, the number of rows, and the mean number of rows with one visit's id."""
    wanted: list[tuple[int, dict[Cell, int], array[int]]] = [
        (place, {}, array("i")) for place in places.values()
    ]
    ids = (at for at, header in enumerate(table.headers) if VISIT_ID.fullmatch(letters(header)))
    id_place, hashes, rows = next(ids, None), array("q"), 0
    labels = {place for role, place in places.items() if role not in ("duration", "count")}
    for _, row in table.rows(fill_merged=labels):
        if is_total(next(cell for cell in row if not is_blank(cell))):
            continue
        rows += 1
        for place, known, coded in wanted:
            coded.append(known.setdefault(row[place], len(known)))
        if id_place is not None and not is_missing(row[id_place]):
            hashes.append(hash(row[id_place]))
    columns = {
        role: Column(table.headers[place], list(known), np.asarray(coded))
        for role, (place, known, coded) in zip(places, wanted, strict=True)
    }
    return columns, rows, len(hashes) / len(np.unique(hashes)) if hashes else 1.0
