"""The config groups: those in ``conf/``, and those in the user's own config folder.

They are composed here, to the same result as by Hydra's Compose API, because that API works
through process-wide singletons which another thread or the caller's application may be using.
"""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from slotwise.config.changes import merged
from slotwise.config.defaults import SELF, with_defaults
from slotwise.errors import InputError, suggestion
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.registry import listed_spelling

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package; a checkout keeps it at the root.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"
GROUPS = ("case", "search", "engine")
_FOLDERS = (*GROUPS, "study")
_log = logging.getLogger("slotwise")

ConfigDir = str | Path | None
"""A folder with the user's own ``case/``, ``search/``, ``engine/`` or ``study/``."""


class Catalogue:
    """The options of every group. It lists each folder once, and composes each choice once."""

    def __init__(self, own: Path | None = None) -> None:
        self._own = own
        self._files: dict[str, dict[str, Path]] = {}
        self._configs: dict[tuple[str, ...], dict[str, Any]] = {}

    def files(self, group: str) -> dict[str, Path]:
        """By option. As in Hydra, a built-in option wins over the user's own of the same name."""
        if group not in self._files:
            files = _files_in(CONF / group)
            for name, path in (_files_in(self._own / group) if self._own else {}).items():
                if taken := listed_spelling(name, files):
                    _log.warning("%s is not used: the name %s is taken. Rename it.", path, taken)
                else:
                    files[name] = path
            self._files[group] = dict(sorted(files.items()))
        return self._files[group]

    def composed(self, choices: dict[str, str]) -> dict[str, Any]:
        key = tuple(f"{group}={option}" for group, option in choices.items())
        if key not in self._configs:
            self._configs[key] = _composed(choices)
        return self._configs[key]


def _files_in(folder: Path) -> dict[str, Path]:
    paths = [*folder.rglob("*.yml"), *folder.rglob("*.yaml")]
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(paths)}


_BUILT_IN = Catalogue()
_IN_USE = ContextVar("catalogue", default=_BUILT_IN)


def catalogue() -> Catalogue:
    """The one that this thread is using."""
    return _IN_USE.get()


@contextmanager
def using(chosen: Catalogue) -> Iterator[None]:
    token = _IN_USE.set(chosen)
    try:
        yield
    finally:
        _IN_USE.reset(token)


def config_folder(config_dir: ConfigDir) -> AbstractContextManager[None]:
    """Within it, this thread also finds the options in ``config_dir``, which is read anew."""
    if config_dir is None:
        return using(_BUILT_IN)
    if not isinstance(config_dir, str | os.PathLike) or not Path(config_dir).is_dir():
        raise InputError(f"--config-dir: {config_dir} is not a folder.")
    folder = Path(config_dir).absolute()
    if not any((folder / name).is_dir() for name in _FOLDERS):
        raise InputError(
            f"--config-dir: {config_dir} holds none of the folders {', '.join(_FOLDERS)}."
        )
    return using(Catalogue(folder))


def options(group: str) -> list[str]:
    """The names in a group, such as ``open_access/case0`` in ``case``."""
    return list(catalogue().files(group))


def option_file(group: str, option: str) -> Path:
    return catalogue().files(group)[option]


def built_in(group: str, name: Any, folder: Path = Path()) -> str | None:
    """The option that ``name`` means. In another letter case, a file of that name comes first."""
    if not isinstance(name, str):
        return None
    files = catalogue().files(group)
    if name in files:
        return name
    option = listed_spelling(name, files)
    return None if option is None or os.path.isfile(folder / name) else option


def is_choice(key: str, value: Any) -> bool:
    """Whether ``key=value`` chooses a whole case, search or engine, rather than merges into one."""
    if key not in GROUPS:
        return False
    return not isinstance(value, dict) or (key == "case" and bool({"task", "defaults"} & {*value}))


def composed(choices: dict[str, Any]) -> dict[str, Any]:
    """The config for one option of each group given. It is shared: never change it in place."""
    return catalogue().composed({group: _option(group, name) for group, name in choices.items()})


def _option(group: str, name: Any) -> str:
    option = listed_spelling(str(name), options(group))
    if option is None:
        hint = suggestion(str(name), options(group))
        raise InputError(f"{group}: there is no option {name!r}. {hint}")
    return option


def _composed(choices: dict[str, str]) -> dict[str, Any]:
    settings = read_yaml(CONF / "config.yaml")
    config: dict[str, Any] = {}
    for entry in settings.pop("defaults"):
        if entry == SELF:
            config = merged(config, settings)
        else:
            ((group, default),) = entry.items()
            config = merged(config, {group: _keys(group, choices.get(group, default))})
    return config


def _keys(group: str, option: str) -> dict[str, Any]:
    def base(entry: str, folder: Path) -> Path:
        return base_file(group, entry, folder) or option_file(group, _option(group, entry))

    path = option_file(group, option)
    keys = with_defaults(read_yaml(path), path, base, read_yaml)
    if not isinstance(keys, dict):
        raise InputError(f"{path} must be a set of keys and values.")
    if group == "search" and "_target_" in keys and "kind" not in keys:
        return _keys(group, "own") | keys
    return keys


def base_file(group: str, entry: str, folder: Path) -> Path | None:
    """The file of an entry in a ``defaults`` list. As in Hydra, ``.yaml`` may be left out.

    A built-in option comes first, then a file in ``folder``, and then the user's own option.
    """
    name = built_in(group, entry, folder)
    option = option_file(group, name) if name else None
    if option and option.is_relative_to(CONF):
        return option
    beside = (folder / f"{entry}{ending}" for ending in ("", ".yaml", ".yml"))
    return next(filter(os.path.isfile, beside), option)
