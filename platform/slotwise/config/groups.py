"""The built-in config groups in ``conf/``.

They are composed here, to the same result as by Hydra's Compose API, because that API works
through process-wide singletons which another thread or the caller's application may be using.
"""

import os
from functools import cache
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


@cache
def options(group: str) -> list[str]:
    """The names in a group, such as ``open_access/case0`` in ``case``."""
    folder = CONF / group
    return sorted(p.relative_to(folder).with_suffix("").as_posix() for p in folder.rglob("*.yaml"))


def option_file(group: str, option: str) -> Path:
    return CONF / group / f"{option}.yaml"


def built_in(group: str, name: Any, folder: Path = Path()) -> str | None:
    """The option that ``name`` means. In another letter case, a file of that name comes first."""
    if not isinstance(name, str):
        return None
    option = listed_spelling(name, options(group))
    return None if option != name and os.path.isfile(folder / name) else option


def is_choice(key: str, value: Any) -> bool:
    """Whether ``key=value`` chooses a whole case, search or engine, rather than merges into one."""
    if key not in GROUPS:
        return False
    return not isinstance(value, dict) or (key == "case" and bool({"task", "defaults"} & {*value}))


def composed(choices: dict[str, Any]) -> dict[str, Any]:
    """The config for one option of each group given. It is shared: never change it in place."""
    return _composed(tuple((group, _option(group, choices[group])) for group in sorted(choices)))


def _option(group: str, name: Any) -> str:
    option = listed_spelling(str(name), options(group))
    if option is None:
        hint = suggestion(str(name), options(group))
        raise InputError(f"{group}: there is no option {name!r}. {hint}")
    return option


@cache
def _composed(choices: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    settings = read_yaml(CONF / "config.yaml")
    config: dict[str, Any] = {}
    for entry in settings.pop("defaults"):
        if entry == SELF:
            config = merged(config, settings)
        else:
            ((group, default),) = entry.items()
            path = option_file(group, dict(choices).get(group, default))
            keys = with_defaults(read_yaml(path), path, _sibling, read_yaml)
            config = merged(config, {group: keys})
    return config


def _sibling(name: str, folder: Path) -> Path:
    return folder / f"{name}.yaml"
