"""Keeps kernels' machine code on disk, in place of Numba's own cache.

Each file is named after all that went into its code, and starts with a checksum of that name and
the code. So stale code is never looked for, and a damaged or half-written file is compiled again.
Numba's cache watches only the kernel's own file, and trusts whatever its index points to.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from slotwise.compiled.cache_folders import cache_folders
from slotwise.compiled.notice import announce_compiling
from slotwise.compiled.sources import source_digest, source_file


class KernelCache(NullCache):
    """Numba calls ``load_overload`` before it compiles, and ``save_overload`` afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._source = source_file(function.__module__)
        self._edition = _short_hash(source_digest(function.__module__), numba.__version__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # enough for loading, and much quicker than context.refresh()
        for file in self._files(signature, context.codegen()):
            if content := _read_checked(file):
                saved_signature, parts = pickle.loads(content)
                if saved_signature == signature:  # two classes can look the same
                    return CompileResult._rebuild(context, *parts)
        announce_compiling("this processor")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """In the first folder that takes it. With none, the next process compiles again."""
        if compiled.library.has_dynamic_globals or compiled.lifted:
            return  # it holds addresses in this process
        content = dumps((signature, compiled._reduce()))
        for file in self._files(signature, compiled.codegen):
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(_checksum(file, content) + content)
                self._remove_older_editions(file)
                return

    def _files(self, signature: Any, codegen: Any) -> Iterator[Path]:
        """MODULE.PYTHON.EDITION.VARIANT.kernel in each folder.

        The edition stands for the source and for Numba's version, and the variant for the rest.
        Neither depends on a path or a time, so a copied checkout compiles nothing.
        """
        if self._source is None:
            return
        function = self._function
        arguments, result = normalize_signature(signature)
        variant = _short_hash(
            function.__module__,
            function.__qualname__,
            function.__code__.co_firstlineno,
            [dumps(cell.cell_contents) for cell in function.__closure__ or ()],
            [_layout(kind) for kind in (*arguments, result)],
            codegen.magic_tuple(),  # the system and the processor
        )
        python = sys.implementation.cache_tag
        name = f"{self._source.stem}.{python}.{self._edition}.{variant}.kernel"
        for folder in cache_folders(self._source.parent):
            yield folder / name

    def _remove_older_editions(self, file: Path) -> None:
        """Of every kernel in this module, and what Numba's own cache has left of this one."""
        module, python, edition, _ = file.stem.rsplit(".", 3)
        ours = set(file.parent.glob(f"{module}.{python}.*.kernel"))
        current = set(file.parent.glob(f"{module}.{python}.{edition}.*.kernel"))
        numbas = set(file.parent.glob(f"{module}.{self._function.__qualname__}-*.nb[ic]"))
        for old in (ours - current) | numbas:
            with suppress(OSError):
                old.unlink()


def _layout(kind: Any) -> Any:
    """Numba's name for a named tuple leaves out its fields, whose order the code depends on."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    members = [_layout(member) for member in kind]
    if isinstance(kind, numba.types.BaseNamedTuple):
        return repr(kind.instance_class), kind.fields, members
    return members


def _short_hash(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _checksum(file: Path, content: bytes) -> bytes:
    return hashlib.sha256(file.name.encode() + content).digest()


def _read_checked(file: Path) -> bytes | None:
    try:
        with file.open("rb") as stream:
            checksum, content = stream.read(hashlib.sha256().digest_size), stream.read()
    except OSError:
        return None
    return content if checksum == _checksum(file, content) else None
