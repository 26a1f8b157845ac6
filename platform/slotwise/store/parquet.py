"""Reads and writes one file of a table, and keeps all the table's files in one schema."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from slotwise.errors import InputError
from slotwise.files.atomic import read_whole, write_whole
from slotwise.store.layout import SCHEMA_FILE, stems_in

Row = dict[str, Any]
_FEW_ROWS = 200  # for which statistics and dictionaries only take room
_WIDENS = {b"slotwise": b"widens"}  # marks our files; those of earlier releases are left alone


def read_parquet(path: Path, columns: Collection[str] | None = None) -> Any:
    """Of ``columns``, those that the file has."""
    try:
        file = pq.ParquetFile(pa.BufferReader(read_whole(path)))
        if columns is None:
            return file.read(use_threads=False)
        # Asked by name, Parquet would take the dots in a setting's key for nesting.
        names = file.schema_arrow.names
        places = [place for place, name in enumerate(names) if name in columns]
        return file.reader.read_all(column_indices=places, use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {path}: {error}") from None


def write_parquet(path: Path, table: Any) -> None:
    data, large = pa.BufferOutputStream(), table.num_rows > _FEW_ROWS
    pq.write_table(table, data, write_statistics=large, use_dictionary=large)
    write_whole(path, data.getvalue().to_pybytes())


def table_of(rows: list[Row]) -> Any:
    """With a column for each key of any row."""
    return pa.Table.from_struct_array(pa.array(rows))


class TableWriter:
    def __init__(self, folder: Path, fixed: dict[str, Any]) -> None:
        self._folder, self._fixed = folder, fixed
        known = folder / SCHEMA_FILE
        fields = read_parquet(known).schema if known.exists() else []
        self._types = {field.name: field.type for field in fields}
        self.widen(fixed)

    def widen(self, types: dict[str, Any]) -> None:
        """The first file comes last, so that work which is cut short here is done again."""
        if not (new := {name: kind for name, kind in types.items() if name not in self._types}):
            return
        wider = pa.schema(self._types | new, _WIDENS)
        for stem in stems_in(self._folder):
            stored = read_parquet(path := self._folder / f"{stem}.parquet")
            if stored.schema.metadata == _WIDENS and not stored.schema.equals(wider):
                write_parquet(path, _in_schema(_columns(stored), stored.num_rows, wider))
        write_parquet(self._folder / SCHEMA_FILE, wider.empty_table())
        self._types |= new

    def write(self, stem: str, pieces: Sequence[Any]) -> None:
        """One file, of Arrow tables that may differ in their columns."""
        types, typed = dict(self._types), []
        for piece in pieces:
            typed.append(self._typed(piece, types))
            types |= {name: values.type for name, values in typed[-1].items()}
        self.widen(types)
        schema = pa.schema(self._types, _WIDENS)
        alike = map(_in_schema, typed, map(len, pieces), [schema] * len(pieces))
        write_parquet(self._folder / f"{stem}.parquet", pa.concat_tables(alike))

    def _typed(self, piece: Any, types: dict[str, Any]) -> dict[str, Any]:
        columns = {}
        for name, values in _columns(piece).items():
            if name in self._fixed and values.type != self._fixed[name]:
                values = values.cast(self._fixed[name])
            if values.type != pa.null():
                # Two tasks may use one key for values of different types.
                clashes = types.get(name, values.type) != values.type
                columns[f"{name}:{values.type}" if clashes else name] = values
        return columns


def _columns(table: Any) -> dict[str, Any]:
    return dict(zip(table.column_names, table.columns, strict=True))


def _in_schema(columns: dict[str, Any], rows: int, schema: Any) -> Any:
    filled = [columns[f.name] if f.name in columns else pa.nulls(rows, f.type) for f in schema]
    return pa.Table.from_arrays(filled, schema=schema)
