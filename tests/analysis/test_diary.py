"""Each booking at its length on its line: in the table, on a page and in the terminal."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

import slotwise
from slotwise.reporting.diary import Entry, diary_of
from slotwise.reporting.diary_svg import diary_html
from support import QUICK, fixed, one_service, session_case

RED = "=Red <i>"


def clinic(**changes):
    """From 9:00 to 10:30. Red has a break from 9:45 to 10:00, and Green starts at 9:30."""
    providers = {RED: {"breaks": [{"at": "9:45", "minutes": 15}]}, "Green": {"from": "9:30"}}
    services = {
        "new": {"duration": fixed(25), "booked_minutes": 25},
        "<b>": {"duration": fixed(10)},
    }
    return session_case(providers=providers, services=services, start_time="9:00") | changes


OWN = {"new": [[1, 0, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0]], "<b>": [[0, 2, 1, 0, 0, 0], [0] * 6]}
SHARED = {"new": [1, 0, 1, 0, 0, 0], "<b>": [0, 1, 1, 0, 0, 0]}


def boxes(html):
    """The rectangle of each booking, by its words."""
    rectangles = ElementTree.fromstring(html).iter("rect")
    return {box.findtext("title"): box.attrib for box in rectangles if box.findtext("title")}


def test_the_table_has_each_appointment_on_its_line():
    bookings = slotwise.evaluate(clinic(), SHARED, QUICK).bookings.fillna({"provider": 0})
    assert bookings[["provider", "slot", "minutes", "service", "overbook"]].values.tolist() == [
        [1, 1, 30, "new", False],
        [0, 2, 15, "<b>", True],
        [1, 3, 15, "<b>", False],
        [2, 3, 30, "new", False],
    ]


def test_evaluate_stores_no_bookings_without_lengths_or_a_limit():
    template = {"visit": [2, 0, 0, 0, 0, 0]}
    plain = slotwise.evaluate(one_service(fixed(10)), template, QUICK)
    assert plain.bookings.empty
    assert diary_html(plain, 1) == ""
    limited = slotwise.evaluate(one_service(fixed(10), max_overbooks=1), template, QUICK)
    assert limited.bookings["overbook"].tolist() == [False, True]


def test_a_page_draws_lengths_overbooks_and_time_off():
    html = diary_html(slotwise.evaluate(clinic(lists="own"), OWN, QUICK), 1)
    drawn = boxes(html)
    long, short = drawn["09:00-09:30 new"], drawn["09:30-09:45 <b>"]
    overbook = drawn["09:15-09:30 <b>, overbook"]
    assert float(long["width"]) + 2 == pytest.approx(2 * (float(short["width"]) + 2))
    assert long["y"] == short["y"] != overbook["y"] != drawn["09:45-10:15 new"]["y"]
    assert (long["stroke-dasharray"], overbook["stroke-dasharray"]) == ("none", "4 2")
    words = list(ElementTree.fromstring(html).itertext())
    assert {RED, "Green", "break", "off", "2 <b>"} <= set(words)
    assert "overbook" in words[-1]
    assert "×" not in words[-1]


def test_only_what_the_current_template_lacks_is_new():
    """The visit at 9:30 goes from one provider's line to the other's, which is no change."""
    Path("now.csv").write_text("slot,new,<b>\n1,0,0\n2,1,0\n3,0,1\n4,0,0\n5,0,0\n6,0,0\n")
    moved = {"new": [1, 0, 0, 0, 0, 0], "<b>": [0, 0, 1, 0, 0, 0]}
    tables = slotwise.evaluate(clinic(), moved, [*QUICK, "current=now.csv"])
    assert diary_of(tables, 1, marks_new=True).entries == [
        Entry(slot=0, slots=2, service="new", is_new=True),
        Entry(slot=2, slots=1, service="<b>", is_new=False),
    ]
    assert "new since the current template" in diary_html(tables, 1, marks_new=True)
    assert "*" not in diary_html(tables, 1)


def test_many_providers_and_slots_are_all_drawn():
    case = one_service(fixed(5), providers=30, slots=96, slot_minutes=5, lists="own")
    template = {"visit": [[int(slot == 3 * n) for slot in range(96)] for n in range(30)]}
    html = diary_html(slotwise.evaluate(case | {"max_overbooks": 0}, template, QUICK), 1)
    assert set(boxes(html)) == {f"{15 * n}-{15 * n + 5} visit" for n in range(30)}
    assert html.count("<svg") == 6


def test_the_terminal_draws_own_lists_and_explains_only_the_marks_that_appear(summary):
    text = summary(slotwise.evaluate(clinic(lists="own"), OWN, QUICK))
    drawing = [
        "         09:00   09:30   10:00",
        "=Red <i> [N=====][B=] br  ·   ·",
        " over        (2B)",
        "Green     -   -   ·  [N=====] ·",
    ]
    assert "\n".join(drawing) in text
    words = " ".join(text.split())
    assert "Overbooks are in round brackets" in words
    assert "Marks: · not booked, br on a break, - hours off." in words


def test_the_terminal_draws_a_shared_list_and_a_booking_that_runs_past_the_end(summary):
    case = clinic(providers=1, blocked_slots=[3])
    text = summary(slotwise.evaluate(case, {"new": [1, 0, 0, 0, 0, 1]}, QUICK))
    assert "Provider 1 [N===] ×  ·  ·  ·\nover                      (N===)\n" in text
    assert "Marks: · not booked, × cannot be booked." in " ".join(text.split())


def test_a_long_diary_fits_the_terminal_and_loses_no_booking(summary):
    providers = [f"Doctor with a long name {number}" for number in range(4)]
    case = clinic(providers=providers, slots=96, slot_minutes=5, lists="own")
    template = {"new": [[int(slot % 7 == n) for slot in range(96)] for n in range(4)]}
    text = summary(slotwise.evaluate(case, template, QUICK))
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("[N") == text.count("]") == sum(map(sum, template["new"]))


def test_a_timetable_without_lengths_explains_a_blocked_slot_and_no_break(summary):
    providers = {"Red": {}, "Green": {"from": "9:30"}}
    case = one_service(fixed(10), providers=providers, start_time="9:00", blocked_slots=[6])
    words = " ".join(summary(slotwise.evaluate(case, {"visit": [1] * 5 + [0]}, QUICK)).split())
    assert "Marks: × cannot be booked, in at work, - hours off." in words


def test_providers_who_work_the_whole_session_have_no_time_off(summary):
    tables = slotwise.evaluate(clinic(providers=["Ada", "Bo"]), SHARED, QUICK)
    assert tables.providers["has_time_off"].tolist() == [False, False]
    assert "Hours" not in summary(tables)


def test_a_counted_provider_with_no_bookings_has_a_line():
    tables = slotwise.evaluate(clinic(providers=3), {"new": [1, 0, 0, 0, 0, 0]}, QUICK)
    rows = [(row.name, len(row.entries)) for row in diary_of(tables, 1).rows]
    assert rows == [("Provider 1", 1), ("Provider 2", 0), ("Provider 3", 0)]
