"""Keys Numba's cache of machine code on all the source that went into a kernel.

Numba itself watches the kernel's own file only. Helpers and constants from other files are compiled
into the kernel too, so after an upgrade it would go on running their old arithmetic.
"""

import ast
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

from slotwise.compiled.notice import announce_compiling

_loaded: list[Any] = []  # the signature of each kernel that this process has loaded or compiled


def kernels_loaded() -> int:
    return len(_loaded)


class _Index(IndexDataCacheFile):
    def _load_index(self) -> Any:
        """An upgrade leaves the old index in place, and it may name a class that is gone."""
        try:
            return super()._load_index()
        except (AttributeError, ImportError):
            return {}


class SourceKeyedCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Index(self._cache_path, self._impl.filename_base, stamp)
        self._sources = source_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that compiling needs, which is slower than loading."""
        rtsys.initialize(context)
        compiled = None
        with self._guard_against_spurious_io_errors():
            compiled = self._load_overload(signature, context)
        if compiled is None:
            announce_compiling("this processor")
        _loaded.append(signature)
        return compiled

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), self._sources)


@cache
def source_digest(module: str) -> str:
    """A hash of a module's source and of all that it imports, directly or not, from nearby.

    Nearby means Slotwise, the module's own package, and the single files beside it.
    """
    package, folder = module.partition(".")[0], _file(module).parent
    found, waiting = {module}, [module]
    while waiting:
        for name in _read(waiting.pop())[1] - found:
            top = name.partition(".")[0]
            if top == package or top.startswith("slotwise") or _file(name).parent == folder:
                found.add(name)
                waiting.append(name)
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(found))).hexdigest()


def _file(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__file__", None) or "/")


@cache
def _read(module: str) -> tuple[bytes, frozenset[str]]:
    """A module's source, and the modules that it imports as it loads."""
    path = _file(module)
    if path.suffix != ".py" or not path.is_file():
        return b"", frozenset()
    source, names = path.read_bytes(), set[str]()
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Import):
            names.update(alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            parent = resolve_name(relative, sys.modules[module].__package__)
            names.update([parent, *(f"{parent}.{alias.name}" for alias in statement.names)])
    return source, frozenset(name for name in names if name in sys.modules)
