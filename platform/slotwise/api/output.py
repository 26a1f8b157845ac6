"""The result folder of one command: where it is, and what the command leaves in it at its end."""

import logging
import re
import shutil
import sys
import tempfile
import time
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Literal

from slotwise.config.batch import Batch, Entry
from slotwise.config.runs import Run, digest
from slotwise.errors import (
    Cancelled,
    CasesFailed,
    EngineError,
    SlotwiseError,
    StoreError,
    reason_for,
)
from slotwise.estimates.wording import counted
from slotwise.release.fingerprint import fingerprint
from slotwise.store.folder import Folder, writing_to
from slotwise.store.provenance import design_rows
from slotwise.store.reading import finished_cases
from slotwise.store.tables import Tables

_log = logging.getLogger("slotwise")

Out = str | Path | Literal[True] | None
"""A folder; True for one under ``outputs/`` named after the work; None to keep nothing on disk."""


class _Scratch:
    """A temporary folder that lasts as long as the tables that read from it."""

    def __init__(self) -> None:
        self.name = tempfile.mkdtemp(prefix="slotwise-")
        weakref.finalize(self, shutil.rmtree, self.name, ignore_errors=True)


class Output:
    def __init__(self, batch: Batch, out: Out) -> None:
        self._batch, self._began = batch, time.monotonic()
        self._scratch = scratch = _Scratch() if out is None else None
        self._path = Path(scratch.name if scratch else _named(batch) if out is True else str(out))
        self._failures: list[Exception] = []

    def unfinished(self) -> list[Entry]:
        return self._batch.unfinished(finished_cases(self._path).keys())

    @contextmanager
    def opened(self) -> Iterator[Folder]:
        """The folder, locked. Whatever stops the work on the way gets a note on how to resume."""
        batch = self._batch
        try:
            with writing_to(self._path) as folder:
                if len(batch.entries) > 1:
                    folder.save_design(design_rows(batch))
                folder.save_back_tests({e.case_id: e.standing for e in batch.entries if e.standing})
                if len(batch.case_ids) < len(batch.entries):
                    _log.info(
                        "The %d cases merge into %d: those that come to the same case run once.",
                        len(batch.entries),
                        len(batch.case_ids),
                    )
                if skipped := len(batch.case_ids) - len(self.unfinished()):
                    cases = counted(len(batch.case_ids), "case")
                    _log.info("Already finished in %s: %d of %s.", self._path, skipped, cases)
                yield folder
        except (KeyboardInterrupt, Cancelled, EngineError, StoreError) as stop:
            if self._scratch is None:
                stop.add_note(
                    f"To resume, run the same command again. Finished work is in {self._path}."
                )
            raise

    def save_failure(self, folder: Folder, run: Run, error: Exception) -> None:
        if len(self._batch.entries) > 1:
            _log.error("%s failed: %s", run.label, reason_for(error))
        self._failures.append(error)
        folder.save_failure(run.id, run.label, error)

    def save_command(
        self, folder: Folder, entries: list[Entry], calls_by_node: Mapping[str, int]
    ) -> None:
        folder.save_command(
            {
                "arguments": sys.argv[1:],
                "seconds": round(time.monotonic() - self._began, 3),
                "operation": self._batch.command_settings.model_dump(),
                "calls_by_node": dict(calls_by_node),
                "case_ids": [entry.case_id for entry in entries],
            }
        )

    @cached_property
    def stored(self) -> Tables:
        """The finished cases. Ask only when the work is done, since what is read is kept."""
        tables = Tables(self._path, self._batch.case_ids)
        tables.keeps_alive = self._scratch
        return tables

    def tables(self) -> Tables:
        """The tables of the command's cases. Raises instead if any of them failed."""
        batch, failures, where = self._batch, self._failures, self._path / "failures"
        tables = self.stored
        if not failures:
            return tables
        if len(batch.entries) > 1:
            raise CasesFailed(
                f"{len(failures)} of {len(batch.case_ids)} cases failed, and "
                f"{len(tables.case_ids)} are finished. See {where}; the same command tries the "
                "rest again.",
                tables,
            )
        if isinstance(failures[0], SlotwiseError):
            raise failures[0]
        raise CasesFailed(f"{reason_for(failures[0])}. See {where}.", tables) from failures[0]


def _named(batch: Batch) -> Path:
    """The same work, with the same code, lands in the same folder, and so resumes."""
    name = re.sub(r"\W+", "-", batch.name).strip("-")[:60]
    return Path("outputs") / f"{name}-{digest([fingerprint(), batch.case_ids])[:8]}"
