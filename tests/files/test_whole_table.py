"""A long table by its columns: from text, from web pages, and from several sheets."""

import io
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from slotwise import InputError, OpenQuestions, Reading
from slotwise.files import delimited, whole_table
from slotwise.files.table import find_table
from slotwise.files.text import InMemory
from slotwise.files.whole_table import read_columns

HEADER = ["Day", "Length"]
ROWS = [["Mon", "10"], ["Mon", "12"], ["Tue", "9"]]


def table_in(data, **options):
    file = InMemory("t", data.encode() if isinstance(data, str) else data)
    return find_table(file, {"Day", "Length"}.__contains__, Reading(**options), [])


def read(data, **options):
    return read_columns(table_in(data, **options), [0], Reading(**options))


def rows_of(whole):
    columns = [[values[code] for code in codes] for values, codes in whole.columns]
    return list(map(list, zip(*columns, strict=True)))


def workbook(hidden=(), **sheets):
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for line in hidden:
            sheet.row_dimensions[line].hidden = True
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "Visits\n\nDay,Length\nMon,10\n,\nMon,12\nDay,Length\nTue,9\n,Total\n",
        "Day,Length\rMon,10,,\rMon,12\rTue,9",
        '="Day";="Length"\r\n="Mon";="10"\r\n="Mon";12\r\n"=""Tue""";="9"',
        "<table><tr><th>Day<th>Length<tr><td rowspan=2>Mon<td>10<tr><td>12<tr><td>Tue<td>9</table>",
        "<!DOCTYPE html><table><tr><td><table><tr><td colspan='2'>Visits</td></tr>"
        "<tr><td><b>Day</b></td><td>Length&nbsp;</td></tr><tr><td>Mon</td><td>\n10</td></tr>"
        "<tr><td>Mon</td><td>12</td></tr><tr><td>T&#117;e</td><td>9</td></tr></table></table>",
    ],
    ids=["untidy", "irregular", "formulas", "web page", "nested web page"],
)
def test_each_form_gives_the_same_rows(text):
    assert rows_of(read(text)) == ROWS


@given(st.text('ab ,"\n=', max_size=30))
def test_the_quick_parser_agrees_with_reading_row_by_row(body):
    table = table_in("Day,Length\n" + body)
    by_row = replace(table, source=table.source._replace(batches=None))
    outcomes = []
    for its in (table, by_row):
        outcomes.append(None)
        with suppress(InputError):
            outcomes[-1] = rows_of(read_columns(its, [], Reading()))
    assert outcomes[0] == outcomes[1]


def test_batches_end_outside_quotes_and_a_long_row_in_any_is_named(monkeypatch):
    monkeypatch.setattr(delimited, "_BATCH", 3)
    text = 'Day,Length\n"Mon\nday\n",10\nTue,9\n'
    assert [len(batch) for batch in table_in(text).source.batches(1, 2)] == [1, 1, 1]
    assert rows_of(read(text)) == [["Mon\nday\n", "10"], ["Tue", "9"]]
    with pytest.raises(InputError, match="line 6: 3 values under 2 headers"):
        read(text + "Wed,9,5\n")


def test_an_unwanted_column_of_a_long_table_is_not_kept(monkeypatch):
    monkeypatch.setattr(whole_table, "_BATCH", 2)
    table = table_in("Day,Length,Note\nMon,10,a\nTue,9,b\n,,Total")
    whole = read_columns(table, [], Reading(), lambda place, values: place != 2)
    assert rows_of(whole) == [["Mon", "10", ""], ["Tue", "9", ""]]


@pytest.mark.parametrize(
    ("data", "what"),
    [
        (b"%PDF-1.7\n\xe2\xe3\0", "a PDF"),
        (rb"{\rtf1\ansi Day,Length}", "an RTF document"),
        (b'<?xml version="1.0"?><Workbook><Table><Row><Cell/></Row></Table>', "a web page or XML"),
    ],
)
def test_what_is_no_table_is_called_by_its_name(data, what):
    with pytest.raises(InputError, match=f"t is {what}.* .xlsx or CSV"):
        table_in(data)


def test_sheets_with_the_same_headers_are_one_table_in_any_order_of_columns():
    data = workbook(
        A=[HEADER, *ROWS[:2]], Notes=[["Ask Jo"]], B=[["Title"], HEADER[::-1], [9, "Tue"]]
    )
    whole = read(data)
    assert rows_of(whole) == [["Mon", "10", "A"], ["Mon", "12", "A"], ["Tue", 9, "B"]]
    assert "the sheets 'A', 'B'" in whole.remarks[0]
    assert "the sheet 'Notes'" in whole.remarks[1]
    assert rows_of(read(data, sheet="b")) == [[9, "Tue"]]


def test_a_sheet_that_may_hold_visits_but_is_not_read_is_a_doubt():
    whole = read(workbook(A=[HEADER, *ROWS], B=[["Day", "Why"], ["Mon", "ill"]]))
    assert (rows_of(whole), "the sheet 'B'" in whole.doubts[0]) == (ROWS, True)


def test_an_extract_of_another_sheet_does_not_count_twice():
    whole = read(workbook(Monday=[HEADER, *ROWS[:2]], All=[HEADER, *ROWS]))
    assert [row[:2] for row in rows_of(whole)] == ROWS
    assert "the sheet 'Monday'" in whole.doubts[0]


def test_sheets_that_share_most_rows_are_asked_about():
    data = workbook(Old=[HEADER, *ROWS], New=[HEADER, *ROWS[:2], ["Tue", "8"]])
    with pytest.raises(OpenQuestions) as caught:
        read(data)
    choices = caught.value.questions[0].choices
    assert [read(data, sheet=choice).rows for choice in choices] == [3, 3, 6]


def test_a_key_to_the_columns_is_not_taken_for_the_table():
    key = [["Ref", "A number"], ["Day", "Length"], ["Taken", "Minutes"]]
    visits = [["Ref", "Day", "Taken"], [1, "Mon", 10], [2, "Mon", 12]]
    assert table_in(workbook(Key=key, Visits=visits)).source.sheet == "Visits"


def test_hidden_rows_are_mentioned_and_can_be_left_out():
    data = workbook(hidden=[2, 4], A=[HEADER, *ROWS])
    assert rows_of(read(data)) == ROWS
    assert read(data).doubts[0].startswith("2 rows that are hidden")
    shown = read(data, hidden_rows="ignore")
    assert (rows_of(shown), shown.remarks) == ([ROWS[1]], ["2 hidden rows are left out."])
    assert read(data, hidden_rows="keep").doubts == []
