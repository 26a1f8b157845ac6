"""The built-in config groups in ``conf/``, composed by Hydra."""

from functools import cache
from pathlib import Path
from typing import Any, cast

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

from slotwise.errors import InputError, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries conf/ inside the package; a checkout keeps it at the root.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"
GROUPS = ("case", "search", "engine")


@cache
def options(group: str) -> list[str]:
    """The names in a group, such as ``open_access/case0`` in ``case``."""
    folder = CONF / group
    return sorted(p.relative_to(folder).with_suffix("").as_posix() for p in folder.rglob("*.yaml"))


def composed(choices: dict[str, Any]) -> dict[str, Any]:
    """The config for one option of each group given. It is shared: never change it in place."""
    for group, option in choices.items():
        if option not in options(group):
            hint = suggestion(str(option), options(group))
            raise InputError(f"{group}: there is no option {option!r}. {hint}")
    return _composed(tuple(f"{group}={option}" for group, option in sorted(choices.items())))


@cache
def _composed(overrides: tuple[str, ...]) -> dict[str, Any]:
    callers = GlobalHydra.instance().hydra  # set when we are called from a Hydra application
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(CONF), version_base="1.3"):
            config = compose("config", list(overrides))
    finally:
        GlobalHydra.instance().hydra = callers
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
