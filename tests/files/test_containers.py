"""Tables inside archives, and workbooks as other programs save them."""

import gzip
import io
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from slotwise import InputError, Reading
from slotwise.files.template_reader import read_week
from slotwise.task import limits
from slotwise.task.session import Session

TEXT = b"slot,visit\n1,1\n2,1\n3,0\n"
BOOKED = [{"visit": [1, 1, 0]}]


def read(data, **reading):
    Path("template").write_bytes(data)
    return read_week(Path("template"), ["visit"], [SESSION], Reading(**reading))


def zipped(parts):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(counts=(1, 1, 0), merge=None, replace=()):
    book, data = Workbook(), io.BytesIO()
    for row in [("slot", "visit"), *enumerate(counts, 1)]:
        book.active.append(row)
    if merge:
        book.active.merge_cells(merge)
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replace:
        assert any(old in text for text in parts.values())
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    return zipped(parts)


SESSION = Session(slot_minutes=15, caps=(9, 9, 9))


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(TEXT),
        zipped({"a/t.csv": TEXT, "__MACOSX/a/._t.csv": "x", "README.txt": "x"}),
        zipped({"t.xlsx": workbook()}),
    ],
    ids=["gzip", "zip", "zipped workbook"],
)
def test_an_archive_s_table_is_read(data):
    assert read(data) == BOOKED


def test_several_tables_in_an_archive_need_a_choice():
    data = zipped({"old.csv": "slot,visit\n1,5", "new.csv": TEXT})
    with pytest.raises(InputError, match=r"old\.csv, new\.csv\. Choose one with --sheet"):
        read(data)
    assert read(data, sheet="new") == BOOKED


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped({"t.csv": text})])
def test_an_archive_is_held_to_the_size_limit(pack, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(pack(TEXT + b"\n" * 2000))


def test_a_merged_count_is_ambiguous_but_a_merged_blank_is_not():
    with pytest.raises(InputError, match="B2:B3: a merged count is ambiguous"):
        read(workbook(merge="B2:B3"))
    assert read(workbook((1, None, None), merge="B3:B4")) == [{"visit": [1, 0, 0]}]


def test_a_calculated_formula_with_an_empty_result_is_zero():
    calculated = [('<c r="B4">', '<c r="B4" t="str">')]
    assert read(workbook((1, 1, '=IF(A4<3,1,"")'), replace=calculated)) == BOOKED


def test_a_strict_workbook_is_read():
    strict = [
        (f"schemas.openxmlformats.org/{part}/2006/", f"purl.oclc.org/ooxml/{part}/")
        for part in ("spreadsheetml", "officeDocument")
    ]
    assert read(workbook(replace=strict)) == BOOKED
