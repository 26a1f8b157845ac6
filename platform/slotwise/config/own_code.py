"""Finds the function of an own search, and runs it from the very text that was hashed.

That text travels with the settings. So a worker needs no copy of the file, and an edit during a
sweep changes nothing until the next command.
"""

import hashlib
import inspect
import linecache
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module, invalidate_caches
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

import psutil

from slotwise.errors import InputError, close_match

_WORKING_FOLDER = ""  # as ``sys.path`` spells it
# Of the text that a module last ran. It is kept in ``__spec__``, which a user's reload renews.
_HASH = "slotwise_source_hash"
_loading = threading.RLock()


@dataclass(frozen=True)
class OwnCode:
    module: str
    function: str
    path: str
    source: str

    @cached_property
    def hash(self) -> str:
        return hashlib.sha256(self.source.encode()).hexdigest()[:16]

    def load(self) -> Callable[..., Any]:
        module = sys.modules.get(self.module)
        if module is None or _hash_of(module) != self.hash:
            with _loading:
                module = self._run_module()
        function: Callable[..., Any] = getattr(module, self.function)
        return function

    def _run_module(self) -> ModuleType:
        """A module that the user has imported is kept, and reloaded if it may be out of date."""
        module = sys.modules.get(self.module)
        if module is None or getattr(module, "__file__", None) != self.path:
            spec = spec_from_file_location(self.module, self.path)
            assert spec is not None
            module = sys.modules[self.module] = module_from_spec(spec)
            package, _, name = self.module.rpartition(".")
            if package in sys.modules:
                setattr(sys.modules[package], name, module)
        elif _hash_of(module) is None and _is_older_than_this_process(Path(self.path)):
            setattr(module.__spec__, _HASH, self.hash)
        if _hash_of(module) == self.hash:
            return module
        _forget_definitions(module)
        if Path(self.path).is_file():
            self._find_its_neighbours()
        lines = self.source.splitlines(keepends=True)
        linecache.cache[self.path] = (len(self.source), None, lines, self.path)  # for tracebacks
        setattr(module.__spec__, _HASH, self.hash)  # first, since the module may call ``optimize``
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[self.module]
            raise
        return module

    def _find_its_neighbours(self) -> None:
        """A worker that has the user's folder can import the other modules in it."""
        depth = self.module.count(".") + (Path(self.path).stem == "__init__")
        folder = Path(self.path).parents[depth]
        if all(Path(entry).absolute() != folder for entry in sys.path):
            sys.path.append(str(folder))


def _hash_of(module: ModuleType) -> str | None:
    return getattr(module.__spec__, _HASH, None)


def _forget_definitions(module: ModuleType) -> None:
    """What an edit has deleted must not run under the new hash. A package keeps its modules."""
    for name, value in list(vars(module).items()):
        if not name.startswith("__") and not isinstance(value, ModuleType):
            delattr(module, name)


def _is_older_than_this_process(path: Path) -> bool:
    return path.is_file() and path.stat().st_mtime < psutil.Process().create_time()


def read_code(target: str) -> OwnCode:
    """Find and import ``module.function``. Raises ``InputError`` if that cannot be done."""
    name, _, function = target.rpartition(".")
    if name == "__main__":
        raise _refusal(target, "put the function in a module of its own, and name that")
    if _WORKING_FOLDER not in sys.path:
        sys.path.append(_WORKING_FOLDER)
    invalidate_caches()
    try:
        spec = _find(name)
        if spec is None:
            raise _refusal(target, f"no module {name} is on the Python path or in {Path.cwd()}")
        if not (spec.origin or "").endswith(".py"):
            raise _refusal(target, f"{name} is not a file of Python source")
        path = Path(str(spec.origin)).absolute()
        code = OwnCode(name, function, str(path), decode_source(path.read_bytes()))
        with _loading:
            module = code._run_module()
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise _refusal(target, f"importing {name} raised {with_place(error, name)}") from error
    if not callable(getattr(module, function, None)):
        hint = close_match(function, vars(module))
        raise InputError(f"search._target_: {path} has no function {function}.{hint}")
    return code


def _find(name: str) -> ModuleSpec | None:
    """Where ``import`` would find it now, even if one of that name was imported from elsewhere."""
    package = name.rpartition(".")[0]
    folders = getattr(import_module(package), "__path__", []) if package else None
    specs = (finder.find_spec(name, folders) for finder in sys.meta_path)
    return next(filter(None, specs), None)


def _refusal(target: str, reason: str) -> InputError:
    return InputError(f"search._target_={target}: {reason}.")


def with_place(error: BaseException, target: str) -> str:
    """An error in one line, with its last place in the module or package of ``target``."""
    theirs, place = target.partition(".")[0], ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        if str(frame.f_globals.get("__name__")).partition(".")[0] == theirs:
            place = f" ({Path(frame.f_code.co_filename).name}, line {line})"
    return f"{type(error).__name__}: {error}".rstrip(": .") + place


def checked_arguments(code: OwnCode, given: dict[str, Any], budget: int | None) -> dict[str, Any]:
    """The function's arguments after the problem: ``given``, and the budget if it names that."""
    function = inspect.unwrap(code.load())
    if inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function):
        raise InputError(f"search._target_: {code.function} must be a plain function.")
    signature = inspect.signature(code.load())
    if "budget" in signature.parameters and budget is not None:
        given = given | {"budget": budget}
    try:
        signature.bind_partial(None, **given)  # an unknown key says more than a missing one
        signature.bind(None, **given)
    except TypeError as error:
        unknown = [key for key in given if key not in signature.parameters]
        hint = close_match(unknown[0], signature.parameters) if unknown else ""
        raise InputError(
            f"search: {code.function}{signature} cannot be called with the problem and the "
            f"other keys: {error}.{hint}"
        ) from None
    return given
