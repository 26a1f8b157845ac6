"""The files that people open, after optimising one case into a folder that is kept."""

import sys
from typing import TYPE_CHECKING

from slotwise.api.report_process import ReportProcess
from slotwise.config.batch import Batch
from slotwise.engine.cores import threads_for

if TYPE_CHECKING:
    from slotwise.store.folder import Folder
    from slotwise.store.tables import Tables


class Views:
    """Make it before the slow imports, so that the report's process loads at the same time."""

    _is_first = True  # a program that goes on to more reports loads Matplotlib itself, once

    def __init__(self, batch: Batch, is_kept: bool) -> None:
        run = next(batch.runs(batch.entries)) if is_kept and len(batch.entries) == 1 else None
        self._run = run if run and run.verb == "optimize" else None
        self._has_report = batch.command_settings.report
        self._process: ReportProcess | None = None
        if self._run and self._has_report:
            has_spare_core = threads_for(batch.command_settings.engine.workers) > 1
            if has_spare_core and Views._is_first and "matplotlib.figure" not in sys.modules:
                self._process, Views._is_first = ReportProcess(), False

    def write(self, folder: "Folder", tables: "Tables") -> None:
        if (run := self._run) is None or not tables.case_ids:
            return
        answer = (folder.path / "answers" / f"{run.id}.csv").read_bytes()
        folder.replace_views(run.id, {"template.csv": answer})  # the other two take a while
        if not self._has_report:
            return
        if self._process:
            self._process.begin(folder.path, run.id)
        from slotwise.files.workbook import template_workbook

        book = template_workbook(run.label, tables.week(), run.case.columns(), run.case.timetable())
        folder.replace_views(run.id, {"template.xlsx": book, "report.html": self._page(tables)})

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
