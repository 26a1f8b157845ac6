"""Leaves out the rows of a booking sheet whose status says that they are no longer booked."""

import logging
import re

from slotwise.files.cells import Cell, text_of
from slotwise.files.table import Table
from slotwise.files.template_cells import NOBODY

_log = logging.getLogger("slotwise")

# Each is matched against a text's letters and digits, in lower case.
_HEADER = re.compile(r"(appointment|appt|booking|visit|slot|attendance)?status")
_CANCELLED = re.compile(
    r"(late|patient|clinic|provider|hospital)?cancel(l?ed|l?ation)?(late|by.+)?"
    r"|canc|cx|cxl|rescheduled|bumped|deleted|void(ed)?|enteredinerror"
)
_BOOKED = re.compile(
    r"(over)?booked|scheduled|(un)?confirmed|active|arrived|checked(in|out)|inprogress"
    r"|attended|seen|kept|completed?|finished|fulfilled"
    r"|noshow(ed)?|dna|didnotattend|notattended|missed"
)
_MOST_LISTED = 5  # unknown words in a message


def without_cancelled(
    table: Table, rows: list[tuple[int, list[Cell]]]
) -> list[tuple[int, list[Cell]]]:
    """A no-show was booked, and stays. So does a row with an unknown status, with a warning."""
    columns = [at for at, header in enumerate(table.headers) if _HEADER.fullmatch(_bare(header))]
    kept = []
    cancelled_lines: list[int] = []
    unknown: dict[str, int] = {}  # the first line of each word
    for line, row in rows:
        statuses = [text for at in columns if (text := text_of(row[at])) not in NOBODY]
        if any(_CANCELLED.fullmatch(_bare(status)) for status in statuses):
            cancelled_lines.append(line)
            continue
        kept.append((line, row))
        for status in statuses:
            if not _BOOKED.fullmatch(_bare(status)):
                unknown.setdefault(status, line)
    if cancelled_lines:
        message = "%s: %d row(s) are cancelled and left out, the first on line %d."
        _log.warning(message, table.name, len(cancelled_lines), cancelled_lines[0])
    if unknown:
        words = [f"{status!r} (line {line})" for status, line in unknown.items()]
        _log.warning(
            "%s: rows with an unknown status count as booked: %s. To leave a row out, give it "
            "the status `cancelled`.",
            table.name,
            ", ".join(words[:_MOST_LISTED]) + (", ..." if words[_MOST_LISTED:] else ""),
        )
    return kept


def _bare(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
