"""Makes the files that people open, after optimising one case into a folder that is kept."""

import logging
import sys
from typing import TYPE_CHECKING

from slotwise.api.report_process import ReportProcess
from slotwise.config.batch import Batch
from slotwise.config.runs import Run
from slotwise.engine.cores import threads_for
from slotwise.files.atomic import read_whole

if TYPE_CHECKING:
    from slotwise.store.folder import Folder
    from slotwise.store.tables import Tables

_log = logging.getLogger("slotwise")


class AnswerWriter:
    """Make it before the slow imports, so that the report's process loads at the same time."""

    _is_first = True  # a program that goes on to more reports loads Matplotlib itself, once

    def __init__(self, batch: Batch, is_kept: bool) -> None:
        run = next(batch.runs(batch.entries)) if is_kept and len(batch.entries) == 1 else None
        self._run = run if run and run.verb == "optimize" else None
        self._has_report = batch.command_settings.report
        self._process: ReportProcess | None = None
        if self._run and self._has_report:
            has_spare_core = threads_for(batch.command_settings.engine.workers) > 1
            if has_spare_core and AnswerWriter._is_first and "matplotlib.figure" not in sys.modules:
                self._process, AnswerWriter._is_first = ReportProcess(), False

    def write(self, folder: "Folder", tables: "Tables") -> None:
        """All are made before any is replaced, so that the folder never mixes two answers."""
        from slotwise.files.booking_writer import bookings_csv
        from slotwise.store.answer_files import replace_answer_files
        from slotwise.store.layout import (
            BOOKINGS_CSV,
            CHANGES_CSV,
            HANDOUT,
            REPORT,
            TEMPLATE_CSV,
            TEMPLATE_XLSX,
        )

        if (run := self._run) is None or not tables.case_ids:
            return
        contents = {TEMPLATE_CSV: read_whole(folder.answer_path(run.id))}
        try:
            contents[BOOKINGS_CSV] = bookings_csv(tables.week(), run.case.timetable())
            contents[CHANGES_CSV] = _changes(run, tables)
            if self._has_report:
                if self._process:
                    self._process.begin(folder.path, run.id)
                contents[TEMPLATE_XLSX] = _workbook(run, tables)
                contents[HANDOUT] = _handout(tables)
                contents[REPORT] = self._page(tables)
                tables.has_new_report = True
        finally:  # the template does not depend on a report that fails or is interrupted
            tables.stale_files = replace_answer_files(
                folder.path, tables.manifest, run.id, contents
            )
        if tables.stale_files:
            _log.warning(
                "The results are saved, and the new template is in %s. The same command brings "
                "the other files up to date, without searching again.",
                folder.answer_path(run.id),
            )

    def _page(self, tables: "Tables") -> bytes:
        if self._process:
            from slotwise.analysis.totals import savings, totals

            for summed in (totals, savings):  # fills the summary's cache while the process draws
                summed(tables)
            if page := self._process.page():
                return page
        from slotwise.reporting.page import report_page

        return report_page(tables)

    def close(self) -> None:
        if self._process:
            self._process.close()


def _handout(tables: "Tables") -> bytes:
    from slotwise.reporting.handout.page import handout_page

    return handout_page(tables)


def _workbook(run: Run, tables: "Tables") -> bytes:
    from slotwise.files.workbook import template_workbook
    from slotwise.reporting.usage import workbook_figures

    services, timetable = run.case.columns(), run.case.timetable()
    return template_workbook(
        run.label, tables.week(), services, timetable, workbook_figures(tables)
    )


def _changes(run: Run, tables: "Tables") -> bytes:
    """An earlier release stored none, and an empty list would say that nothing changes."""
    from slotwise.files.changes_writer import changes_csv
    from slotwise.pipeline.changes_rows import unranked_rows

    if run.current is None or not tables.changes.empty:
        return changes_csv(tables.changes.to_dict("records"))
    rows = unranked_rows(run.current, tables.week(), run.case.timetable())
    if rows:
        _log.warning(
            "An earlier release finished this case, so changes.csv lists its changes as one step, "
            "without figures. For their order and what each saves, give another --out."
        )
    return changes_csv(rows)
