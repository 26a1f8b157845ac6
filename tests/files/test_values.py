"""The usual spellings of numbers, dates and times."""

from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotwise import InputError, Reading
from slotwise.files.datetimes import date_order, parse_datetime
from slotwise.files.numbers import decimal_mark, parse_number
from slotwise.text.clock import clock_text, parse_clock


def numbers(cells, delimiter=";", **options):
    mark = decimal_mark(cells, "here", delimiter, Reading(**options))
    return [parse_number(cell, mark) for cell in cells]


@pytest.mark.parametrize(
    "cells",
    [
        ["1234.5", "0.25"],
        ["1234,5", "0,25"],
        ["1,234.5", ".25"],
        ["1.234,5", "0,250"],
        ["1 234,5", " 0,25 "],
        ["1\u202f234,50", ",25"],
        ["1'234.5", "2.5e-1"],
        [1234.5, "+0.25"],
    ],
)
def test_numbers(cells):
    assert numbers(cells) == [1234.5, 0.25]


def test_what_is_no_number():
    assert numbers(["", "NA", "nan", "inf", "1e999", "1_0", "1.2.3", True]) == [None] * 8


def test_an_ambiguous_number_names_the_option_that_settles_it():
    with pytest.raises(InputError, match=r"'1,234' could be 1234 or 1\.234\. Give --decimal"):
        numbers(["12", "1,234"])
    assert numbers(["1,234"], decimal="point") == numbers(["1.234"], decimal="comma") == [1234]
    assert numbers(["1,234", "2,5"])[0] == numbers(["1.234"], ",")[0] == 1.234


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14 15:05",
        "2024-03-14T15:05:00Z",
        "2024-03-14T15:05:00.000+01:00",
        "2024/3/14 3:05 PM",
        "14/03/2024 15:05",
        "3/14/24 3:05pm",
        "14.03.2024, 15:05",
        "14-Mar-24 15:05:00",
        "20240314 15:05",
        "Thu, 14 March 2024 15h05",
        "March 14th, 2024 at 3:05 p.m.",
        "45365.628472222",
        "14.03.2024 15.05",
        datetime(2024, 3, 14, 15, 5),
        45365.628472222,
    ],
)
def test_dates_with_times(cell):
    assert parse_datetime(cell, date_order([cell], "log", Reading())) == (
        date(2024, 3, 14).toordinal(),
        905,
    )


@pytest.mark.parametrize(
    "cell", ["15:05", "3:05 PM", "15.05", "1505", "15:05:00", time(15, 5), 905 / 1440]
)
def test_times(cell):
    assert parse_datetime(cell) == (None, 905)


@pytest.mark.parametrize(
    "cell", ["", "NA", "2024-02-30", "25:00", "13:00 pm", "31/31/2024", "8", -1.0, "9" * 5000]
)
def test_what_is_no_moment(cell):
    assert parse_datetime(cell) == (None, None)


def test_day_or_month_first_is_settled_by_the_file_or_asked():
    assert date_order(["01/02/2024", "13/02/2024"], "log", Reading()) == "dmy"
    assert date_order(["01/02/2024", "02/13/2024"], "log", Reading()) == "mdy"
    assert date_order(["01/02/2024"], "log", Reading(date_order="mdy")) == "mdy"
    with pytest.raises(
        InputError, match=r"01/02/2024 could be day first or month first.*--date-order"
    ):
        date_order(["01/02/2024 8:00"], "log", Reading())
    with pytest.raises(InputError, match="both day-first"):
        date_order(["13/02/2024", "02/13/2024"], "log", Reading())


@given(st.integers(0, 24 * 3600 - 1))
def test_a_clock_reads_back(seconds):
    assert parse_clock(clock_text(seconds / 60)) == pytest.approx(seconds / 60)


@given(st.text(" 0123456789-/.,:aTpmZ+e", max_size=24) | st.text() | st.floats(allow_nan=False))
def test_no_cell_makes_a_parser_fail(cell):
    day, minutes = parse_datetime(cell)
    assert day is None or day > 0
    assert minutes is None or 0 <= minutes <= 24 * 60
    assert parse_number(cell, ",") is None or isinstance(parse_number(cell, ","), float)
