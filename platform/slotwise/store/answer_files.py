"""The files that people open: the latest answer's two templates, and its report.

The manifest has the id of the case that they all show under ``views_of``, and under ``views`` the
checksums that tell our own files from edited ones.
"""

import hashlib
import logging
from itertools import count
from pathlib import Path
from typing import Any

from slotwise.files.atomic import FileLocked, move, read_whole, remove, write_whole
from slotwise.store.layout import ANSWER_FILES, REPORT, write_manifest

_log = logging.getLogger("slotwise")


class AnswerFiles:
    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self._folder, self._manifest = folder, manifest

    def replace(self, case_id: str, contents: dict[str, bytes]) -> list[Path]:
        """Write ``contents`` by name, and remove the others if they show another case.

        Gives the files that stayed locked, and so do not show this case.
        """
        obsolete = []
        is_new_case = self._manifest.get("views_of") != case_id
        if is_new_case:
            obsolete = [name for name in ANSWER_FILES if name not in contents]
            self._record_case(None)  # until every file shows the new one
        stale = []
        for name in [*obsolete, *contents]:
            try:
                if name in obsolete:
                    self._remove(name)
                else:
                    self._write(name, contents[name])
            except FileLocked as error:
                _log.warning("%s", error)
                stale.append(self._folder / name)
        if is_new_case and not stale:
            self._record_case(case_id)
        return stale

    def _record_case(self, case_id: str | None) -> None:
        self._manifest["views_of"] = case_id
        write_manifest(self._folder, self._manifest)

    def _remove(self, name: str) -> None:
        self._move_aside_if_edited(name)
        remove(self._folder / name)

    def _write(self, name: str, data: bytes) -> None:
        checksums = {_checksum(data)}
        if present := self._move_aside_if_edited(name):
            checksums.add(present)  # it is still ours if it cannot be replaced
        self._manifest.setdefault("views", {})[name] = sorted(checksums)
        write_manifest(self._folder, self._manifest)
        write_whole(self._folder / name, data)

    def _move_aside_if_edited(self, name: str) -> str | None:
        """Gives the checksum of a template that stays, because nobody has edited it."""
        path = self._folder / name
        if name == REPORT or not path.exists():  # ``slotwise report`` rewrites the report freely
            return None
        checksum = _checksum(read_whole(path))
        if checksum in self._manifest.get("views", {}).get(name, []):
            return checksum
        spares = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
        move(path, next(spare for spare in spares if not spare.exists()))
        return None


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
