"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from slotwise.files.cells import Cell
from slotwise.files.options import Reading
from slotwise.files.questions import ask
from slotwise.text.clock import DAY, parse_clock

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*", re.IGNORECASE)
_WITH_TIME = re.compile(
    r"(.*?)(?:^|T|,?\s+(?:at\s+)?)(\d{1,2}(?:[:h]\d{2}[\d:.,]*(?:\s*[ap]\.?m?\.?)?|\s*[ap]\.?m\.?))"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,2}[SD]T|[CEW]ET)?\s*(?:[-+]\d{2}:?(?:\d{2})?)?",
    re.IGNORECASE,
)
_WITH_DOTTED_TIME = re.compile(r"(.*\d),?\s+(\d{1,2}\.\d{2}(?:\.\d{2})?)")
_ZONE = re.compile(r":\d\d[\d:.,]*\s*(?:[ap]m\s*)?(Z|UTC|GMT)?\s*(?:([-+])(\d\d):?(\d\d)?)?$", re.I)
_END_OF_DAY = re.compile(r"24:00(:00)?")
_NUMERIC = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})")
_LONGEST = 80  # characters
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()


class DayAndTime(NamedTuple):
    day: int | None  # as from date.toordinal
    minutes: float | None  # after midnight, on the clinic's own clock: a time zone is ignored


def _split(text: str) -> tuple[str, str]:
    text = _WEEKDAY.sub("", text.strip().lstrip("'"))
    match = _WITH_TIME.fullmatch(text) or _WITH_DOTTED_TIME.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def date_order(cells: Iterable[Cell], name: str, reading: Reading) -> str:
    """Day or month first, as the dates themselves show. 01.02.2024, with dots, is day first."""
    if reading.date_order:
        return reading.date_order
    shown: dict[str, str] = {}
    for text in dict.fromkeys(
        _split(cell)[0] for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST
    ):
        if match := _NUMERIC.fullmatch(text):
            first, second = int(match[1]), int(match[3])
            if first != second and min(first, second) <= 12:
                kind = "dmy" if first > 12 else "mdy" if second > 12 else match[2]
                shown.setdefault(kind, text)
    if "dmy" in shown and "mdy" in shown:
        text = (
            f"{name} has both day-first dates ({shown['dmy']}) and month-first ones "
            f"({shown['mdy']}). With --date-order dmy or mdy, the others are left out."
        )
        raise ask("--date-order", "date_order", text, shown["dmy"], ("dmy", "mdy"))
    if "dmy" not in shown and "mdy" not in shown and (example := shown.get("/") or shown.get("-")):
        text = (
            f"{name}: the date {example} could be day first or month first, and no other date "
            "settles it. Give --date-order dmy or --date-order mdy."
        )
        raise ask("--date-order", "date_order", text, example, ("dmy", "mdy"))
    return "mdy" if "mdy" in shown else "dmy"


@lru_cache(maxsize=2**14)
def _day(text: str, order: str) -> int | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(match[1]), int(match[3]), int(match[4])
        if not match[2] and len(text) != 8:
            return None
    elif match := _NUMERIC.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        day, month = (day, month) if order == "dmy" else (month, day)
    else:
        numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]{3,}", text.lower())
        if len(numbers) != 2 or len(words) != 1 or words[0][:3] not in _MONTHS.split():
            return None
        day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
        month = _MONTHS.split().index(words[0][:3]) + 1
    try:
        return date(year + 2000 if year < 100 else year, month, day).toordinal()
    except (ValueError, OverflowError):
        return None


def _from_serial(number: float) -> DayAndTime:
    """A spreadsheet's own form: days since 1899, a time being a share of a day."""
    whole, minutes = int(number), round(number % 1 * DAY * 60) / 60
    if 0 <= number < 1:
        return DayAndTime(None, minutes)
    if 20_000 < number < 80_000:
        return DayAndTime(_EXCEL_EPOCH + whole, minutes if number % 1 else None)
    return DayAndTime(None, None)


def parse_datetime(cell: Cell, order: str = "dmy") -> DayAndTime:
    """A date, a time of day or both. What is not there, or cannot be read, is None."""
    if isinstance(cell, datetime):
        return DayAndTime(cell.toordinal(), parse_datetime(cell.time()).minutes or None)
    if isinstance(cell, date):
        return DayAndTime(cell.toordinal(), None)
    if isinstance(cell, time):
        return DayAndTime(
            None, cell.hour * 60 + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
        )
    if isinstance(cell, timedelta):
        return DayAndTime(None, cell.total_seconds() / 60)
    text = str(cell).strip()
    if len(text) > _LONGEST:
        return DayAndTime(None, None)
    if re.fullmatch(r"(\d{5}|0)[.,]\d{3,}|\d{5}([.,]\d+)?", text) or (
        isinstance(cell, float) and cell < 1
    ):
        return _from_serial(float(text.replace(",", ".")))
    day_text, time_text = _split(text)
    day = _day(day_text, order) if day_text else None
    if day_text and day is None:
        return DayAndTime(None, None if time_text else parse_clock(day_text))
    return DayAndTime(day, DAY if _END_OF_DAY.fullmatch(time_text) else parse_clock(time_text))


def zone_offset(cell: Cell) -> float | None:
    """The minutes by which a time says that it is ahead of UTC, as in 09:00+01:00 or 08:00Z."""
    match = _ZONE.search(cell.strip()[-_LONGEST:]) if isinstance(cell, str) else None
    if match is None or not (match[1] or match[2]):
        return None
    return (int(match[3] or 0) * 60 + int(match[4] or 0)) * (-1 if match[2] == "-" else 1)


Moment, parse_moment = DayAndTime, parse_datetime  # their names in release 0.1
