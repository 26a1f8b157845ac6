"""Keeps the work in the result folder, under ``page/``. Each change is on the disk when it ends."""

import json
import threading
from collections.abc import Callable
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from slotwise.errors import InputError
from slotwise.files.atomic import read_whole, write_whole
from slotwise.store.folder import writing_to
from slotwise_apps.web.work import Data, Work

_FORMAT = 1


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder, self.own = folder, folder / "page"
        self.storing = threading.Lock()  # held by whoever writes result tables
        self._changing = threading.RLock()
        self._lock = FileLock(self.own / ".lock", timeout=0, thread_local=False)
        with writing_to(folder):  # makes it a result folder, or says why it cannot be one
            self.own.mkdir(exist_ok=True)
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(f"Another page is open on {folder}. Give another --out.") from None
        self._file = self.own / "work.json"
        self.work = _read(self._file) if self._file.exists() else None

    def close(self) -> None:
        self._lock.release()

    def opened(self, work_id: str) -> Work:
        """The work, if it is the one that the caller has on screen."""
        work = self.work
        if work is None:
            raise InputError("Choose a clinic to start from.")
        if work_id != work.id:
            raise InputError("Another clinic was opened in another tab. Reload this page.")
        return work

    def change(self, work_id: str, edit: Callable[[Work], Work]) -> None:
        with self._changing:
            before = self.opened(work_id)
            self._keep(replace(edit(before), edits=before.edits + 1))

    def open(self, work: Work) -> None:
        """Put any edited work aside, where ``earlier`` lists it."""
        with self._changing:
            if self.work is not None and self.work.edits:
                _write(self.own / "earlier" / f"{self.work.id}.json", self.work)
            self._keep(work)

    def open_or_resume(self, first: Work) -> None:
        """A restart with the same CASE goes on with whatever was open."""
        if self.work is None or self.work.origin != first.origin:
            self.open(first)

    def start(self, work: Work) -> None:
        """Open work that was chosen on the page."""
        with self._changing:
            self.open(replace(work, origin=self.work.origin if self.work else ""))

    def earlier(self) -> list[Data]:
        return [
            {
                "id": path.stem,
                "name": _read(path).name,
                "when": f"{datetime.fromtimestamp(path.stat().st_mtime):%d %b %Y, %H:%M}",
            }
            for path in self._earlier_files()
        ]

    def put_aside(self, work_id: str) -> Work:
        """One of the works that ``earlier`` lists."""
        for path in self._earlier_files():
            if path.stem == work_id:
                return _read(path)
        raise InputError("That work is no longer in the folder.")

    def _earlier_files(self) -> list[Path]:
        files = (self.own / "earlier").glob("[!.]*.json")
        others = (path for path in files if self.work is None or path.stem != self.work.id)
        return sorted(others, key=lambda path: -path.stat().st_mtime)

    def _keep(self, work: Work) -> None:
        _write(self._file, work)
        self.work = work


def _write(path: Path, work: Work) -> None:
    data = {"format": _FORMAT} | {key.name: getattr(work, key.name) for key in fields(Work)}
    write_whole(path, json.dumps(data, separators=(",", ":")).encode())


def _read(path: Path) -> Work:
    try:
        data = json.loads(read_whole(path))
        if data.pop("format") == _FORMAT:
            # They become overrides, and one of those could name code.
            settings = {key: int(data["settings"][key]) for key in ("seed", "replications")}
            return Work(**data | {"settings": settings})
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(
        f"{path} is damaged, or from a newer Slotwise. Move it, or give another --out."
    )
