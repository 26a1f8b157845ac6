"""Which to read, when a workbook holds a template both as counts and as a booking sheet.

``template.xlsx`` keeps a checksum of each of the two among its properties, which shows an edit.
"""

import hashlib
import json
import logging
from collections.abc import Callable, Iterable

from slotwise.files.booking_columns import has_our_header
from slotwise.files.cells import Cell, text_of
from slotwise.files.questions import ask
from slotwise.files.table import Table
from slotwise.task.session import Week

_log = logging.getLogger("slotwise")

_MARK = "slotwise:"


def checksum(rows: Iterable[Iterable[Cell]]) -> str:
    """Of a table with its header. Sorting the rows, or saving them again, does not change it."""
    texts = sorted(
        [(at, text) for at, text in enumerate(map(text_of, row)) if text] for row in rows
    )
    return _MARK + hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:16]


def read_either(
    counts: Table,
    bookings: Table,
    read_counts: Callable[[Table], Week],
    read_bookings: Callable[[Table], Week],
) -> Week:
    """The one that was edited. If both were, or nothing shows which, they must agree."""
    checksums = [text for text in counts.source.properties if text.startswith(_MARK)]
    if not checksums and not has_our_header(bookings):  # the user's own, perhaps a log of visits
        _say_which(counts, bookings, "counts appointments by slot")
        return read_counts(counts)
    counts_edited, bookings_edited = (
        _checksum_of(it) not in checksums for it in (counts, bookings)
    )
    if not bookings_edited:
        if counts_edited:
            _say_which(counts, bookings, "was edited")
        return read_counts(counts)
    if not counts_edited:
        _say_which(bookings, counts, "was edited")
        return read_bookings(bookings)
    if (week := read_counts(counts)) == read_bookings(bookings):
        return week
    sheets = [str(table.source.sheet) for table in (counts, bookings)]
    text = (
        f"{counts.name}: the sheets {sheets[0]} and {sheets[1]} hold different templates. Delete "
        "the one that is out of date, or choose one with --sheet."
    )
    raise ask("--sheet", "sheet", text, None, sheets)


def _checksum_of(table: Table) -> str:
    return checksum([table.headers, *(row for _, row in table.rows())])


def _say_which(read: Table, other: Table, why: str) -> None:
    message = "%s: the sheet %s %s, so it is read, and %s is passed over."
    _log.warning(message, read.name, read.source.sheet, why, other.source.sheet)
