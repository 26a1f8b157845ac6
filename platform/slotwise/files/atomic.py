"""Files that appear whole or not at all, and patience with those that another program holds.

Windows refuses to replace, move or remove a file that is open elsewhere, and sometimes to read it.
A virus scanner lets go within moments, so each is tried again. Excel holds on until it is closed.
"""

import errno
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from slotwise.errors import StoreError

PARTIAL = ".partial"
_PAUSES = (0.01, 0.04, 0.1, 0.15, 0.3, 0.4, 0.5, 0.5)  # seconds between tries: two in all

Result = TypeVar("Result")


class FileLocked(StoreError):
    """The system went on refusing a file, as it does while another program has it open."""


def retried(action: Callable[[], Result], what: str) -> Result:
    """Try again while the action is refused. ``what`` completes "Cannot", as in "read a.csv"."""
    pauses = list(_PAUSES)
    while True:
        try:
            return action()
        except OSError as error:
            # EBUSY is how Linux and macOS report a file that is open on a Windows share.
            if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
                raise
            if not pauses:
                raise FileLocked(
                    f"Cannot {what}: {error.strerror or error}. If it is open in another program, "
                    "such as Excel, close it and try again."
                ) from error
        time.sleep(pauses.pop(0))


def read_whole(path: Path) -> bytes:
    return retried(path.read_bytes, f"read {path}")


def holds(path: Path, data: bytes) -> bool:
    with suppress(OSError, FileLocked):
        return path.stat().st_size == len(data) and read_whole(path) == data
    return False


def write_whole(path: Path, data: bytes) -> None:
    """A file that already holds ``data`` is left alone, so it does not matter who has it open."""
    if holds(path, data):
        return
    try:
        with written_beside(path, data) as put_in_place:
            put_in_place()
    except OSError as error:
        raise StoreError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def written_beside(path: Path, data: bytes) -> Iterator[Callable[[], Path]]:
    """Write under a hidden name, which Parquet readers skip. Gives the function that renames it."""
    partial = path.with_name(f".{path.name}.{os.getpid()}-{threading.get_ident()}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield lambda: retried(lambda: partial.replace(path), f"write {path}")
    finally:
        discard(partial)


def move(path: Path, target: Path) -> None:
    retried(lambda: path.replace(target), f"move {path}")


def remove(path: Path) -> None:
    retried(lambda: path.unlink(missing_ok=True), f"remove {path}")


def discard(path: Path) -> None:
    """Remove a file that does no harm if it has to stay."""
    with suppress(OSError, FileLocked):
        if path.exists():
            remove(path)
