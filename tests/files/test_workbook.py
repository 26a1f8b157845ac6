"""The workbook's diary, and which of its two tables is read after an edit."""

import io

import pytest
from openpyxl import load_workbook

from slotwise import Reading
from slotwise.files.questions import OpenQuestions
from slotwise.files.template_reader import read_week
from slotwise.files.text import InMemory
from slotwise.files.workbook import template_workbook
from slotwise.task.session import Hours, Session

SERVICES = ["new", "review"]
HOURS = (Hours("Red", 0, 40), Hours("Blue", 10, 40, breaks=((30, 40),)))
SHARED = Session(10, (9,) * 4, "08:00", "Mon", hours=HOURS, booked_slots=(("new", 2),))
OWN = Session(10, (9,) * 4, "08:00", "Mon", ("Red", "Blue"), (), (), HOURS, (("new", 2),))
WEEK = [{"new": [1, 2, 0, 0], "review": [0, 0, 0, 1]}]
OWN_TEMPLATE = {"new": [[1, 2, 0, 0], [0, 1, 0, 0]]}


def book_of(week=WEEK, timetable=(SHARED,)):
    return load_workbook(io.BytesIO(template_workbook("ours", week, SERVICES, list(timetable))))


def read(book, session=SHARED, **options):
    book.save(data := io.BytesIO())
    return read_week(InMemory("t", data.getvalue()), SERVICES, [session], Reading(**options))


def edit_counts(book):
    book["Template"]["D7"] = 0


def edit_bookings(book, service="new"):
    book["Bookings"]["F3"] = service


def test_the_diary_draws_each_booking_at_its_length_on_its_line():
    sheet = book_of()["Diary"]
    assert list(sheet.values)[3:] == [
        ("From", "1. Red\n08:00-08:40", "2. Blue\n08:10-08:40", "Overbooks"),
        ("08:00", "08:00-08:20 new", "off", None),
        ("08:10", None, "08:10-08:30 new", "08:10-08:30 new (overbook)"),
        ("08:20", None, None, None),
        ("08:30", "08:30-08:40 review", "break 08:30-08:40", None),
    ]
    assert set(map(str, sheet.merged_cells.ranges)) == {"B5:B6", "C6:C7", "D6:D7"}
    colours = {name: sheet[name].fill.fgColor.rgb for name in ("C5", "C8", "B5", "D6", "B7")}
    assert colours.pop("C5") == colours["C8"]
    assert len(set(colours.values())) == 4


def test_overbooks_on_an_own_list_stand_beside_its_line():
    rows = list(book_of([OWN_TEMPLATE], [OWN])["Diary"].values)
    assert rows[3][2] == "Red: overbooks"
    assert rows[5][2:] == ("08:10-08:30 2 × new (overbook)", "08:10-08:30 new")


def test_a_long_and_wide_session_goes_on_pages_that_each_have_their_headings():
    names = tuple("abcdefg")
    session = Session(5, (9,) * 60, lists=names, booked_slots=(("new", 2),))
    sheet = book_of([{"new": [[0] * 19 + [1] + [0] * 39 + [1]] * 7}], [session])["Diary"]
    tops = [3, *(page.id + 1 for page in sheet.row_breaks.brk)]
    assert [sheet.cell(top + 1, 2).value for top in tops] == ["1. a"] * 3 + ["7. g"] * 3
    assert sheet.cell(tops[1] + 2, 2).value == "01:35-01:45 new"  # it goes on from the page before


def test_the_week_says_whose_patients_they_are_and_names_a_lone_provider():
    alone = Session(10, (9,), "13:00", "Thu", ("Blue",))
    rows = list(book_of([OWN_TEMPLATE, {"new": [[1]]}], [OWN, alone])["Week"].values)
    assert (rows[2][1], rows[2][-1]) == ("Mon\nRed, Blue", "Thu\nBlue")
    assert " ".join(rows[4][1].split()) == "08:10 Red: 2 × new Blue: 1 × new"


def test_a_workbook_that_was_only_sorted_and_saved_reads_without_a_word(caplog):
    book = book_of()
    rows = list(book["Bookings"].values)[1:]
    book["Bookings"].delete_rows(2, len(rows))
    for row in reversed(rows):
        book["Bookings"].append(row)
    book["Bookings"].row_dimensions[2].hidden = True
    assert (read(book), caplog.text) == (WEEK, "")


def test_edited_counts_are_read(caplog):
    edit_counts(book := book_of())
    assert read(book) == [{"new": [1, 2, 0, 0]}]
    assert "Template was edited, so it is read, and Bookings is passed over" in caplog.text


def test_edited_bookings_are_read(caplog):
    edit_bookings(book := book_of())
    assert read(book) == [{"new": [1, 2, 0, 1]}]
    assert "Bookings was edited, so it is read, and Template is passed over" in caplog.text


def test_two_edits_must_agree_unless_a_sheet_is_chosen():
    edit_counts(book := book_of())
    edit_bookings(book)
    with pytest.raises(OpenQuestions, match="Template and Bookings hold different templates"):
        read(book)
    assert read(book, sheet="bookings") == [{"new": [1, 2, 0, 1]}]
    book["Bookings"].delete_rows(3)
    assert read(book) == [{"new": [1, 2, 0, 0]}]


def test_an_edit_is_not_lost_when_a_program_drops_the_workbook_s_properties():
    book = book_of()
    book.custom_doc_props.props.clear()
    assert read(book) == WEEK
    edit_bookings(book)
    with pytest.raises(OpenQuestions, match="hold different templates"):
        read(book)


@pytest.mark.parametrize("deleted", ["Template", "Bookings"])
def test_either_table_is_enough(deleted, caplog):
    del (book := book_of())[deleted]
    assert (read(book), caplog.text) == (WEEK, "")


def test_a_workbook_without_times_still_suits_a_case_with_other_slots():
    book = book_of(timetable=[Session(10, (9,) * 4)])
    assert read(book, Session(15, (9,) * 4, "09:00")) == WEEK


def test_counts_still_win_over_a_log_in_the_user_s_own_workbook(caplog):
    book = book_of()
    book.custom_doc_props.props.clear()
    del book["Bookings"]
    log = book.create_sheet("Visits", 0)
    log.append(["start", "service"])
    log.append(["08:03", "new"])
    assert read(book) == WEEK
    assert "Visits is passed over" in caplog.text
