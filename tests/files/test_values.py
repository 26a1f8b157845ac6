"""The usual spellings of numbers, dates and times."""

from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotwise import InputError, Reading
from slotwise.files.cells import NumberFrom1904
from slotwise.files.datetimes import date_order, parse_datetime, range_minutes, zone_offset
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
        NumberFrom1904(45365.628472222 - 1462),
        "20240314T150500",
        "20240314T1505Z",
        "202403141505",
        202403141505.0,
        "20240314150500-0500",
        "2024-03-14 1505",
        "14MAR2024:15:05:00",
        "14-MAR-24 03.05.00 PM",
        "14-MAR-24 03.05.00.000000000 PM",
        "2024-03-14-15.05.00.000000",
        "14/03/2024 3:05:00 p. m.",
        "14/03/2024 3:05:00\u202fp.\xa0m.",
        "2024-3-14 15:5:0",
        "Thu 14/03/2024 15:05 - 15:20",
        "14/03/2024 at 15:05:00 -0500",
        "14/03/2567 15:05",
        datetime(2567, 3, 14, 15, 5),
    ],
)
def test_dates_with_times(cell):
    assert parse_datetime(cell, date_order([cell], "log", Reading())) == (
        date(2024, 3, 14).toordinal(),
        905,
    )


@pytest.mark.parametrize(
    "cell",
    [
        *("15:05", "3:05 PM", "15.05", "1505", "15:05:00", time(15, 5), 905 / 1440, "15:5"),
        *("1899-12-30 15:05:00", "1/1/1970 3:05 PM", datetime(1900, 1, 1, 15, 5)),
    ],
)
def test_times(cell):
    assert parse_datetime(cell) == (None, 905)


@pytest.mark.parametrize("cell", [8.3, "8.3", "8,3"])
def test_a_dotted_time_that_has_lost_its_zero(cell):
    assert parse_datetime(cell) == (None, 510)


@pytest.mark.parametrize(
    ("cell", "start", "length"),
    [
        ("08:30 - 08:45", 510, 15),
        ("8.30–9.00", 510, 30),
        ("0830-0850", 510, 20),
        ("1:30 to 1:45 pm", 810, 15),
        ("11:45-12:15 PM", 705, 30),
        ("12:45-1:00", 765, 15),
        ("23:45-00:05", 1425, 20),
    ],
)
def test_a_range_gives_its_start_and_its_length(cell, start, length):
    assert (parse_datetime(cell), range_minutes(cell)) == ((None, start), length)


def test_a_date_is_no_time_and_a_zone_is_no_range():
    assert parse_datetime("14.03.24") == (date(2024, 3, 14).toordinal(), None)
    assert range_minutes("08:30:00-10:00") is None


def test_a_compact_time_names_its_zone():
    assert [zone_offset(t) for t in ("20240314150500-0500", "20240314T1505Z")] == [-300, 0]


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "NA",
        "2024-02-30",
        "25:00",
        "13:00 pm",
        "31/31/2024",
        "8",
        -1.0,
        "9" * 5000,
        "2024-2025",
        "2024-03",
        "1403/12/20",
        "9999-12-31",
    ],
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


@pytest.mark.parametrize(
    "text",
    ["2026-03-05_08:30", "08:30 05/03/2026", "Thu Mar  5 08:30:00 GMT 2026", "2026年3月5日 8:30"],
)
def test_a_date_and_its_time_come_in_any_order(text):
    assert parse_datetime(text) == (date(2026, 3, 5).toordinal(), 510)
