"""Reads and writes one file of a table, and keeps the table's schema wide enough for it."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from slotwise.errors import InputError
from slotwise.files.atomic import read_whole, write_whole
from slotwise.store.layout import SCHEMA_FILE

Row = dict[str, Any]


def read_parquet(path: Path) -> Any:
    try:
        return pq.ParquetFile(pa.BufferReader(read_whole(path))).read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"Cannot read {path}: {error}") from None


def write_parquet(path: Path, table: Any) -> None:
    data, large = pa.BufferOutputStream(), table.num_rows > 1000
    pq.write_table(table, data, write_statistics=large, use_dictionary=large)
    write_whole(path, data.getvalue().to_pybytes())


class TableWriter:
    def __init__(self, folder: Path, fixed: dict[str, Any]) -> None:
        self._folder, self._fixed = folder, fixed
        known = folder / SCHEMA_FILE
        fields = read_parquet(known).schema if known.exists() else []
        self._types = {field.name: field.type for field in fields}
        self.widen(fixed)

    def widen(self, types: dict[str, Any]) -> None:
        if new := {name: kind for name, kind in types.items() if name not in self._types}:
            wider = self._types | new
            write_parquet(self._folder / SCHEMA_FILE, pa.schema(wider).empty_table())
            self._types = wider

    def write(self, stem: str, rows: list[Row]) -> None:
        columns = {}
        for name in dict.fromkeys([*self._fixed, *(key for row in rows for key in row)]):
            values = pa.array([row.get(name) for row in rows], self._fixed.get(name))
            if values.type != pa.null():
                # Two tasks may use one key for values of different types.
                clashes = self._types.get(name, values.type) != values.type
                columns[f"{name}:{values.type}" if clashes else name] = values
        self.widen({name: values.type for name, values in columns.items()})
        write_parquet(self._folder / f"{stem}.parquet", pa.table(columns))
