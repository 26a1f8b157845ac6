"""The files that people open: the latest answer's tables, and its pages.

The manifest has the id of the case that they all show under ``views_of``, and under ``views`` the
checksums that tell our own files from edited ones.
"""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from slotwise.files.atomic import FileLocked, holds, move, read_whole, remove, written_beside
from slotwise.store.layout import ANSWER_FILES, PAGES, TEMPLATE_CSV, write_manifest

_log = logging.getLogger("slotwise")


def replace_answer_files(
    folder: Path, manifest: dict[str, Any], case_id: str, contents: dict[str, bytes]
) -> list[Path]:
    """Write ``contents`` by name, and remove the others if they show another case.

    All are on disk before any old file goes, and the old ones go before any new one appears. So
    wherever this stops, only a locked file can stay beside another case's. Gives the locked files.
    """
    is_new_case = manifest.get("views_of") != case_id
    obsolete = [name for name in ANSWER_FILES if is_new_case and name not in contents]
    changed = [name for name, data in contents.items() if not holds(folder / name, data)]
    ours, locked = manifest.setdefault("views", {}), list[Path]()
    with ExitStack() as partial_files:
        renames = {
            name: partial_files.enter_context(written_beside(folder / name, contents[name]))
            for name in changed
        }
        for name in changed:  # the old file is still ours, if it has to stay
            ours[name] = [*ours.get(name, []), _checksum(contents[name])]
        manifest["views_of"] = None if is_new_case else case_id
        write_manifest(folder, manifest)

        for name in [*obsolete, *changed]:
            with _noting_lock(folder / name, locked):
                _make_way(folder / name, ours.get(name, []))
        for name, put_in_place in renames.items():
            if folder / name not in locked:
                with _noting_lock(folder / name, locked):
                    put_in_place()

    for name, data in contents.items():
        if folder / name not in locked:
            ours[name] = [_checksum(data)]
    if not locked:
        manifest["views_of"] = case_id
    write_manifest(folder, manifest)
    return sorted(locked)


@contextmanager
def _noting_lock(path: Path, locked: list[Path]) -> Iterator[None]:
    try:
        yield
    except FileLocked as error:
        _log.warning("%s", error)
        locked.append(path)


def _make_way(path: Path, our_checksums: list[str]) -> None:
    """An edited table moves aside. Our own template.csv stays until the new one replaces it."""
    is_table = path.name not in PAGES  # ``slotwise report`` rewrites the pages freely
    if is_table and path.exists() and _checksum(read_whole(path)) not in our_checksums:
        spares = (path.with_stem(f"{path.stem}-edited-{number}") for number in count(1))
        move(path, next(spare for spare in spares if not spare.exists()))
    elif path.name != TEMPLATE_CSV:
        remove(path)


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
