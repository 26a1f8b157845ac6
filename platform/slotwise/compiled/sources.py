"""Finds all the source that goes into a kernel: helpers and constants are compiled into it too."""

import ast
import hashlib
import sys
from collections.abc import Callable
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")


def _once_per_load(function: Callable[[str], Result]) -> Callable[[str], Result]:
    """Remember the result for each module until it is loaded again, which gives it a new spec."""
    known: dict[str, tuple[Any, Result]] = {}

    def remembered(module: str) -> Result:
        spec = getattr(sys.modules.get(module), "__spec__", None)
        if spec is None or module not in known or known[module][0] is not spec:
            known[module] = spec, function(module)
        return known[module][1]

    return remembered


def source_file(module: str) -> Path | None:
    """None for code that is in no file, as in a notebook."""
    return _file(module).absolute() if _read(module)[0] else None


@_once_per_load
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


@_once_per_load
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
