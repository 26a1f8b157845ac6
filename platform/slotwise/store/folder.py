"""A result folder, open for writing by this process alone."""

import errno
import hashlib
import json
import shutil
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from filelock import FileLock, Timeout

from slotwise.errors import InputError, StoreError, reason_for
from slotwise.files.atomic import PARTIAL, write_whole
from slotwise.store.checkpoints import State, load_state, save_state
from slotwise.store.layout import CASE_TABLES, FORMAT, MANIFEST, TABLES, read_manifest, stored_ids
from slotwise.store.parquet import Row, TableWriter, write_parquet
from slotwise.store.provenance import versions

_FOLDERS = (*TABLES, "answers", "checkpoints", "commands", "replications")
_VIEWS = ("template.csv", "template.xlsx", "report.html")
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


class FinishedCase(NamedTuple):
    case_id: str
    tables: dict[str, list[Row]]
    answer: bytes | None  # the recommended template, as CSV


@contextmanager
def writing_to(path: Path) -> Iterator["Folder"]:
    """The lock is the operating system's, so it ends with the process, however that ends."""
    if path.exists() and not path.is_dir():
        raise InputError(f"--out: {path} is a file, not a folder.")
    # Without locks, filelock would fall back on a marker file, which outlives a killed process.
    lock = FileLock(path / ".lock", timeout=0, fallback_to_soft=False)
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
        elif taken := [name for name in (*_FOLDERS, *_VIEWS) if (path / name).exists()]:
            raise InputError(
                f"{path} holds a {taken[0]} that Slotwise did not write. Give another --out."
            )
        else:
            self._manifest = {"format": FORMAT, "versions": versions()}
            self._write_json(MANIFEST, self._manifest)
        for name in ("", *_FOLDERS):
            for leftover in (path / name).glob(f".*{PARTIAL}"):
                leftover.unlink(missing_ok=True)
        self._tables = {name: TableWriter(path / name, fixed) for name, fixed in TABLES.items()}

    def _write_json(self, name: str, data: dict[str, Any]) -> None:
        write_whole(self.path / name, json.dumps(data, indent=1).encode() + b"\n")

    def finished(self) -> set[str]:
        return stored_ids(self.path / "results")

    def save_design(self, rows: list[Row]) -> None:
        self._tables["design"].write(rows[0]["design_id"], rows)
        self._manifest["latest_design"] = rows[0]["design_id"]
        self._write_json(MANIFEST, self._manifest)

    def save_command(self, facts: dict[str, Any]) -> None:
        now = datetime.now(UTC)
        record = {"ended": now.isoformat(timespec="seconds"), **facts, "versions": versions()}
        self._write_json(f"commands/{now:%Y%m%dT%H%M%S.%f}.json", record)

    def save_case(self, case: FinishedCase) -> None:
        case_id, tables, answer = case
        if answer is not None:
            write_whole(self.path / "answers" / f"{case_id}.csv", answer)
        for staged in sorted(self._staging(case_id).glob("[!.]*.parquet")):
            (self.path / "replications").mkdir(exist_ok=True)
            staged.replace(self.path / "replications" / staged.name)
        (self.path / "failures" / f"{case_id}.parquet").unlink(missing_ok=True)
        for name in CASE_TABLES:
            if rows := tables.get(name):
                self._tables[name].write(case_id, [{"case_id": case_id} | row for row in rows])
        self._checkpoint(case_id).unlink(missing_ok=True)
        shutil.rmtree(self._staging(case_id), ignore_errors=True)

    def save_failure(self, case_id: str, label: str, error: Exception) -> None:
        trace = "".join(traceback.format_exception(error))
        row = {"case_id": case_id, "case": label, "error": reason_for(error), "traceback": trace}
        self._tables["failures"].write(case_id, [row])

    def _checkpoint(self, case_id: str) -> Path:
        return self.path / "checkpoints" / f"{case_id}.npz"

    def _staging(self, case_id: str) -> Path:
        return self.path / "checkpoints" / case_id

    def checkpoint(self, case_id: str, kind: type[State]) -> State | None:
        return load_state(self._checkpoint(case_id), kind)

    def save_checkpoint(self, case_id: str, state: object) -> None:
        save_state(self._checkpoint(case_id), state)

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

    def replace_views(self, case_id: str, views: dict[str, bytes]) -> None:
        """Make ``views`` the files that people open, and leave none that shows another case."""
        if self._manifest.get("views_of") != case_id:
            for name in _VIEWS:
                self._clear_view(name)
            self._manifest["views_of"] = case_id
        written = self._manifest.setdefault("views", {})
        for name, data in views.items():
            self._keep_aside_if_edited(name)
            # The manifest goes first and keeps the last checksum too, in case we stop in between.
            written[name] = list(dict.fromkeys([*written.get(name, [])[-1:], _checksum(data)]))
        self._write_json(MANIFEST, self._manifest)
        for name, data in views.items():
            write_whole(self.path / name, data)

    def _clear_view(self, name: str) -> None:
        self._keep_aside_if_edited(name)
        (self.path / name).unlink(missing_ok=True)

    def _keep_aside_if_edited(self, name: str) -> None:
        """Only templates are there to be edited; ``slotwise report`` rewrites the page freely."""
        path, ours = self.path / name, self._manifest.get("views", {}).get(name, [])
        if path.stem == "template" and path.exists() and _checksum(path.read_bytes()) not in ours:
            spare = (path.with_stem(f"{path.stem}-edited-{n}") for n in range(1, 10**6))
            path.replace(next(other for other in spare if not other.exists()))


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
