"""The rows of each sheet of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from openpyxl import load_workbook

from slotwise import limits
from slotwise.errors import InputError, suggestion
from slotwise.files.cells import Cell, Rows
from slotwise.names import name_key

_MOST_ROWS = 2**20  # Excel's own limit
_CHECKED_FOR_FORMULAS = 2**18  # bytes; the check reads the workbook twice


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


def sheets(data: bytes, name: str, wanted: str | None) -> list[Rows]:
    with _guarded(name):
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > limits.TABLE_BYTES
        ):
            raise InputError(
                f"{name} unpacks to more than the limit of {limits.TABLE_BYTES >> 20} MB."
            )
        book = _load(data, values=True)
        formulas = _load(data, values=False) if len(data) < _CHECKED_FOR_FORMULAS else None
    if wanted is None:
        chosen = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in book.worksheets if name_key(sheet.title) == name_key(wanted)]
        if not chosen:
            raise InputError(
                f"{name} has no sheet {wanted!r}. {suggestion(wanted, book.sheetnames)}"
            )
    return [_rows_of(sheet, formulas[sheet.title] if formulas else None, name) for sheet in chosen]


def _rows_of(sheet: Any, formulas: Any, name: str) -> Rows:
    """A formula that was never calculated comes as its text, lest it be taken for a blank."""

    def values(source: Any) -> Iterator[Any]:
        source.reset_dimensions()  # some programs state them wrongly
        return source.iter_rows(values_only=True)

    def rows() -> Iterator[tuple[int, list[Cell]]]:
        with _guarded(name):
            written = values(formulas) if formulas is not None else None
            for line, row in enumerate(values(sheet), 1):
                if line > _MOST_ROWS:
                    raise InputError(f"{name} has more than {_MOST_ROWS:,} rows.")
                if written is not None:
                    pairs = zip(row, next(written), strict=True)
                    row = [formula if value is None else value for value, formula in pairs]
                yield line, ["" if value is None else value for value in row]

    return rows
