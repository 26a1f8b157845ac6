"""Warns where a booking sheet gives a length other than the case's, which is the one used."""

import logging
import re

from slotwise.files.booking_columns import END_HEADERS, MINUTES_HEADERS, has_our_header
from slotwise.files.booking_times import StartReader
from slotwise.files.cells import Cell, text_of
from slotwise.files.numbers import parse_number
from slotwise.files.table import Table
from slotwise.task.session import Session
from slotwise.text.names import name_key

_log = logging.getLogger("slotwise")

_UNIT = re.compile(r"\s*min(ute)?s?\.?$", re.IGNORECASE)
_ROUNDING = 0.01  # minutes


class LengthCheck:
    """Warns of the first such row alone. Lengths agree if they take as many slots."""

    def __init__(self, table: Table, times: StartReader) -> None:
        self._table, self._times = table, times
        self._keys = list(map(name_key, table.headers))
        self._is_our_sheet = has_our_header(table)
        self._has_warned = False

    def check(self, row: list[Cell], service: str, slot: int, session: Session, where: str) -> None:
        if self._has_warned or not (self._is_our_sheet or service in dict(session.booked_slots)):
            return
        slots = session.length_of(service)
        for header, key, cell in zip(self._table.headers, self._keys, row, strict=True):
            if (key in MINUTES_HEADERS and _is_other_length(cell, slots, session)) or (
                key in END_HEADERS and self._times.is_other_end(cell, slot + slots, session)
            ):
                _log.warning(
                    "%s: %r is %s, but the case books %s for %g minutes. The case's lengths are "
                    "used in every row; to change one, set the service's booked_minutes.",
                    where,
                    header,
                    text_of(cell),
                    service,
                    slots * session.slot_minutes,
                )
                self._has_warned = True
                return


def _is_other_length(cell: Cell, slots: int, session: Session) -> bool:
    minutes = parse_number(_UNIT.sub("", text_of(cell)), ".")
    if minutes is None:
        return False
    spare = slots * session.slot_minutes - minutes + _ROUNDING
    return not 0 <= spare < session.slot_minutes
