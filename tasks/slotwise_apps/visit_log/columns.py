"""Reads a log's columns. An identifier is never even kept: its rows are only numbered."""

from slotwise.errors import InputError
from slotwise.files.cells import is_blank, text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise.files.table import NoHeader, Table, find_table
from slotwise.files.text import File
from slotwise.text.names import name_key
from slotwise_apps.visit_log.coding import Coder, Numberer, blocks_of
from slotwise_apps.visit_log.headers import (
    VISIT_ID,
    column_question,
    identifiers_in,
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
    headers = table.headers
    visit_ids = [at for at, header in enumerate(headers) if VISIT_ID.fullmatch(letters(header))]
    visit_ids = [places.pop("visit_id")] if "visit_id" in places else visit_ids
    patient_ids = identifiers_in(headers)
    numberers = {ids[0]: Numberer() for ids in (visit_ids, patient_ids) if ids}
    coders = {
        at: Coder(header, needed=at in places.values())
        for at, header in enumerate(headers)
        if at in places.values() or (header and at not in {*visit_ids, *patient_ids})
    }
    labels = {place for role, place in places.items() if role not in ("duration", "count")}
    for block in blocks_of(table.rows(fill_merged=labels)):
        log.rows += len(block[0])
        for at, coder in coders.items():
            coder.add(block[at])
        for at, numberer in numberers.items():
            numberer.add(block[at])
    if not log.rows:
        return {}
    log.visit_numbers = numberers[visit_ids[0]].numbers() if visit_ids else None
    log.patient_numbers = numberers[patient_ids[0]].numbers() if patient_ids else None
    columns = {at: coder.column() for at, coder in coders.items() if not coder.dropped}
    log.others = {c.header: c for at, c in columns.items() if at not in places.values()}
    return {role: columns[place] for role, place in places.items()}
