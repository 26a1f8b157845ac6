"""Runs a validated batch into a folder: the wiring of ``optimize``, ``evaluate``, ``study``."""

import logging
import re
import shutil
import sys
import tempfile
import time
import weakref
from pathlib import Path
from typing import Literal

from slotwise.config.batch import Batch, Entry
from slotwise.config.runs import digest
from slotwise.engine.ray_session import cores
from slotwise.errors import CasesFailed, EngineError, SlotwiseError, StoreError
from slotwise.fingerprint import fingerprint
from slotwise.run.ledger import Ledger
from slotwise.run.preflight import announce
from slotwise.run.scheduler import carry_out
from slotwise.store.folder import Folder, writing_to
from slotwise.store.layout import stored_ids
from slotwise.store.provenance import design_rows
from slotwise.store.tables import Tables
from slotwise.wording import counted

_log = logging.getLogger("slotwise")

Out = str | Path | Literal[True] | None
"""A folder; True for one under ``outputs/`` named after the work; None to keep nothing on disk."""


class _Scratch:
    """A temporary folder that lasts as long as the tables that read from it."""

    def __init__(self) -> None:
        self.name = tempfile.mkdtemp(prefix="slotwise-")
        weakref.finalize(self, shutil.rmtree, self.name, ignore_errors=True)


def execute(batch: Batch, out: Out, progress: bool) -> Tables:
    scratch = _Scratch() if out is None else None
    path = Path(scratch.name if scratch else _named_after(batch) if out is True else str(out))
    _announce_exhaustive(batch, batch.unfinished(stored_ids(path / "results")))
    try:
        with writing_to(path) as folder:
            failures = _run(batch, folder, progress)
            tables = Tables(path, batch.case_ids)
            tables.keeps_alive = scratch
            if len(batch.entries) == 1 and not failures and scratch is None:
                _write_views(batch, folder, tables)
    except (KeyboardInterrupt, EngineError, StoreError) as stop:
        if scratch is None:
            stop.add_note(f"To resume, run the same command again. Finished work is in {path}.")
        raise
    if len(batch.entries) == 1 and failures:
        (error,) = failures.values()
        if isinstance(error, SlotwiseError):
            raise error
        raise CasesFailed(
            f"{type(error).__name__}: {error}. See {path / 'failures'}.", tables
        ) from error
    if failures:
        raise CasesFailed(
            f"{len(failures)} of {len(batch.case_ids)} cases failed, and {len(tables.case_ids)} "
            f"are finished. See {path / 'failures'}; the same command tries the rest again.",
            tables,
        )
    return tables


def _named_after(batch: Batch) -> Path:
    """The same work, with the same code, lands in the same folder, and so resumes."""
    name = re.sub(r"\W+", "-", batch.name).strip("-")[:60]
    return Path("outputs") / f"{name}-{digest([fingerprint(), batch.case_ids])[:8]}"


def _announce_exhaustive(batch: Batch, entries: list[Entry]) -> None:
    engine = batch.operation.engine
    workers = (
        1 if engine.kind == "local" else engine.workers or (None if engine.address else cores())
    )
    for run in batch.runs([entry for entry in entries if entry.exhaustive]):
        announce(run, workers)


def _run(batch: Batch, folder: Folder, progress: bool) -> dict[str, Exception]:
    began, operation = time.monotonic(), batch.operation
    if len(batch.entries) > 1:
        folder.save_design(design_rows(batch))
    entries = batch.unfinished(folder.finished())
    if skipped := len(batch.case_ids) - len(entries):
        _log.info(
            "Already finished in %s: %d of %s.",
            folder.path,
            skipped,
            counted(len(batch.case_ids), "case"),
        )
    if not entries:
        return {}
    sessions = sum(entry.sessions for entry in entries)
    ledger = Ledger(folder, len(entries), sessions, operation.on_error == "stop", progress)
    carry_out(batch.runs(entries), folder, operation, ledger)
    folder.save_command(
        {
            "arguments": sys.argv[1:],
            "seconds": round(time.monotonic() - began, 3),
            "operation": operation.model_dump(),
            "calls_by_node": dict(ledger.calls_by_node),
            "case_ids": [entry.case_id for entry in entries],
        }
    )
    return ledger.failures


def _write_views(batch: Batch, folder: Folder, tables: Tables) -> None:
    """The files that people open, for a command of one case."""
    (run,) = batch.runs(batch.entries)
    if run.verb != "optimize":
        return
    folder.replace_view("template.csv", (folder.path / "answers" / f"{run.id}.csv").read_bytes())
    if batch.operation.report:
        from slotwise.files.workbook import template_workbook
        from slotwise.report.page import write_report

        book = template_workbook(run.label, tables.week(), run.case.columns(), run.case.timetable())
        folder.replace_view("template.xlsx", book)
        write_report(tables, folder.path / "report.html")
