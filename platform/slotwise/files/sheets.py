"""The rows of each sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

from slotwise.errors import InputError
from slotwise.files.archive import too_large
from slotwise.files.cells import Cell, Merged, NumberFrom1904, Rows, Source
from slotwise.files.sheet_choice import named_sheets
from slotwise.task import limits

_MOST_ROWS = 2**20  # Excel's own limit
_CHECKED_FOR_FORMULAS = 2**18  # bytes; the check reads the workbook twice
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)["'][^>]*>""")
_ROW_NUMBER = re.compile(rb"""\sr=["'](\d+)""")
_LONGEST_TAG = 1_000  # bytes
_STRICT = b"http://purl.oclc.org/ooxml/"
_STRICT_NAMESPACE = re.compile(re.escape(_STRICT) + rb"(\w+)/")


@contextmanager
def _guarded(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no exception of its own for a damaged file
        raise InputError(f"{name} is not a readable xlsx workbook: {error}") from None


def _load(data: bytes, values: bool) -> Any:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        return load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)


def _ordinary(archive: zipfile.ZipFile) -> bytes:
    """A "Strict Open XML" workbook differs in its namespaces, which openpyxl does not know."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for part in archive.namelist():
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            content = _STRICT_NAMESPACE.sub(usual, archive.read(part))
            copy.writestr(part, content.replace(b' conformance="strict"', b""))
    return data.getvalue()


def sheets(data: bytes, name: str, wanted: str | None) -> list[Source]:
    """The sheets that are wanted, or else all that are visible."""
    with _guarded(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > limits.TABLE_BYTES:
            raise too_large(name)
        if "_rels/.rels" in archive.namelist() and _STRICT in archive.read("_rels/.rels"):
            data = _ordinary(archive)
        book = _load(data, values=True)
        formulas = _load(data, values=False) if len(data) < _CHECKED_FOR_FORMULAS else None
    if wanted is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        titles = [sheet.title for sheet in book.worksheets]
        chosen = [book[title] for title in named_sheets(wanted, titles, name)]
    return [
        Source(
            _rows_of(sheet, formulas[sheet.title] if formulas else None, name),
            sheet=sheet.title,
            merged=partial(_merged, sheet, name),
            properties=tuple(str(its.value) for its in book.custom_doc_props),
            hidden=partial(_hidden, sheet, name),
        )
        for sheet in chosen
    ]


def _sought(pattern: re.Pattern[bytes], word: bytes, sheet: Any) -> list[bytes]:
    """What openpyxl leaves out when it streams a sheet, from its XML. Each match has ``word``."""
    found: dict[bytes, None] = {}
    with sheet._get_source() as source:
        overlap = b""
        while chunk := source.read(2**20):
            if word in (text := overlap + chunk):
                found |= dict.fromkeys(pattern.findall(text))
            overlap = text[-_LONGEST_TAG:]
    return list(found)


def _hidden(sheet: Any, name: str) -> set[int]:
    with _guarded(name):
        tags = _sought(_HIDDEN_ROW, b"hidden", sheet)
    return {int(line) for tag in tags for line in _ROW_NUMBER.findall(tag)}


def _merged(sheet: Any, name: str) -> list[Merged]:
    with _guarded(name):
        found = _sought(_MERGED, b"mergeCell", sheet)
        bounds: dict[str, Any] = {ref.decode(): range_boundaries(ref.decode()) for ref in found}
    return [
        Merged(ref, range(top, bottom + 1), range(left - 1, right))
        for ref, (left, top, right, bottom) in bounds.items()
    ]


def _rows_of(sheet: Any, formulas: Any, name: str) -> Rows:
    """A formula that was never calculated comes as its text, lest it be taken for a blank."""

    def read(source: Any, values_only: bool) -> Iterator[Any]:
        source.reset_dimensions()  # some programs state them wrongly
        return source.iter_rows(values_only=values_only)

    def rows() -> Iterator[tuple[int, list[Cell]]]:
        with _guarded(name):
            written = read(formulas, True) if formulas is not None else None
            for line, row in enumerate(read(sheet, written is None), 1):
                if line > _MOST_ROWS:
                    raise InputError(f"{name} has more than {_MOST_ROWS:,} rows.")
                if written is not None:
                    pairs = zip(row, next(written), strict=True)
                    row = [  # a formula whose result is "" has the type "str"
                        formula if cell.value is None and cell.data_type != "str" else cell.value
                        for cell, formula in pairs
                    ]
                if sheet.parent.epoch == MAC_EPOCH:
                    row = [NumberFrom1904(v) if type(v) in (int, float) else v for v in row]
                yield line, ["" if value is None else value for value in row]

    return rows
