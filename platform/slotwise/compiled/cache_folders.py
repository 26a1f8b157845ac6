"""Where machine code may be kept.

The install's folder is never probed with ``tempfile``, which on Windows retries for hours where it
may not write.
"""

import getpass
import hashlib
import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba
from numba.misc.appdirs import user_cache_dir


def cache_folders(source_folder: Path) -> Iterator[Path]:
    """The best first. The later ones are for a read-only install, and then a read-only home."""
    own = "slotwise-" + hashlib.sha256(bytes(source_folder)).hexdigest()[:16]
    chosen = numba.config.CACHE_DIR
    yield Path(chosen, own) if chosen else source_folder / "__pycache__"
    yield Path(user_cache_dir("numba", appauthor=False), own)
    if temporary := _private_temporary_folder():
        yield temporary / own


def _private_temporary_folder() -> Path | None:
    """A cache is code that will run, so a folder that others could write to is never used."""
    try:
        folder = Path(tempfile.gettempdir(), f"slotwise-kernels-{getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except (ImportError, KeyError, OSError):  # a user without a name, or no temporary folder
        return None
    if sys.platform == "win32":  # where each user has a temporary folder
        return folder
    is_ours = found.st_uid == os.getuid() and stat.S_ISDIR(found.st_mode)
    is_shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return folder if is_ours and not is_shared else None
