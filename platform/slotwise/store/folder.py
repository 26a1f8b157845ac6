"""A result folder, open for writing by this process alone."""

import errno
import logging
import shutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from filelock import FileLock, Timeout

from slotwise.config.runs import digest
from slotwise.errors import InputError, StoreError, reason_for
from slotwise.files.atomic import PARTIAL, FileLocked, discard, move, remove, write_whole
from slotwise.store.checkpoints import State, load_state, save_state
from slotwise.store.finished import FinishedCases
from slotwise.store.layout import (
    ANSWER_FILES,
    CASE_TABLES,
    FIRST_FORMAT,
    FORMAT,
    LATEST,
    MANIFEST,
    SEVERAL,
    TABLES,
    read_manifest,
    stems_in,
    write_json,
    write_manifest,
)
from slotwise.store.parquet import Row, TableWriter, read_parquet, table_of, write_parquet
from slotwise.store.provenance import versions
from slotwise.task.standing import Standing

_log = logging.getLogger("slotwise")

_FOLDERS = (*TABLES, "answers", "checkpoints", "commands", "replications")
_LOCK_SECONDS = 0.5  # a virus scanner that holds the lock's file looks like another writer
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


@contextmanager
def writing_to(path: Path) -> Iterator["Folder"]:
    """The lock is the operating system's, so it ends with the process, however that ends."""
    if path.exists() and not path.is_dir():
        raise InputError(f"--out: {path} is a file, not a folder.")
    # Without locks, filelock would fall back on a marker file, which outlives a killed process.
    lock = FileLock(path / ".lock", timeout=_LOCK_SECONDS, fallback_to_soft=False)
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another Slotwise is writing to {path}. Wait, or give another --out."
        ) from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, NotImplementedError) or error.errno in _NO_LOCKS:
            raise InputError(
                f"--out: {path} is on a file system without locks, which Slotwise needs to keep "
                "out a second writer. Give a folder on a local disk, and copy it afterwards."
            ) from None
        raise InputError(f"--out: cannot write to {path}: {error.strerror}.") from None
    try:
        yield Folder(path)
    except OSError as error:
        raise StoreError(f"Cannot write to {path}: {error}.") from error
    finally:
        lock.release()


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        if (path / MANIFEST).exists():
            self._manifest = read_manifest(path)
        elif taken := [name for name in (*_FOLDERS, *ANSWER_FILES) if (path / name).exists()]:
            raise InputError(
                f"{path} holds a {taken[0]} that Slotwise did not write. Give another --out."
            )
        else:
            self._manifest = {"format": FIRST_FORMAT, "versions": versions()}
            write_manifest(path, self._manifest)
        for name in ("", *_FOLDERS):
            for leftover in (path / name).glob(f".*{PARTIAL}"):
                discard(leftover)
        self._remove_unfinished_rows()
        self._tables = {name: TableWriter(path / name, fixed) for name, fixed in TABLES.items()}
        self._failed = stems_in(path / "failures")
        self._begun = {entry.name.partition(".")[0] for entry in path.glob("checkpoints/[!.]*")}

    def _remove_unfinished_rows(self) -> None:
        """Their cases run again, and may then share a file with others."""
        finished = stems_in(self.path / "results")
        for name in CASE_TABLES:
            for stem in stems_in(self.path / name) - finished:
                remove(self.path / name / f"{stem}.parquet")

    def save_design(self, rows: list[Row]) -> None:
        self._tables["design"].write(rows[0]["design_id"], [table_of(rows)])
        self._manifest["latest_design"] = rows[0]["design_id"]
        write_manifest(self.path, self._manifest)

    def save_back_tests(self, standings: dict[str, Standing]) -> None:
        """By ``case_id``. A verdict stays until another replaces it."""
        path = self.path / "back_tests" / f"{LATEST}.parquet"
        stored = read_parquet(path).to_pylist() if path.exists() else []
        rows = {row["case_id"]: row for row in stored}
        rows |= {key: {"case_id": key} | its._asdict() for key, its in standings.items()}
        if list(rows.values()) != stored:
            self._tables["back_tests"].write(LATEST, [table_of(list(rows.values()))])

    def save_command(self, facts: dict[str, Any]) -> None:
        now = datetime.now(UTC)
        record = {"ended": now.isoformat(timespec="seconds"), **facts, "versions": versions()}
        write_json(self.path / "commands" / f"{now:%Y%m%dT%H%M%S.%f}.json", record)

    def save_cases(self, cases: FinishedCases) -> None:
        """In one file of each table. That of ``results`` is the last, and makes them finished."""
        case_ids, pieces, answers = cases
        begun = [case_id for case_id in case_ids if case_id in self._begun]
        for case_id, answer in answers.items():
            write_whole(self.answer_path(case_id), answer)
        for case_id in begun:
            for staged in sorted(self._staging(case_id).glob("[!.]*.parquet")):
                (self.path / "replications").mkdir(exist_ok=True)
                move(staged, self.path / "replications" / staged.name)
        for case_id in self._failed.intersection(case_ids):
            remove(self.path / "failures" / f"{case_id}.parquet")
        if len(case_ids) > 1 and self._manifest["format"] != FORMAT:
            self._manifest["format"] = FORMAT
            write_manifest(self.path, self._manifest)
        stem = case_ids[0] if len(case_ids) == 1 else SEVERAL + digest(case_ids)
        for name in CASE_TABLES:
            if pieces[name]:
                self._tables[name].write(stem, pieces[name])
        for case_id in begun:
            discard(self._checkpoint(case_id))
            shutil.rmtree(self._staging(case_id), ignore_errors=True)

    def has_begun(self, case_id: str) -> bool:
        """Whether the case may have a checkpoint, or rows that wait for it to finish."""
        return case_id in self._begun

    def answer_path(self, case_id: str) -> Path:
        return self.path / "answers" / f"{case_id}.csv"

    def save_failure(self, case_id: str, label: str, error: Exception) -> None:
        trace = "".join(traceback.format_exception(error))
        row = {"case_id": case_id, "case": label, "error": reason_for(error), "traceback": trace}
        self._tables["failures"].write(case_id, [table_of([row])])

    def _checkpoint(self, case_id: str) -> Path:
        return self.path / "checkpoints" / f"{case_id}.npz"

    def _staging(self, case_id: str) -> Path:
        return self.path / "checkpoints" / case_id

    def checkpoint(self, case_id: str, kind: type[State]) -> State | None:
        return load_state(self._checkpoint(case_id), kind) if self.has_begun(case_id) else None

    def save_checkpoint(self, case_id: str, state: object) -> None:
        self._begun.add(case_id)
        try:
            save_state(self._checkpoint(case_id), state)
        except FileLocked:
            _log.warning("%s is locked, so this checkpoint is skipped.", self._checkpoint(case_id))

    def stage_replications(
        self,
        case_id: str,
        session: int,
        span: range,
        names: list[str],
        series: dict[str, np.ndarray],
    ) -> None:
        """These rows join the ``replications`` table when their case finishes."""

        def labels(texts: list[str], each: int) -> Any:
            return pa.DictionaryArray.from_arrays(
                np.arange(len(texts), dtype=np.int32).repeat(each), texts
            )

        self._begun.add(case_id)
        rows = len(names) * len(span)
        table = pa.table(
            {
                "case_id": labels([case_id], rows),
                "session": np.full(rows, session, np.int16),
                "template_name": labels(names, len(span)),
                "replication": np.tile(np.arange(span.start, span.stop), len(names)),
                **{name: values.astype(np.float32).ravel() for name, values in series.items()},
            }
        )
        TableWriter(self.path / "replications", {field.name: field.type for field in table.schema})
        name = f"{case_id}-{session:02}-{span.start:013}.parquet"
        write_parquet(self._staging(case_id) / name, table)
