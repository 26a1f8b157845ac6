"""The times on a booking sheet: as Slotwise writes them, and as a spreadsheet saves them."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from slotwise.errors import InputError
from slotwise.files.cells import Cell, text_of
from slotwise.files.datetimes import parse_datetime
from slotwise.files.numbers import parse_number
from slotwise.files.template_cells import clock_readings, no_slot_at
from slotwise.task.session import Session
from slotwise.text.clock import DAY, clock_text, parse_clock

_LATE_HOURS = re.compile(r"(2[4-9]|[3-9]\d|\d{3,}):([0-5]\d)(?::([0-5]\d))?")  # 25:15
_DOTTED_TIME = re.compile(r"\d\d?[.,]\d\d?")  # 8.30, or 8.3 once a spreadsheet has saved it
_LONG_FRACTION = re.compile(r"\d*[.,]\d{3,}(e-\d+)?", re.IGNORECASE)
_DAY_ZERO = datetime(1899, 12, 31)  # a workbook's times of over 24 hours come as dates after this
_MOST_DAYS = 100  # a larger number is a time such as 830, or a date
_HALF_A_SECOND = 0.51 / 60
_FOUR_DECIMALS = 0.00005 * DAY  # how far a rounded fraction of a day may be out, in minutes


def booking_time(slot: int, session: Session) -> str:
    """When a slot starts. In a session of over a day the hours count on, so that none repeats."""
    minutes = _opening(session) + slot * session.slot_minutes
    if session.minutes <= DAY:
        return clock_text(minutes)
    hours, seconds = divmod(round(minutes * 60), 3600)
    return f"{hours:02}{clock_text(seconds / 60).removeprefix('00')}"


class StartReader:
    """Reads one column of starts, which as a whole shows whether 0.25 is 00:25 or 06:00."""

    def __init__(self, cells: Iterable[Cell], timetable: list[Session]) -> None:
        self._timetable = timetable
        texts = set(map(text_of, cells))
        self._has_fractions = any(map(_LONG_FRACTION.fullmatch, texts))
        self._has_dotted_times = any(map(_DOTTED_TIME.fullmatch, texts))  # and so 8 is 8.00
        self._first_dates: dict[int, tuple[int, str]] = {}  # by session: its day, and the cell

    def slot(self, cell: Cell, at: int, where: str) -> int:
        """The slot that starts then in session ``at``. Both count from 0."""
        session, text, readings = self._timetable[at], text_of(cell), self._readings(cell)
        if not readings:
            raise InputError(f"{where}: the start {text!r} is not a time, such as 08:30.")
        for minutes, tolerance in readings:
            if (slot := _slot_near(minutes, tolerance, session)) is not None:
                self._check_date(cell, slot, at, where)
                return slot
        first, last = booking_time(0, session), booking_time(session.slots - 1, session)
        why = "" if session.start_time else " Without a start_time, times count from 00:00."
        raise InputError(f"{where}: {no_slot_at(text, session, first, last)}{why}")

    def is_other_end(self, cell: Cell, next_slot: int, session: Session) -> bool:
        """Whether a cell holds a time that does not round up to the start of ``next_slot``."""
        end = _opening(session) + next_slot * session.slot_minutes
        spares = [(end - minutes + tolerance) % DAY for minutes, tolerance in self._readings(cell)]
        return bool(spares) and min(spares) >= session.slot_minutes

    def _readings(self, cell: Cell) -> list[tuple[float, float]]:
        """The minutes that it may mean, the likeliest first, and how far each may be out."""
        text = text_of(cell)
        number = parse_number(text.replace(",", "."), ".")
        if number is None or not 0 <= number < _MOST_DAYS:
            return _exactly(_clock_minutes(cell))
        if _LONG_FRACTION.fullmatch(text):
            return [(number * DAY, _FOUR_DECIMALS)]
        if self._has_fractions:
            return _exactly([number * DAY])
        dotted = clock_readings(f"{number:.2f}") if self._has_dotted_times else []
        return _exactly([*dotted, number * DAY] if number <= 1 else dotted)

    def _check_date(self, cell: Cell, slot: int, at: int, where: str) -> None:
        """The appointments of many days, as in a visit log, must not pile up in one session."""
        session, day = self._timetable[at], parse_datetime(cell).day
        if day is None:
            return
        opened = day - int((_opening(session) + slot * session.slot_minutes) // DAY)
        first_day, first = self._first_dates.setdefault(at, (opened, text_of(cell)))
        if opened != first_day:
            raise InputError(
                f"{where}: {text_of(cell)} is in the same session as {first}, but on another day. "
                "A template has each session once; `slotwise fit` makes one from a log of visits."
            )


def _opening(session: Session) -> float:
    return parse_clock(session.start_time or "") or 0


def _exactly(readings: list[float]) -> list[tuple[float, float]]:
    return [(minutes, _HALF_A_SECOND) for minutes in readings]


def _clock_minutes(cell: Cell) -> list[float]:
    if isinstance(cell, datetime) and cell.year <= 1900:
        return [(cell - _DAY_ZERO) / timedelta(minutes=1)]
    if isinstance(cell, datetime):
        return clock_readings(cell.time())
    if late := _LATE_HOURS.fullmatch(text_of(cell)):
        return [int(late[1]) * 60 + int(late[2]) + int(late[3] or 0) / 60]
    return clock_readings(cell)


def _slot_near(minutes: float, tolerance: float, session: Session) -> int | None:
    since_opening = minutes - _opening(session)
    for offset in (since_opening, since_opening + DAY, since_opening - DAY):  # past midnight
        slot = round(offset / session.slot_minutes)
        if 0 <= slot < session.slots and abs(offset - slot * session.slot_minutes) <= tolerance:
            return slot
    return None
