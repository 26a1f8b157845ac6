"""Dates and times in their usual spellings."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import NamedTuple

from slotwise.files.cells import Cell, NumberFrom1904
from slotwise.files.options import Reading
from slotwise.files.questions import ask
from slotwise.text.clock import DAY, parse_clock

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s*", re.IGNORECASE)
_WITH_TIME = re.compile(
    r"(.*?)(?:^|[T_]|,?\s+(?:(?:at|[-–—@])\s+)?)"
    r"(\d{1,2}(?:(?::\d|h\d\d)[\d:.,]*(?:\s*[ap]\.?\s?m?\.?)?|\s*[ap]\.?\s?m\.?))"
    r"\s*(?:Z|UTC|GMT|[A-Z]{1,2}[SD]T|[CEW]ET)?\s*(?:[-+]\d{2}:?(?:\d{2})?)?",
    re.IGNORECASE,
)
_RESPELLINGS = [  # each with its usual form
    # 20260305T083000, 202603050830, 2026-03-05 0830
    (r"^(\d{8}(?=T?\d{4})|\S{6,10}(?= ))[T ]?([0-2]\d)([0-5]\d)(?=$|[Z+-])", r"\1 \2:\3"),
    (r"^(\d{8}|\S{6,10}(?= ))[T ]?([0-2]\d)([0-5]\d)([0-5]\d)(?=$|[.Z+-])", r"\1 \2:\3:\4"),
    (r"(?i)^(\d\d?[a-z]{3}\d{2,4}):", r"\1 "),  # 05MAR2026:08:30:00
    # 05-MAR-26 08.30.00 PM, 2026-03-05-08.30.00, 14.03.2024 15.05
    (r"^(.{5,}\d),?[\s-]+(\d\d?)\.(\d\d)(?=$|[\s.apAP])", r"\1 \2:\3"),
    (r"^([A-Za-z]{3} +\d\d?) (\d\d:[\d:]+)( [A-Z]{3,4})? (\d{4})$", r"\1 \4 \2\3"),  # the year last
    (r"(?i)^(\d\d?:[\d:]+(?: ?[ap]m)?),? (\d+[-/.]\w+[-/.]\d+)$", r"\2 \1"),  # 08:30 05/03/2026
    (r"^([1-9]|[12]\d|0[1-9])[.,](\d)$", r"\1:\g<2>0"),  # 8.30, once a spreadsheet has saved it
]
_RESPELL = [(re.compile(pattern), usual) for pattern, usual in _RESPELLINGS]
_UNPADDED = re.compile(r"(?<=:)(?=\d(?!\d))")  # where 12:8 lacks a zero
_HALF = r"\s*[ap]\.?\s?m?\.?"
_CLOCK = rf"\d\d?(?:[:.h]\d\d?(?::\d\d)?(?:{_HALF})?|\d\d|{_HALF})"
_RANGE = re.compile(rf"(.*\s|)({_CLOCK})\s*(?:[-–—]|to)\s*({_CLOCK})", re.IGNORECASE)
_PLAIN_TIME = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?")
_SERIAL = re.compile(r"(\d{5}|0)[.,]\d{3,}|\d{5}([.,]\d+)?")
_ZONE = re.compile(r":\d\d[\d:.,]*\s*(?:[ap]m\s*)?(Z|UTC|GMT)?\s*(?:([-+])(\d\d):?(\d\d)?)?$", re.I)
_END_OF_DAY = re.compile(r"24:00(:00)?")
_NUMERIC = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})")
_YEAR_FIRST = re.compile(r"(\d{3,4})([-/.]?)(\d{1,2})\2(\d{1,2})")
_WITH_UNITS = re.compile(r"(\d{4})[年년.] ?(\d\d?)[月월.] ?(\d\d?)[日일.]")
_LONGEST = 80  # characters
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_DAYS_TO_1904 = 1462
_HALF_A_DAY = DAY / 2

OUR_YEARS = range(1905, 2400)
BUDDHIST_YEARS = range(2448, 2700)
BUDDHIST_LEAD = 543  # years
# Systems count days from these, and put them where a time has no date, or a date is missing.
_NO_YEARS = (1, 1753, 1899, 1900, 1901, 1904, 9999)
_UNIX_EPOCH = (1970, 1, 1)


class DayAndTime(NamedTuple):
    day: int | None  # as from date.toordinal
    minutes: float | None  # after midnight, on the clinic's own clock: a time zone is ignored


class WrittenDate(NamedTuple):
    """As it stands in the file, in whatever calendar."""

    year: int
    month: int
    day: int

    @property
    def is_placeholder(self) -> bool:
        return self.year in _NO_YEARS or self == _UNIX_EPOCH

    def ordinal(self) -> int | None:
        year = self.year - BUDDHIST_LEAD if self.year in BUDDHIST_YEARS else self.year
        if year not in OUR_YEARS or self.is_placeholder:
            return None
        try:
            return date(year, self.month, self.day).toordinal()
        except ValueError:
            return None


def _respelt(text: str) -> str:
    for pattern, usual in _RESPELL:
        text = pattern.sub(usual, text)
    return text


@lru_cache(maxsize=2**8)  # a cell is often asked about several times in a row
def _split(text: str) -> tuple[str, str]:
    """Its date and its time. What is neither comes as the date."""
    text = _WEEKDAY.sub("", text.strip().lstrip("'"))
    if not (match := _WITH_TIME.fullmatch(text)):
        text = _respelt(text)
        match = _WITH_TIME.fullmatch(text)
    return (match[1], _UNPADDED.sub("0", match[2])) if match else (text, "")


def _range(text: str) -> tuple[str, float, float] | None:
    """The date, the start and the length of a range such as 08:30 - 08:45."""
    match = _RANGE.fullmatch(text)
    if match is None or (text[:2] in ("19", "20") and text.replace("-", "").isdigit()):  # 2024-2025
        return None
    start, end = (parse_clock(_UNPADDED.sub("0", part)) for part in (match[2], match[3]))
    if start is None or end is None or match[2].count(":") > max(match[3].count(":"), 1):  # a zone
        return None
    length = (end - start) % _HALF_A_DAY
    if re.search("(?i)[ap]", match[3]) and not re.search("(?i)[ap]", match[2]):  # 1:30-1:45 pm
        start = (end - length) % DAY
    return _WEEKDAY.sub("", match[1]).strip(" ,"), start, length


def range_minutes(cell: Cell) -> float | None:
    """How long a range of times is. With a date, 07:30-08:00 could also be a time and its zone."""
    found = _range(cell.strip()) if isinstance(cell, str) and len(cell) <= _LONGEST else None
    return found[2] if found else None


def depends_on_order(cell: Cell) -> bool:
    """Whether it is a text such as 14/03/2025, which a spreadsheet could take either way."""
    is_text = isinstance(cell, str) and len(cell) <= _LONGEST
    return is_text and _NUMERIC.fullmatch(_split(cell)[0]) is not None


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


def written_date(cell: Cell, order: str) -> WrittenDate | None:
    if isinstance(cell, date):
        return WrittenDate(cell.year, cell.month, cell.day)
    is_text = isinstance(cell, str) and len(cell) <= _LONGEST
    return _written_date(_split(cell)[0], order) if is_text else None


@lru_cache(maxsize=2**14)
def _written_date(text: str, order: str) -> WrittenDate | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = match[1], int(match[3]), int(match[4])
        if not match[2] and len(text) != 8:
            return None
    elif match := _WITH_UNITS.fullmatch(text):
        year, month, day = match[1], int(match[2]), int(match[3])
    elif match := _NUMERIC.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), match[4]
        day, month = (day, month) if order == "dmy" else (month, day)
    else:
        numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]{3,}", text.lower())
        if len(numbers) != 2 or len(words) != 1 or words[0][:3] not in _MONTHS.split():
            return None
        day_text, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        day, month = int(day_text), _MONTHS.split().index(words[0][:3]) + 1
    if not (1 <= month <= 12 and 1 <= day <= 31 and len(year) <= 4):
        return None
    return WrittenDate(int(year) + (2000 if len(year) <= 2 else 0), month, day)


def _from_serial(number: float, epoch: int) -> DayAndTime:
    """A spreadsheet's own form: days since 1899, a time being a share of a day."""
    whole, minutes = int(number), round(number % 1 * DAY * 60) / 60
    if 0 <= number < 1:
        return DayAndTime(None, minutes)
    if 20_000 < number < 80_000:
        return DayAndTime(epoch + whole, minutes if number % 1 else None)
    return DayAndTime(None, None)


