"""Dates that are not what they seem: of another calendar, or with day and month swapped."""

from datetime import date

import numpy as np

from slotwise.errors import InputError
from slotwise.files.cells import Cell
from slotwise.files.datetimes import (
    BUDDHIST_LEAD,
    BUDDHIST_YEARS,
    OUR_YEARS,
    depends_on_order,
    written_date,
)

_SAMPLE = 300  # distinct values
_FAR_AHEAD = 2060  # the Buddhist 2568, written 68, and the Nepali 2081 would pass for our years
_A_MONTH = 31  # days


def calendar_doubts(cells: list[Cell], order: str, header: str) -> list[str]:
    """Weekdays depend on the year, so one that is unknown is refused."""
    dates = (written_date(cell, order) for cell in cells[:: len(cells) // _SAMPLE + 1])
    years = sorted(its.year for its in dates if its and not its.is_placeholder)
    if not years:
        return []
    year = years[len(years) // 2]
    if year in BUDDHIST_YEARS:
        return [f"{header}: the year {year} is read as a Buddhist one, {year - BUDDHIST_LEAD}."]
    if year not in OUR_YEARS:
        raise InputError(
            f"{header} has dates in the year {year}, of a calendar that cannot be read. Export "
            "them as Gregorian dates."
        )
    if year >= _FAR_AHEAD:
        return [
            f"{header} has dates in the year {year}. If they are of another calendar, the "
            "weekdays are wrong: export them as Gregorian dates, with four digits to the year."
        ]
    return []


def unswapped(cells: list[Cell], days: np.ndarray, header: str, doubts: list[str]) -> np.ndarray:
    """The ``days`` of these cells, once a spreadsheet's harm to them is undone.

    One that expects the month first makes 3 May of 05/03/2025, and leaves 14/03/2025 as text.
    """
    known = np.flatnonzero(days > 0)
    distinct, first, places = np.unique(days[known], return_index=True, return_inverse=True)
    dates = [date.fromordinal(int(day)) for day in distinct]
    are_text = np.array([depends_on_order(cells[at]) for at in known[first]], bool)
    are_late = np.array([its.day > 12 for its in dates], bool)
    if are_text.all() or not are_text.any() or (are_text != are_late).any():
        return days
    swapped = np.array(
        [(its if its.day > 12 else date(its.year, its.day, its.month)).toordinal() for its in dates]
    )
    if np.ptp(swapped) > np.ptp(distinct) + _A_MONTH or (swapped == distinct).all():
        return days
    at = int(np.argmax(swapped != distinct))
    doubts.append(
        f"{header} has text wherever the day is over 12, so a spreadsheet has swapped day and "
        f"month in the rest. They are swapped back: {dates[at]} is {date.fromordinal(swapped[at])}."
    )
    mended = days.copy()
    mended[known] = swapped[places]
    return mended
