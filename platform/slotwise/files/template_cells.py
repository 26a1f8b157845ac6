"""What one cell of a template file means: a count, a session or a slot. ``where`` is for errors."""

import re

from slotwise.errors import InputError
from slotwise.files.cells import Cell, text_of
from slotwise.files.datetimes import parse_datetime
from slotwise.files.numbers import parse_number
from slotwise.task.session import Session
from slotwise.text.clock import clock_text
from slotwise.text.names import name_key

NOBODY = {"", "-", "--", "–", "—", "−"}
_TIME_LIKE_A_NUMBER = re.compile(r"\d\d?\.\d\d|0\d{3}|[6-9]\d\d|\d{4}")  # 8.30, 0830, 830
_HALF_A_DAY = 12 * 60


def read_count(cell: Cell, where: str) -> int:
    text = text_of(cell)
    number = 0 if text in NOBODY else parse_number(cell, ".")
    if number is None or number < 0 or number % 1:
        advice = " Open the workbook and save it, to calculate its formulas." * (text[0] == "=")
        raise InputError(f"{where}: {text!r} is not a whole number of appointments.{advice}")
    return int(number)


def read_session(cell: Cell, timetable: list[Session], where: str) -> int:
    """From 0, by number or by name."""
    text, names = text_of(cell), [name_key(session.name or "") for session in timetable]
    number = parse_number(re.sub(r"(?i)^session\s*", "", text), ".")
    if number is not None and number in range(1, len(names) + 1):
        return int(number) - 1
    if name_key(text) in names:
        return names.index(name_key(text))
    named = ", ".join(session.name for session in timetable if session.name)
    hint = f"or one of {named}" if named else "since the case gives its sessions no names"
    raise InputError(f"{where}: session {text!r} must be from 1 to {len(names)}, {hint}.")


def read_slot(
    slot: Cell | None, time: Cell | None, session: Session, times: list[str | None], where: str
) -> int:
    """From 0, by number, by time or, if they agree, by both. The slot's cell may hold the time.

    ``times`` are the session's ``slot_times``, which are too slow to work out for every row.
    """
    if slot is None and time is None:
        raise InputError(f"{where}: there are appointments but no slot.")
    text = "" if slot is None else text_of(slot)
    number = parse_number(re.sub(r"(?i)^slot\s*", "", text), ".")
    holds_time = session.start_time and time is None and _TIME_LIKE_A_NUMBER.fullmatch(text)
    if number is None or number % 1 or holds_time:
        return _slot_at(time if slot is None else slot, session, times, where)
    if not 1 <= number <= session.slots:
        raise InputError(f"{where}: slot {text} is not from 1 to {session.slots}.")
    place = int(number) - 1
    if time is not None and session.start_time and _slot_at(time, session, times, where) != place:
        raise InputError(
            f"{where}: slot {text} starts at {times[place]} in this case, not at {text_of(time)}."
        )
    return place


def clock_readings(cell: Cell) -> list[float]:
    """The minutes after midnight that a cell may mean, the likelier first. A range is its start."""
    text = text_of(cell)
    minutes = parse_datetime(
        f"{cell:.2f}" if isinstance(cell, float) and cell >= 1 else cell
    ).minutes
    if minutes is None:  # a range, as in 8:00-8:15
        minutes = parse_datetime(re.split(r"\s*(?:[-–—]|to)\s*", text)[0]).minutes
    if minutes is None:
        return []
    if minutes < _HALF_A_DAY and not re.search(r"(?i)a\.?m?\.?$", text):
        return [minutes, minutes + _HALF_A_DAY]  # 1:30 may be 13:30
    return [minutes]


def _slot_at(cell: Cell, session: Session, times: list[str | None], where: str) -> int:
    text, readings = text_of(cell), clock_readings(cell)
    if not readings:
        raise InputError(f"{where}: {text!r} is neither a slot number nor a time.")
    if session.start_time is None:
        raise InputError(f"{where}: to read the time {text}, the case needs a start_time.")
    for time in map(clock_text, readings):
        if time in times:
            return times.index(time)
    raise InputError(f"{where}: {no_slot_at(text, session, times[0], times[-1])}")


def no_slot_at(time: str, session: Session, first: str | None, last: str | None) -> str:
    return (
        f"no slot starts at {time}. They start every {session.slot_minutes:g} minutes "
        f"from {first} to {last}."
    )
