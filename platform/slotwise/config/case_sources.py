"""From what names a case (a built-in name, a file or a mapping) to its keys and values."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotwise.config.defaults import with_defaults
from slotwise.config.groups import CONF, base_file, built_in, option_file, options
from slotwise.errors import InputError, suggestion
from slotwise.files.yaml_reader import read_yaml


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def case_name(case: Any) -> str:
    return built_in("case", case) or (Path(case).stem if is_path(case) else "case")


class CaseReader:
    """Reads each file once, so that all the cases of a sweep see the same content."""

    def __init__(self, encoding: str | None) -> None:
        self._encoding = encoding
        self._files: dict[Path, Any] = {}
        self._cases: dict[Path, Any] = {}

    def read(self, case: Any) -> Any:
        """The case merged with its ``defaults``, and not yet validated."""
        if isinstance(case, Mapping):
            return with_defaults(dict(case), None, _base_file, self._file)
        name = built_in("case", case)
        path = option_file("case", name) if name else Path(case if is_path(case) else str(case))
        if path not in self._cases:
            if not os.path.exists(path):
                raise _not_found(str(case), str(case))
            self._cases[path] = with_defaults(self._file(path), path, _base_file, self._file)
        return self._cases[path]

    def _file(self, path: Path) -> Any:
        if path not in self._files:
            encoding = None if path.is_relative_to(CONF) else self._encoding
            self._files[path] = read_yaml(path, encoding)
        return self._files[path]


def _base_file(entry: str, folder: Path) -> Path:
    if path := base_file("case", entry, folder):
        return path
    raise _not_found(str(folder / entry), entry)


def _not_found(path: str, name: str) -> InputError:
    hint = suggestion(name, options("case"))
    return InputError(f"{path} is neither a file nor a built-in case. {hint}")
