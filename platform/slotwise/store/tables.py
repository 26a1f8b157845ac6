"""A result folder, as DataFrames."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from slotwise.errors import InputError
from slotwise.store.layout import SCHEMA_FILE, TABLES, read_manifest, stored_ids
from slotwise.task.metric import Metric
from slotwise.task.session import Week

_ORDER = ["session", "rank", "point", "step", "slot"]
_MERGED_AT_ONCE = 64  # files; thousands of tiny tables take far more memory than their rows


class Tables:
    """The tables of a folder's finished cases, or of those in ``case_ids``, each read on first use.

    ``docs/results.md`` lists the columns.
    """

    def __init__(self, folder: str | Path, case_ids: Sequence[str] | None = None) -> None:
        self.folder = Path(folder)
        self.manifest = read_manifest(self.folder)
        self._asked = case_ids
        self.keeps_alive: object = None  # a temporary folder, when the caller named none

    def __repr__(self) -> str:
        return f"<Tables of {len(self.case_ids)} case(s) in {self.folder}>"

    @cached_property
    def case_ids(self) -> list[str]:
        """In the order of the latest design, then of their ids."""
        finished = stored_ids(self.folder / "results")
        wanted = self._asked
        if wanted is None:
            wanted = [*self.design.sort_values("point")["case_id"], *sorted(finished)]
        return [case_id for case_id in dict.fromkeys(wanted) if case_id in finished]

    def only(self, *case_ids: str) -> "Tables":
        part = Tables(self.folder, case_ids)
        part.keeps_alive = self.keeps_alive
        return part

    def _read(self, name: str, stems: Sequence[str]) -> pd.DataFrame:
        def merged(parts: list[Any]) -> Any:
            return pa.concat_tables(parts, promote_options="permissive").combine_chunks()

        def file(path: Path) -> Any:
            try:
                return pq.ParquetFile(path).read(use_threads=False)
            except (OSError, pa.ArrowException) as error:
                raise InputError(f"Cannot read {path}: {error}") from None

        paths = [
            path for stem in stems if (path := self.folder / name / f"{stem}.parquet").exists()
        ]
        groups = [paths[at : at + _MERGED_AT_ONCE] for at in range(0, len(paths), _MERGED_AT_ONCE)]
        parts = [merged([file(path) for path in group]) for group in groups]
        return merged([pa.schema(TABLES[name]).empty_table(), *parts]).to_pandas()

    def _of_cases(self, name: str) -> pd.DataFrame:
        frame = self._read(name, self.case_ids)
        place = {case_id: place for place, case_id in enumerate(self.case_ids)}
        keys = [key for key in _ORDER if key in frame]
        ordered = frame.assign(_place=frame["case_id"].map(place)).sort_values(
            ["_place", *keys], kind="stable"
        )
        return ordered.drop(columns="_place").reset_index(drop=True)

    @cached_property
    def results(self) -> pd.DataFrame:
        return self._of_cases("results")

    @cached_property
    def cases(self) -> pd.DataFrame:
        return self._of_cases("cases")

    @cached_property
    def templates(self) -> pd.DataFrame:
        return self._of_cases("templates")

    @cached_property
    def slots(self) -> pd.DataFrame:
        return self._of_cases("slots")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return self._of_cases("comparisons")

    @cached_property
    def candidates(self) -> pd.DataFrame:
        return self._of_cases("candidates")

    @cached_property
    def history(self) -> pd.DataFrame:
        return self._of_cases("history")

    @cached_property
    def tradeoff(self) -> pd.DataFrame:
        return self._of_cases("tradeoff")

    @cached_property
    def events(self) -> pd.DataFrame:
        return self._of_cases("events")

    @cached_property
    def failures(self) -> pd.DataFrame:
        return self._read("failures", self._asked or sorted(stored_ids(self.folder / "failures")))

    @cached_property
    def design(self) -> pd.DataFrame:
        """The points of the latest sweep or study. The stored table has earlier ones too."""
        return self.design_by_id(self.manifest.get("latest_design", Path(SCHEMA_FILE).stem))

    def design_by_id(self, design_id: str) -> pd.DataFrame:
        return self._read("design", [design_id])

    def case(self, case_id: str | None = None) -> pd.Series:
        """A row of ``cases``, by id or by name; with one case there is no need to say which."""
        cases = self.cases
        if case_id is not None:
            cases = cases[(cases["case_id"] == case_id) | (cases["case"] == case_id)]
        if len(cases) != 1:
            raise InputError(
                f"{len(cases)} cases in {self.folder} match {case_id!r}. Name one by its case_id."
            )
        return cases.iloc[0]

    def metrics(self) -> dict[str, Metric]:
        """By name. Where tasks differ on one, the first case's task describes it."""
        described = [entry for text in self.cases["metrics"].unique() for entry in json.loads(text)]
        names = dict.fromkeys(entry["name"] for entry in described)
        return {name: Metric(**next(e for e in described if e["name"] == name)) for name in names}

    def label(self, template_name: str) -> str:
        """How a sentence names a template."""
        labels = {"recommended": "the recommended template", "current": "the current template"}
        for text in self.cases["labels"].unique():
            labels |= json.loads(text)
        return labels.get(template_name, template_name)

    def week(self, case_id: str | None = None) -> Week:
        """A case's recommended or evaluated template for each session."""
        rows = self.results[self.results["case_id"] == self.case(case_id)["case_id"]]
        return [json.loads(text) for text in rows["template"]]
