"""The files that people open, after optimising one case into a folder that is kept."""

import sys
from typing import TYPE_CHECKING

from slotwise.api.report_process import ReportProcesses
from slotwise.config.batch import Batch
from slotwise.engine.cores import threads_for

if TYPE_CHECKING:
    from slotwise.store.folder import Folder
    from slotwise.store.tables import Tables

_SESSIONS_FOR_TWO = 4  # a shorter report does not repay a second process


class Views:
    """Make it before the slow imports, so that the report's processes load at the same time."""

    _is_first = True  # a program that goes on to more reports loads Matplotlib itself, once

    def __init__(self, batch: Batch, is_kept: bool) -> None:
        run = next(batch.runs(batch.entries)) if is_kept and len(batch.entries) == 1 else None
        self._run = run if run and run.verb == "optimize" else None
        self._has_report = batch.command_settings.report
        self._processes: ReportProcesses | None = None
        if self._run and self._has_report:
            has_spare_core = threads_for(batch.command_settings.engine.workers) > 1
            if has_spare_core and Views._is_first and "matplotlib.figure" not in sys.modules:
                is_long = len(self._run.case.timetable()) >= _SESSIONS_FOR_TWO
                self._processes, Views._is_first = ReportProcesses(2 if is_long else 1), False

    def write(self, folder: "Folder", tables: "Tables") -> None:
        if (run := self._run) is None or not tables.case_ids:
            return
        answer = (folder.path / "answers" / f"{run.id}.csv").read_bytes()
        folder.replace_views(run.id, {"template.csv": answer})  # the other two take a while
        if not self._has_report:
            return
        if self._processes:
            self._processes.begin(folder.path, run.id)
        from slotwise.files.workbook import template_workbook

        book = template_workbook(run.label, tables.week(), run.case.columns(), run.case.timetable())
        folder.replace_views(run.id, {"template.xlsx": book, "report.html": self._page(tables)})

    def _page(self, tables: "Tables") -> bytes:
        if self._processes:
            from slotwise.analysis.totals import savings, totals
            from slotwise.reporting.html import html_page

            for summed in (totals, savings):  # fills the summary's cache while the processes draw
                summed(tables)
            if sections := self._processes.sections():
                return html_page(tables.case()["case"], sections)
        from slotwise.reporting.page import report_page

        return report_page(tables)

    def close(self) -> None:
        if self._processes:
            self._processes.close()
