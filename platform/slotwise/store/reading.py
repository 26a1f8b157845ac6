"""Reads the rows of some cases from a result folder, whichever files hold them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from slotwise.errors import InputError
from slotwise.files.atomic import FileLocked
from slotwise.store.layout import SEVERAL, TABLES, stems_in
from slotwise.store.parquet import read_parquet

_ORDER = ["session", "rank", "point", "step", "slot"]
_MERGED_AT_ONCE = 64  # files; thousands of tiny tables take far more memory than their rows


@contextmanager
def as_input() -> Iterator[None]:
    """To its reader the folder is input, so a file that stays locked is an ``InputError``."""
    try:
        yield
    except FileLocked as error:
        raise InputError(str(error)) from None


def finished_cases(folder: Path) -> dict[str, str]:
    """For each finished case's id, the stem of the files that hold its rows."""
    stems: dict[str, str] = {}
    for stem in stems_in(folder / "results"):
        if stem.startswith(SEVERAL):
            ids = read_parquet(folder / "results" / f"{stem}.parquet", ["case_id"])["case_id"]
            stems |= dict.fromkeys(ids.to_pylist(), stem)
        else:
            stems[stem] = stem
    return stems


def rows_of_files(folder: Path, name: str, stems: Iterable[str]) -> pd.DataFrame:
    return _merged(name, _each_file(folder / name, stems, None)).to_pandas()


def rows_of_cases(
    folder: Path, name: str, stems: dict[str, str], columns: Sequence[str] | None
) -> pd.DataFrame:
    """In the order of ``stems``, which has the wanted ones of ``finished_cases``."""
    needed = None if columns is None else {"case_id", *_ORDER, *columns}
    ids_by_stem: dict[str, list[str]] = {}
    for case_id, stem in stems.items():
        ids_by_stem.setdefault(stem, []).append(case_id)
    files = (
        table.filter(pc.is_in(table["case_id"], pa.array(ids))) if ids != [stem] else table
        for stem, ids in ids_by_stem.items()
        for table in _each_file(folder / name, [stem], needed)
    )
    table = _merged(name, files)
    place = pc.index_in(table["case_id"], pa.array(list(stems), pa.string()))
    keys = {"place": place} | {key: table[key] for key in _ORDER if key in table.column_names}
    order = pc.sort_indices(pa.table(keys), [(key, "ascending") for key in keys])
    ordered = {}
    for column in table.column_names:  # one at a time, so that the table is never there twice
        if columns is None or column in ("case_id", *columns):
            ordered[column] = table[column].take(order)
        table = table.drop_columns(column)
    return pa.table(ordered).to_pandas()


def replications_of(folder: Path, case_ids: Sequence[str]) -> pd.DataFrame:
    """A file's name has its case, its session and its first replication, in that order."""
    place = {case_id: place for place, case_id in enumerate(case_ids)}
    stems = [stem for stem in stems_in(folder / "replications") if stem.split("-")[0] in place]
    stems.sort(key=lambda stem: (place[stem.split("-")[0]], stem))
    if not stems:
        return pd.DataFrame(columns=["case_id", "session", "template_name", "replication"])
    files = _each_file(folder / "replications", stems, None)
    return pa.concat_tables(files, promote_options="permissive").to_pandas()


def _each_file(table: Path, stems: Iterable[str], columns: Collection[str] | None) -> Iterator[Any]:
    for stem in stems:
        if (path := table / f"{stem}.parquet").exists():
            with as_input():
                yield read_parquet(path, columns)


def _merged(name: str, files: Iterator[Any]) -> Any:
    """With the fixed columns, and those others in which any of these rows has a value."""
    parts = [pa.schema(TABLES[name]).empty_table()]
    while group := list(islice(files, _MERGED_AT_ONCE)):
        part = pa.concat_tables(group, promote_options="permissive")
        is_tiny = part.num_rows < _MERGED_AT_ONCE * len(group)
        parts.append(part.combine_chunks() if is_tiny else part)
    table = pa.concat_tables(parts, promote_options="permissive")
    empty = (c for c in table.column_names if table[c].null_count == len(table))
    return table.drop_columns([column for column in empty if column not in TABLES[name]])
