"""Templates with a list for each provider: read as people keep them, written to read back."""

import io
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from slotwise import InputError, Reading
from slotwise.files import template_reader, workbook
from slotwise.files.template_reader import read_week
from slotwise.files.template_writer import template_csv
from slotwise.files.workbook import template_workbook
from slotwise.task.session import Session
from slotwise.text.names import name_key

SERVICES = ["new", "review"]
TIMETABLE = [
    Session(30, (9, 9), "08:00", "Mon", ("Dr Red", "Grün")),
    Session(30, (9, 9), "13:00", "Thu", ("Grün", "Blue")),
]
WEEK = [
    {"new": [[2, 1], [0, 1]], "review": [[0, 1], [3, 0]]},
    {"new": [[1, 0], [0, 4]]},
]
CLEAN = """session,provider,slot,time,new,review
1,Dr Red,1,08:00,2,0
1,Dr Red,2,08:30,1,1
1,Grün,1,08:00,0,3
1,Grün,2,08:30,1,0
2,Grün,1,13:00,1,0
2,Grün,2,13:30,0,0
2,Blue,1,13:00,0,0
2,Blue,2,13:30,4,0
"""
HEADER, *ROWS = CLEAN.splitlines()
SHARED = [Session(30, (9, 9))]


def read(content, services=SERVICES, timetable=TIMETABLE):
    Path("t").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_week(Path("t"), services, timetable, Reading())


def one_session(*names):
    return [Session(30, (9, 9), lists=names)]


def after_red(row):
    return CLEAN.replace("1,Grün,1,", f"{row}\n1,Grün,1,")


def headed(heading):
    """Grün's Monday under a heading, with no name in the rows themselves."""
    return CLEAN.replace("1,Grün,1,", f"{heading}\n1,,1,").replace("1,Grün,2", "1,,2")


