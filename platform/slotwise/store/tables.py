"""A result folder, as DataFrames."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from slotwise.errors import InputError
from slotwise.files.atomic import FileLocked
from slotwise.store.layout import LATEST, SCHEMA_FILE, TABLES, read_manifest, stored_ids
from slotwise.store.parquet import read_parquet
from slotwise.task.metric import Metric
from slotwise.task.session import Week

_ORDER = ["session", "rank", "point", "step", "slot"]
_MERGED_AT_ONCE = 64  # files; thousands of tiny tables take far more memory than their rows


@contextmanager
def _as_input() -> Iterator[None]:
    """To its reader the folder is input, so a file that stays locked is an ``InputError``."""
    try:
        yield
    except FileLocked as error:
        raise InputError(str(error)) from None


class Tables:
    """The tables of a result folder as DataFrames, each read on first use and then kept.

    They join on ``case_id``, and on ``session``, which counts from 1. "The metrics" are a column
    ``<metric>`` for each estimate and ``<metric>_se`` for its standard error. "The differences" are
    ``<metric>_diff`` and ``<metric>_diff_se``: the row's template minus the reported one, on the
    same patients. The reported template is the one recommended, or the first one evaluated. A
    ``template`` column holds JSON. ``docs/reference/results.md`` describes the other columns.

    Args:
        folder: A result folder.
        case_ids: The cases to show, in order; None for all. Unfinished cases are left out.

    Attributes:
        folder: The result folder, as a ``Path``.
        manifest: The content of its ``slotwise.json``.
        stale_files: The templates or report that the ``optimize`` which gave these tables could not
            replace, because another program held them. They do not show its answer.

    Raises:
        InputError: It is not a result folder, or has a newer format. A damaged file raises this
            when its table is first used.
    """

    def __init__(self, folder: str | Path, case_ids: Sequence[str] | None = None) -> None:
        self.folder = Path(folder)
        with _as_input():
            self.manifest = read_manifest(self.folder)
        self.stale_files: list[Path] = []
        self.has_new_report = False  # whether that ``optimize`` made a report
        self._asked = case_ids
        self.keeps_alive: object = None  # a temporary folder, when the caller named none

    def __repr__(self) -> str:
        return f"<Tables of {len(self.case_ids)} case(s) in {self.folder}>"

    @cached_property
    def case_ids(self) -> list[str]:
        """The finished cases' ids, in the order asked for; or else by the latest design and id."""
        finished = stored_ids(self.folder / "results")
        wanted = self._asked
        if wanted is None:
            wanted = [*self.design.sort_values("point")["case_id"], *sorted(finished)]
        return [case_id for case_id in dict.fromkeys(wanted) if case_id in finished]

    def only(self, *case_ids: str) -> "Tables":
        """Narrow the tables to some cases.

        Args:
            *case_ids: The ids of the cases, in the order wanted.

        Returns:
            New tables of the same folder, with those of the cases that are finished.
        """
        part = Tables(self.folder, case_ids)
        part.keeps_alive = self.keeps_alive
        return part

    def _read(self, name: str, stems: Sequence[str]) -> pd.DataFrame:
        def merged(parts: list[Any]) -> Any:
            return pa.concat_tables(parts, promote_options="permissive").combine_chunks()

        paths = [
            path for stem in stems if (path := self.folder / name / f"{stem}.parquet").exists()
        ]
        groups = [paths[at : at + _MERGED_AT_ONCE] for at in range(0, len(paths), _MERGED_AT_ONCE)]
        with _as_input():
            parts = [merged([read_parquet(path) for path in group]) for group in groups]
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
        """A row for each case and session, about the reported template.

        Columns: ``case_id``, ``case``, ``session``, ``session_name``, ``template_name``,
        ``template``, ``replications`` and the metrics. A search adds ``search_replications``,
        ``finalists`` and ``tied``.
        """
        return self._of_cases("results")

    @cached_property
    def cases(self) -> pd.DataFrame:
        """A row for each case: what was asked for, and which versions ran it.

        Columns include ``case_id``, ``case``, ``task``, ``verb`` (optimize or evaluate), ``seed``,
        ``sessions``, ``shape``, ``config`` (JSON) and each setting under its override key.
        """
        return self._of_cases("cases")

    @cached_property
    def templates(self) -> pd.DataFrame:
        """A row for each service and slot of the reported templates.

        Columns: ``case_id``, ``session``, ``slot``, ``service``, ``count``.
        """
        return self._of_cases("templates")

    @cached_property
    def slots(self) -> pd.DataFrame:
        """A row for each slot, with its bookings and mean wait under the reported template.

        Columns: ``case_id``, ``session``, ``slot``, ``minute``, ``time``, ``blocked``, ``booked``,
        ``wait``, ``wait_se``.
        """
        return self._of_cases("slots")

    @cached_property
    def bookings(self) -> pd.DataFrame:
        """A row for each appointment of the reported template and of the current one.

        Columns: ``case_id``, ``session``, ``template_name``, ``provider`` (whose line it is on,
        from 1; null for an overbook on a shared list), ``slot``, its length in ``slots`` and in
        ``minutes``, ``service``, ``overbook``. ``evaluate`` stores them only for a case with
        ``booked_minutes`` or ``max_overbooks``.
        """
        return self._of_cases("bookings")

    @cached_property
    def services(self) -> pd.DataFrame:
        """A row for each service whose patients are seen under the reported template.

        Columns: ``case_id``, ``session``, ``service``, and ``patients_seen``, ``mean_wait`` and
        ``within_target``, each with its ``_se``.
        """
        return self._of_cases("services")

    @cached_property
    def providers(self) -> pd.DataFrame:
        """A row for each provider of each session, with their hours and their own figures.

        Columns: ``case_id``, ``session``, ``provider`` (from 1), ``name``, ``start``, ``end``,
        ``breaks`` (JSON), ``has_time_off``, ``booked``, and ``patients_seen``, ``mean_wait``,
        ``work``, ``idle``, ``overtime``, ``utilization`` and ``finish``, each with its ``_se``.
        """
        return self._of_cases("providers")

    @cached_property
    def current_providers(self) -> pd.DataFrame:
        """After a search, ``providers`` under the current template, on the same patients."""
        return self._of_cases("current_providers")

    @cached_property
    def resources(self) -> pd.DataFrame:
        """A row for each session's providers together, its nurses, each resource and its rooms.

        Columns: ``case_id``, ``session``, ``resource``, and ``capacity``, ``uses``, ``waiting``,
        ``mean_wait``, ``in_use`` and ``working``, each with its ``_se``.
        """
        return self._of_cases("resources")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row for each baseline or compared template of each session.

        Columns: ``case_id``, ``session``, ``template_name``, ``template``, ``replications``, the
        metrics and the differences.
        """
        return self._of_cases("comparisons")

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """A row for each finalist that is statistically tied with the best.

        Columns: ``case_id``, ``session``, ``rank``, ``recommended`` (true for rank 1),
        ``template``, ``replications``, the metrics and the differences.
        """
        return self._of_cases("candidates")

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each generation or improvement of a search, with its best template so far.

        Columns: ``case_id``, ``session``, ``step``, ``replications`` (spent so far), ``template``,
        the search's ``estimate``, and on fresh draws ``objective``, ``objective_se``,
        ``objective_diff`` and ``objective_diff_se``. ``search=ga`` adds ``population_mean``.
        """
        return self._of_cases("history")

    @cached_property
    def tradeoff(self) -> pd.DataFrame:
        """With ``tradeoff=true``, a row for each template not beaten on both trade-off metrics.

        Columns: ``case_id``, ``session``, ``point``, ``template``, ``replications``, the metrics
        and the differences.
        """
        return self._of_cases("tradeoff")

    @cached_property
    def further(self) -> pd.DataFrame:
        """After a search with targets, a row for one, two and three more of each service.

        Columns: ``case_id``, ``session``, ``service``, ``extra``, ``template``, ``targets_met``,
        ``targets_missed``, and the metrics with their differences from the recommended template.
        """
        return self._of_cases("further")

    @cached_property
    def changes(self) -> pd.DataFrame:
        """A row for each change from the current template to the recommended one, in order.

        Columns: ``case_id``, ``step``, ``service``; ``from_session``, ``from_provider`` and
        ``from_start`` as text, and ``from_session_number``, ``from_list`` and ``from_slot`` from 1;
        the same with ``to_``; ``replications``; and the week's ``cost``, ``mean_wait``,
        ``overtime`` and ``cost_diff`` (from the current template), each with its ``_se``.
        """
        return self._of_cases("changes")

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event in the first replication of the reported templates.

        Columns: ``case_id``, ``session``, ``step``, ``minute``, ``event``, ``patient``,
        ``service``, ``state``, ``slot``, ``provider``.
        """
        return self._of_cases("events")

    @cached_property
    def back_tests(self) -> pd.DataFrame:
        """A row for each case that carries the verdict of a back-test against a log.

        Columns: ``case_id``, ``verdict``, ``reason``, ``sessions`` (that were tested) and
        ``edited`` (since then: ``nothing``, the ``aims`` alone, or the ``clinic``).
        """
        rows = self._read("back_tests", [LATEST])
        return rows[rows["case_id"].isin(self.case_ids)].reset_index(drop=True)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each failed case. Columns: ``case_id``, ``case``, ``error``, ``traceback``."""
        return self._read("failures", self._asked or sorted(stored_ids(self.folder / "failures")))

    @cached_property
    def design(self) -> pd.DataFrame:
        """A row for each point of the folder's latest sweep or study; empty if it has none.

        Columns: ``design_id``, ``design`` (its kind), ``points``, ``point``, ``case_id``, ``name``,
        ``sample``, ``matrix``, ``seed``, ``values`` (JSON).
        """
        return self.design_by_id(self.manifest.get("latest_design", Path(SCHEMA_FILE).stem))

    def design_by_id(self, design_id: str) -> pd.DataFrame:
        """Read the points of any sweep or study that was run into the folder.

        Args:
            design_id: A ``design_id`` from the folder's stored ``design`` table.

        Returns:
            The same columns as ``design``; no rows if the id is unknown.
        """
        return self._read("design", [design_id])

    def case(self, case_id: str | None = None) -> pd.Series:
        """Look up one case.

        Args:
            case_id: Its id or its name. None will do if there is only one case.

        Returns:
            Its row of ``cases``.

        Raises:
            InputError: No case matches, or several do.
        """
        cases = self.cases
        if case_id is not None:
            cases = cases[(cases["case_id"] == case_id) | (cases["case"] == case_id)]
        if len(cases) != 1:
            raise InputError(
                f"{len(cases)} cases in {self.folder} match {case_id!r}. Name one by its case_id."
            )
        return cases.iloc[0]

    def metrics(self) -> dict[str, Metric]:
        """Describe the metrics that the cases report.

        Returns:
            Each ``Metric`` by name. Where tasks share a name, the first case's task describes it.
        """
        return dict(self._metrics)

    @cached_property
    def _metrics(self) -> dict[str, Metric]:
        described = [entry for text in self.cases["metrics"].unique() for entry in json.loads(text)]
        firsts = {entry["name"]: entry for entry in reversed(described)}
        per = {k: v for text in self._texts("denominators") for k, v in json.loads(text).items()}
        names = dict.fromkeys(entry["name"] for entry in described)
        return {name: Metric(**firsts[name], per=per.get(name, "")) for name in names}

    def headline(self) -> list[str]:
        """Name the metrics that a summary leads with.

        Returns:
            Those that the first case's task names, if it names any.
        """
        return next(map(json.loads, self._texts("headline")), [])

    def _texts(self, column: str) -> list[str]:
        """The different values in a column of ``cases`` that older releases did not write."""
        return list(self.cases[column].dropna().unique()) if column in self.cases else []

    def label(self, template_name: str) -> str:
        """Give the words for a template in a sentence.

        Args:
            template_name: A value of the ``template_name`` column.

        Returns:
            A phrase such as "the current template", or the name itself if it has no phrase.
        """
        labels = {"recommended": "the recommended template", "current": "the current template"}
        for text in self.cases["labels"].unique():
            labels |= json.loads(text)
        return labels.get(template_name, template_name)

    def week(self, case_id: str | None = None) -> Week:
        """Give a case's recommended or evaluated templates.

        Args:
            case_id: Its id or its name. None will do if there is only one case.

        Returns:
            A template for each session, which maps each service to its appointments in each slot.

        Raises:
            InputError: No case matches, or several do.
        """
        rows = self.results[self.results["case_id"] == self.case(case_id)["case_id"]]
        return [json.loads(text) for text in rows["template"]]
