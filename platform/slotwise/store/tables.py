"""A result folder, as DataFrames."""

import html
import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from slotwise.errors import InputError, suggestion
from slotwise.estimates.wording import counted
from slotwise.store.layout import CASE_TABLES, LATEST, SCHEMA_FILE, TABLES, read_manifest, stems_in
from slotwise.store.reading import (
    as_input,
    finished_cases,
    replications_of,
    rows_of_cases,
    rows_of_files,
)
from slotwise.task.metric import Metric
from slotwise.task.session import Week

_CASES_AT_ONCE = 5_000
_SHOWN = 20  # rows, in a notebook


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
        with as_input():
            self.manifest = read_manifest(self.folder)
        self.stale_files: list[Path] = []
        self.has_new_report = False  # whether that ``optimize`` made a report
        self._asked = case_ids
        self._known_texts: dict[str, list[str]] = {}
        self.keeps_alive: object = None  # a temporary folder, when the caller named none

    def __repr__(self) -> str:
        return f"<Tables of {len(self.case_ids)} case(s) in {self.folder}>"

    def _repr_html_(self) -> str:
        """What a notebook shows: the first results, and the names of the other tables."""
        first = self.only(*self.case_ids[:_SHOWN])
        figures = dict.fromkeys(["objective", "objective_se", *first.headline()])
        results = first.results.filter(["case", "session", *figures]).head(_SHOWN)
        names = [name for name in (*TABLES, "replications") if stems_in(self.folder / name)]
        title = f"{counted(len(self.case_ids), 'case')} in {self.folder}"
        title += f"; {failed:,} failed" if (failed := len(self.failures)) else ""
        return (
            f"<p><b>{html.escape(title)}</b></p>"
            f"{results.to_html(index=False, float_format='{:,.3f}'.format, na_rep='')}"
            f"<p>Those are the first rows of <code>results</code>. Tables with rows: "
            f"{', '.join(f'<code>{name}</code>' for name in names)}.</p>"
        )

    @cached_property
    def _stems(self) -> dict[str, str]:
        with as_input():
            return finished_cases(self.folder)

    @cached_property
    def case_ids(self) -> list[str]:
        """The finished cases' ids, in the order asked for; or else by the latest design and id."""
        finished, wanted = self._stems, self._asked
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
        if all(case_id in self._stems for case_id in case_ids):
            part._stems = self._stems
        return part

    def in_parts(self) -> Iterator["Tables"]:
        """Go through the cases 5,000 at a time, so that a large sweep's long tables fit in memory.

        Returns:
            The tables of each run of cases, in order.
        """
        if len(self.case_ids) <= _CASES_AT_ONCE:
            yield self
            return
        for start in range(0, len(self.case_ids), _CASES_AT_ONCE):
            yield self.only(*self.case_ids[start : start + _CASES_AT_ONCE])

    def read(self, name: str, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """Read some columns of a table, which in a large sweep takes far less time and memory.

        Args:
            name: A table with rows for each case, such as ``"cases"`` or ``"results"``.
            columns: Those wanted besides ``case_id``; None for all. A lacking one is left out.

        Returns:
            The rows of these cases, in their order.

        Raises:
            InputError: There is no such table.
        """
        if name not in CASE_TABLES:
            raise InputError(f"There is no table {name!r} to read. {suggestion(name, CASE_TABLES)}")
        columns = [columns] if isinstance(columns, str) else columns
        if columns is not None and (whole := self.__dict__.get(name)) is not None:
            return whole[[column for column in whole if column in ("case_id", *columns)]]
        stems = {case_id: self._stems[case_id] for case_id in self.case_ids}
        return rows_of_cases(self.folder, name, stems, columns)

    @cached_property
    def results(self) -> pd.DataFrame:
        """A row for each case and session, about the reported template.

        Columns: ``case_id``, ``case``, ``session``, ``session_name``, ``template_name``,
        ``template``, ``replications`` and the metrics. A search adds ``search_replications``,
        ``finalists`` and ``tied``.
        """
        return self.read("results")

    @cached_property
    def cases(self) -> pd.DataFrame:
        """A row for each case: what was asked for, and which versions ran it.

        Columns include ``case_id``, ``case``, ``task``, ``verb`` (optimize or evaluate), ``seed``,
        ``sessions``, ``shape``, ``config`` (JSON), ``processor_seconds`` and each setting under its
        override key.
        """
        return self.read("cases")

    @cached_property
    def templates(self) -> pd.DataFrame:
        """A row for each service and slot of the reported templates.

        Columns: ``case_id``, ``session``, ``slot``, ``service``, ``count``.
        """
        return self.read("templates")

    @cached_property
    def slots(self) -> pd.DataFrame:
        """A row for each slot, with its bookings and mean wait under the reported template.

        Columns: ``case_id``, ``session``, ``slot``, ``minute``, ``time``, ``blocked``, ``booked``,
        ``wait``, ``wait_se``.
        """
        return self.read("slots")

    @cached_property
    def bookings(self) -> pd.DataFrame:
        """A row for each appointment of the reported template and of the current one.

        Columns: ``case_id``, ``session``, ``template_name``, ``provider`` (whose line it is on,
        from 1; null for an overbook on a shared list), ``slot``, its length in ``slots`` and in
        ``minutes``, ``service``, ``overbook``. ``evaluate`` stores them only for a case with
        ``booked_minutes`` or ``max_overbooks``.
        """
        return self.read("bookings")

    @cached_property
    def services(self) -> pd.DataFrame:
        """A row for each service whose patients are seen under the reported template.

        Columns: ``case_id``, ``session``, ``service``, and ``patients_seen``, ``mean_wait`` and
        ``within_target``, each with its ``_se``.
        """
        return self.read("services")

    @cached_property
    def providers(self) -> pd.DataFrame:
        """A row for each provider of each session, with their hours and their own figures.

        Columns: ``case_id``, ``session``, ``provider`` (from 1), ``name``, ``start``, ``end``,
        ``breaks`` (JSON), ``has_time_off``, ``booked``, and ``patients_seen``, ``mean_wait``,
        ``work``, ``idle``, ``overtime``, ``utilization`` and ``finish``, each with its ``_se``.
        """
        return self.read("providers")

    @cached_property
    def current_providers(self) -> pd.DataFrame:
        """After a search, ``providers`` under the current template, on the same patients."""
        return self.read("current_providers")

    @cached_property
    def resources(self) -> pd.DataFrame:
        """A row for each session's providers together, its nurses, each resource and its rooms.

        Columns: ``case_id``, ``session``, ``resource``, and ``capacity``, ``uses``, ``waiting``,
        ``mean_wait``, ``in_use`` and ``working``, each with its ``_se``.
        """
        return self.read("resources")

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """A row for each baseline or compared template of each session.

        Columns: ``case_id``, ``session``, ``template_name``, ``template``, ``replications``, the
        metrics and the differences.
        """
        return self.read("comparisons")

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """A row for each finalist that is statistically tied with the best.

        Columns: ``case_id``, ``session``, ``rank``, ``recommended`` (true for rank 1),
        ``template``, ``replications``, the metrics and the differences.
        """
        return self.read("candidates")

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row for each generation or improvement of a search, with its best template so far.

        Columns: ``case_id``, ``session``, ``step``, ``replications`` (spent so far), ``template``,
        the search's ``estimate``, and on fresh draws ``objective``, ``objective_se``,
        ``objective_diff`` and ``objective_diff_se``. ``search=ga`` adds ``population_mean``.
        """
        return self.read("history")

    @cached_property
    def tradeoff(self) -> pd.DataFrame:
        """With ``tradeoff=true``, a row for each template not beaten on both trade-off metrics.

        Columns: ``case_id``, ``session``, ``point``, ``template``, ``replications``, the metrics
        and the differences.
        """
        return self.read("tradeoff")

    @cached_property
    def further(self) -> pd.DataFrame:
        """After a search with targets, a row for one, two and three more of each service.

        Columns: ``case_id``, ``session``, ``service``, ``extra``, ``template``, ``targets_met``,
        ``targets_missed``, and the metrics with their differences from the recommended template.
        """
        return self.read("further")

    @cached_property
    def changes(self) -> pd.DataFrame:
        """A row for each change from the current template to the recommended one, in order.

        Columns: ``case_id``, ``step``, ``service``; ``from_session``, ``from_provider`` and
        ``from_start`` as text, and ``from_session_number``, ``from_list`` and ``from_slot`` from 1;
        the same with ``to_``; ``replications``; and the week's ``cost``, ``mean_wait``,
        ``overtime`` and ``cost_diff`` (from the current template), each with its ``_se``.
        """
        return self.read("changes")

    @cached_property
    def events(self) -> pd.DataFrame:
        """A row for each event in the first replication of the reported templates.

        Columns: ``case_id``, ``session``, ``step``, ``minute``, ``event``, ``patient``,
        ``service``, ``state``, ``slot``, ``provider``.
        """
        return self.read("events")

    @cached_property
    def replications(self) -> pd.DataFrame:
        """With ``save_replications=true``, a row for each replication of each template.

        Columns: ``case_id``, ``session``, ``template_name``, ``replication`` (from 0), and each
        metric that is a mean.
        """
        return replications_of(self.folder, self.case_ids)

    @cached_property
    def back_tests(self) -> pd.DataFrame:
        """A row for each case that carries the verdict of a back-test against a log.

        Columns: ``case_id``, ``verdict``, ``reason``, ``sessions`` (that were tested) and
        ``edited`` (since then: ``nothing``, the ``aims`` alone, or the ``clinic``).
        """
        rows = rows_of_files(self.folder, "back_tests", [LATEST])
        return rows[rows["case_id"].isin(self.case_ids)].reset_index(drop=True)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """A row for each failed case. Columns: ``case_id``, ``case``, ``error``, ``traceback``."""
        failed = stems_in(self.folder / "failures")
        wanted = [case_id for case_id in self._asked or sorted(failed) if case_id in failed]
        return rows_of_files(self.folder, "failures", wanted)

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
        return rows_of_files(self.folder, "design", [design_id])

    def case(self, case_id: str | None = None) -> pd.Series:
        """Look up one case.

        Args:
            case_id: Its id or its name. None will do if there is only one case.

        Returns:
            Its row of ``cases``.

        Raises:
            InputError: No case matches, or several do.
        """
        one = self._only_one(case_id)
        cases = one.cases if len(self.case_ids) > _CASES_AT_ONCE else self.cases
        return cases[cases["case_id"] == one.case_ids[0]].iloc[0]

    def _only_one(self, case_id: str | None) -> "Tables":
        matching = self.case_ids
        if case_id is not None and case_id in matching:
            matching = [case_id]
        elif case_id is not None:
            cases = self.read("cases", ["case"])
            matching = cases["case_id"][cases["case"] == case_id].tolist()
        if len(matching) != 1:
            raise InputError(
                f"{len(matching)} cases in {self.folder} match {case_id!r}. Name one by its "
                "case_id."
            )
        return self if len(self.case_ids) == 1 else self.only(*matching)

    def metrics(self) -> dict[str, Metric]:
        """Describe the metrics that the cases report.

        Returns:
            Each ``Metric`` by name. Where tasks share a name, the first case's task describes it.
        """
        return dict(self._metrics)

    @cached_property
    def _metrics(self) -> dict[str, Metric]:
        described = [entry for text in self._texts("metrics") for entry in json.loads(text)]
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
        """The different values in a column of ``cases``, which an older release may not have."""
        if column not in self._known_texts:
            texts: dict[str, None] = {}
            for part in self.in_parts():
                cases = part.cases if len(self.case_ids) == 1 else part.read("cases", [column])
                texts |= dict.fromkeys(cases.get(column, pd.Series()).dropna().unique())
            self._known_texts[column] = list(texts)
        return self._known_texts[column]

    def label(self, template_name: str) -> str:
        """Give the words for a template in a sentence.

        Args:
            template_name: A value of the ``template_name`` column.

        Returns:
            A phrase such as "the current template", or the name itself if it has no phrase.
        """
        labels = {"recommended": "the recommended template", "current": "the current template"}
        for text in self._texts("labels"):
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
        return [json.loads(text) for text in self._only_one(case_id).results["template"]]