def parse_datetime(cell: Cell, order: str = "dmy") -> DayAndTime:
    """A date, a time of day or both. What is not there, or cannot be read, is None."""
    if isinstance(cell, date):
        day = WrittenDate(cell.year, cell.month, cell.day).ordinal()
        minutes = parse_datetime(cell.time()).minutes if isinstance(cell, datetime) else None
        return DayAndTime(day, minutes or None)
    if isinstance(cell, time):
        return DayAndTime(
            None, cell.hour * 60 + cell.minute + round(cell.second + cell.microsecond / 1e6) / 60
        )
    if isinstance(cell, timedelta):
        return DayAndTime(None, cell.total_seconds() / 60)
    text = str(cell).strip()
    if _PLAIN_TIME.fullmatch(text):  # the commonest form, by the shortest way
        return DayAndTime(None, parse_clock(text))
    if isinstance(cell, float) and cell >= 100:  # 830.0, or 202603050830.0
        text = text.removesuffix(".0")
    if len(text) > _LONGEST:
        return DayAndTime(None, None)
    if _SERIAL.fullmatch(text) or (isinstance(cell, float) and cell < 1):
        epoch = _EXCEL_EPOCH + (_DAYS_TO_1904 if isinstance(cell, NumberFrom1904) else 0)
        return _from_serial(float(text.replace(",", ".")), epoch)
    day_text, time_text = _split(text)
    minutes = DAY if _END_OF_DAY.fullmatch(time_text) else parse_clock(time_text)
    if (moment := _on(day_text, minutes, order)) is not None:
        return moment
    if (found := _range(text)) and (moment := _on(found[0], found[1], order)) is not None:
        return moment
    return DayAndTime(None, None if time_text else parse_clock(day_text))


def _on(day_text: str, minutes: float | None, order: str) -> DayAndTime | None:
    """None if there is a text before the time, and it is no date."""
    written = _written_date(day_text, order)
    if not day_text or (written and written.is_placeholder):
        return DayAndTime(None, minutes)
    day = written.ordinal() if written else None
    return None if day is None else DayAndTime(day, minutes)


def zone_offset(cell: Cell) -> float | None:
    """The minutes by which a time says that it is ahead of UTC, as in 09:00+01:00 or 08:00Z."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    text = cell.strip()
    match = _ZONE.search(text if ":" in text else _respelt(text))
    if match is None or not (match[1] or match[2]):
        return None
    return (int(match[3] or 0) * 60 + int(match[4] or 0)) * (-1 if match[2] == "-" else 1)


Moment, parse_moment = DayAndTime, parse_datetime  # their names in release 0.1
