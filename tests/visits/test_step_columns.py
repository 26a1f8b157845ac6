"""Further pairs of time columns, in a log with a row for each visit."""

import pytest

from slotwise.errors import InputError
from visits.log_support import cleaned


def log_with(headers, *cells):
    """Six visits, each consulting from 10 to 20 past its hour. The cells give minutes past it."""
    rows = [f"Date,Provider,Start time,End time,{headers}"]
    for hour in range(9, 15):
        own = [f"{hour}:{cell:02}" if isinstance(cell, int) else cell for cell in cells]
        rows.append(",".join(["2025-03-03", "Red", f"{hour}:10", f"{hour}:20", *own]))
    return rows


def first_visit(visits):
    steps = visits.steps[visits.steps["visit"] == 0].drop(columns="visit")
    return steps.astype(object).fillna("").to_numpy().tolist()


CONSULTATION = ["consultation", "provider", "Red", 550, 560]


@pytest.mark.parametrize(
    "headers",
    [
        "XRAY_IN_DTTM,XRAY_OUT_DTTM",
        "Time of start of x ray,Time of end of x ray",
        "xrayStartedAt,xrayCompletedAt",
    ],
)
def test_a_pair_of_columns_is_a_step(headers):
    visits = cleaned(log_with(headers, 25, 31))
    assert first_visit(visits) == [CONSULTATION, ["xray", "resource", "", 565, 571]]
    assert (visits.unused, visits.doubts) == ([], [])
    assert not [column for column in visits.frame if column.startswith("step")]


@pytest.mark.parametrize(
    "second", ["Start 2,End 2", "Second consultation start,Second consultation end"]
)
def test_steps_are_in_order_of_time_and_a_second_consultation_is_the_provider_s(second):
    visits = cleaned(log_with(f"{second},Lab in,Lab out,Lab staff", 40, 45, 2, 8, "Kim"))
    assert first_visit(visits) == [
        ["lab", "resource", "Kim", 542, 548],
        CONSULTATION,
        ["consultation", "provider", "Red", 580, 585],
    ]


def test_who_does_a_strange_step_is_left_open_or_stated():
    rows = log_with("Sauna start,Sauna end", 25, 31)
    assert first_visit(cleaned(rows))[1][:2] == ["sauna", ""]
    assert first_visit(cleaned(rows, step_words={"Sauna": "nurse"}))[1][:2] == ["sauna", "nurse"]
    assert cleaned(rows, step_words={"Sauna": "ignore"}).steps is None


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Cubicle in,Cubicle out", (5, 25)),
        ("Charting start,Charting end", (20, 25)),
        ("Shift start,Shift end", ("8:00", "8:05")),
        ("Lab in,Lab out", ("", "")),
    ],
)
def test_other_pairs_are_no_steps(headers, cells):
    visits = cleaned(log_with(headers, *cells))
    assert visits.steps is None
    assert visits.unused == headers.split(",")


def test_a_pair_can_be_named():
    rows = log_with("Hin,Weg", 25, 31)
    visits = cleaned(rows, step_columns={"Plaster room": ("hin", "weg")})
    assert first_visit(visits)[1] == ["plaster_room", "resource", "", 565, 571]
    with pytest.raises(InputError, match="has no column 'Her'"):
        cleaned(rows, step_columns={"plaster": ("Hin", "Her")})


def test_an_impossible_end_is_blanked_and_counted():
    rows = log_with("Lab in,Lab out", 25, 31)
    rows[1] = rows[1].replace("9:31", "9:13")
    visits = cleaned(rows)
    assert first_visit(visits)[1] == ["lab", "resource", "", 565, ""]
    assert visits.left_out["the steps' durations", "a step ends before it starts"] == 1


def test_ends_that_a_machine_set_at_closing_time_are_not_used():
    rows = ["Date,Start time,End time,Lab in,Lab out"] + [
        f"2025-03-{1 + n % 28:02},9:{n % 20:02},9:{20 + n % 17},10:{n % 30:02},"
        + ("18:00" if n % 8 == 0 else f"10:{n % 30 + 4 + n % 7:02}")
        for n in range(1, 101)
    ]
    labs = cleaned(rows).steps.query("activity == 'lab'")
    assert (len(labs), labs["end"].isna().sum()) == (100, 12)