FORMS = {
    "clean": CLEAN,
    "code page settled by a name": CLEAN.encode("cp850"),
    **{
        header: CLEAN.replace("provider", header)
        for header in ("Doctor", "CLINICIAN", "Physician", "Provider name", "Provider #")
    },
    "case and spacing": CLEAN.replace("Dr Red", " DR.  red ").replace("Grün", "GRÜN"),
    **{
        f"numbers as {form}": CLEAN.replace("Dr Red", form.format(1))
        .replace("1,Grün", "1," + form.format(2))
        .replace("2,Grün", "2," + form.format(1))
        for form in ("{}", "{}.0", "Provider {}", "doctor #{}")
    },
    "merged cells": CLEAN.replace("1,Dr Red,2", ",,2").replace("2,Blue,2", "2,,2"),
    "any order": "\n".join([HEADER, *ROWS[::-2], *ROWS[::2]]),
    "a heading": headed(",Grün,,,,"),
    "totals as a heading": headed("1,Grün,Total,,1,3"),
    "empty rows of a provider who is off": CLEAN + "1,Blue,1,08:00,0,0\n",
    "footnote": CLEAN + "Printed on Monday\n",
    "a provider's totals for the week": CLEAN + ",Grün,,,2,3\n",
    **{
        row: after_red(row)
        for row in (
            "1,Dr Red,Total,,3,1",
            "1,Dr Red Total,,,3,1",
            ",Total for Dr Red,,,3,1",
            "Subtotal (Dr Red),,,,3,1",
            "1,Total,,,3,1",
            "1,Dr Red,,,3,1",
            ",,,,3,1",
        )
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form):
    assert read(FORMS[form]) == WEEK


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            CLEAN.replace("Blue", "Bleu"),
            "line 8: provider 'Bleu' is unknown or has no hours in session 2. Give Grün, Blue, or",
        ),
        (
            CLEAN + "1,Blue,1,,1,0\n",
            "line 10: provider 'Blue' is unknown or has no hours in session 1",
        ),
        *((CLEAN.replace("Blue", n), f"line 8: provider '{n}'") for n in ("0", "3", "-1", "1.5")),
        (headed(",Green,,,,"), "line 4: provider 'Green'"),
        (headed("Grün"), "line 4: session 'Grün'"),
        (CLEAN.replace("2,Grün,1", "2,,1"), "line 6: the provider is blank"),
        ("Ours\nsession,slot,new\n1,1,1\n", "line 2: there is no column `provider`"),
        (CLEAN + "1,2,2,,1,0\n", "line 10: slot 2 of provider Grün is also on line 5"),
        (after_red("1,Dr Red,,,7,1"), "line 4: there are appointments but no slot"),
        (CLEAN.replace("review", "walk_in"), "line 1: the column 'walk_in'.*Walk-ins.*no column"),
        (CLEAN.replace("time", "Doctor"), "two columns for provider"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_wrong_file_is_refused_with_its_line_and_field(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


@pytest.mark.parametrize(
    ("names", "cell", "place"),
    [
        (("2", "1"), "1", 1),
        (("Provider 2", "Provider 1"), "provider 2", 0),
        (("007", "008"), "8", 1),  # as a spreadsheet saves it again
        (tuple(map(str, range(1, 11))), "1.0", 0),
        (("Red", "Sum"), "sum", 1),
    ],
)
def test_a_name_wins_over_a_number_and_a_total(names, cell, place):
    (template,) = read(f"provider,slot,new\n{cell},1,1\n", timetable=one_session(*names))
    assert template["new"].index([1, 0]) == place


def test_a_name_from_another_session_is_not_taken_for_a_number():
    with pytest.raises(InputError, match="provider '1' is unknown or has no hours in session 2"):
        read(
            "session,provider,slot,new\n2,1,1,1\n",
            timetable=one_session("1", "2") + one_session("2", "3"),
        )


def test_a_single_list_needs_no_provider():
    assert read("slot,new\n2,1\n", timetable=one_session("Red")) == [{"new": [[0, 1]]}]


def test_a_provider_without_rows_is_pointed_out(caplog):
    read("\n".join([HEADER, *ROWS[:-2]]))
    assert "no rows for provider Blue in session 2" in caplog.text


@pytest.mark.parametrize("rows", ["Red,1,1\nBlue,1,1", "1,1,1\n2,1,1"])
def test_a_shared_list_refuses_a_list_for_each_provider(rows):
    with pytest.raises(InputError, match=r"line \d: .*provider.*`lists: own`"):
        read(f"provider,slot,new\n{rows}\n", timetable=SHARED)


def test_a_shared_list_still_takes_providers_as_notes_or_services():
    assert read("provider,slot,new\nRed,1,1\nBlue,2,3\n", timetable=SHARED) == [{"new": [1, 3]}]
    assert read("slot,provider\n1,2\n", ["provider"], SHARED) == [{"provider": [2, 0]}]


@pytest.mark.parametrize("timetable", [SHARED, TIMETABLE])
def test_a_case_of_walk_ins_alone_has_an_empty_template(timetable):
    empty = [{}] * len(timetable)
    written = template_csv(empty, [], timetable), template_workbook("t", empty, [], timetable)
    for content in ("slot\n", "slot\n1\n2\n", *written):
        assert read(content, [], timetable) == empty
    for content in ("slot,walk_in\n1,2\n", "a,b\n"):
        with pytest.raises(InputError, match=r"Walk-ins|no header row"):
            read(content, [], timetable)


def test_the_row_limit_grows_with_the_providers(monkeypatch):
    monkeypatch.setattr(template_reader, "_ROWS_FOR_A_LIST", 2)
    timetable, week = one_session(*map(str, range(1, 101))), [{"new": [[1, 0]] * 100}]
    content = template_csv(week, ["new"], timetable)
    assert read(content, ["new"], timetable) == week
    with pytest.raises(InputError, match="more rows"):
        read(content + b"1,1,1\n", ["new"], timetable)


def test_the_csv_has_a_row_for_each_slot_of_each_list():
    assert template_csv(WEEK, SERVICES, TIMETABLE).decode("utf-8-sig") == CLEAN


def book_of(week, timetable):
    return load_workbook(io.BytesIO(template_workbook("ours", week, SERVICES, timetable)))


def test_each_provider_has_a_page_with_their_own_sessions():
    book = book_of(WEEK, TIMETABLE)
    assert book.sheetnames == ["Week", "Template", "Bookings", "Diary", "Dr Red", "Grün", "Blue"]
    assert book["Blue"]["A1"].value == "Appointment template: Blue, ours"
    assert list(book["Blue"].values)[2:] == [("No.", "Thu"), (1, "13:00  –"), (2, "13:30  4 × new")]
    assert list(book["Grün"].values)[3] == (1, "08:00  3 × review", "13:00  1 × new")


def test_any_names_give_valid_distinct_sheets_and_stay_text():
    names = ("template", "Day", "History", "a/b", "a?b", "[*]", "'x'", "=1+1", "😀" * 20)
    names += ("x" * 40 + "a", "x" * 40 + "b")
    book = book_of([{}], one_session(*names))
    assert len({*map(name_key, book.sheetnames), "history"}) == len(names) + 5
    for name in book.sheetnames:
        assert 0 < len(name.encode("utf-16-le")) <= 62
        assert name == name.strip("'")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    assert b"\n'=1+1,1," in template_csv([{}], SERVICES, one_session(*names))


def test_a_table_too_long_for_a_sheet_leaves_out_empty_slots(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 7)
    assert book_of(WEEK, TIMETABLE)["Template"].max_row == 3 + 6
    assert read(template_workbook("ours", WEEK, SERVICES, TIMETABLE)) == WEEK


AWKWARD = ["=1+1", "'=a", "-", "+1", "1", "2", "02", "1.0", "Total", "2 total", "Provider 1", "a;b"]
AWKWARD += ["provider", "slot", "time", "session", "new", "Doctor", "Template", "Mon", 'a,"b', " x"]
NAMES = st.lists(
    (st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=8)).filter(
        lambda name: name_key(name) and name.isprintable()
    ),
    min_size=1,
    max_size=5,
    unique_by=name_key,
)


@settings(max_examples=60)
@given(
    st.lists(NAMES, min_size=1, max_size=3),
    st.sampled_from([["new"], ["=a", "Doctor"], ["Total", "time"]]),
    st.sampled_from([None, "23:45"]),
    st.randoms(use_true_random=False),
)
def test_whatever_we_write_reads_back_unchanged(staff, services, start, random):
    timetable = [Session(7.5, (9,) * 3, start, lists=tuple(names)) for names in staff]
    week = [
        {s: [[random.randrange(3), 1, random.randrange(3)] for _ in names] for s in services}
        for names in staff
    ]
    assert read(template_csv(week, services, timetable), services, timetable) == week
    assert read(template_workbook("title", week, services, timetable), services, timetable) == week
