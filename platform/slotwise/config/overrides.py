"""Reads a command's overrides together: later ones may replace or repeat earlier ones."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from slotwise.config.changes import Action, Change, Sweep, merges
from slotwise.config.groups import is_choice
from slotwise.errors import InputError
from slotwise.files.plain import plain
from slotwise.text.names import name_key

Overrides = Sequence[str] | Mapping[str, Any]
"""Strings as on the command line, or values by dotted key."""

_PREFIXES: tuple[Action, ...] = ("++", "+", "~", "")


@dataclass(frozen=True)
class Choice:
    """Values to sweep, as ``choice`` marks them.

    Attributes:
        levels: The key's value in each case.
    """

    levels: list[Any]

    def __repr__(self) -> str:
        return f"choice{tuple(self.levels)}"


def choice(*levels: Any) -> Choice:
    """Mark values as a sweep, for a key at which a plain list would be one value.

    Args:
        *levels: The key's value in each case, such as ``0.1, 0.2`` for a service's ``no_show``.

    Returns:
        A value for a mapping of overrides, to be run with ``multirun=True``.
    """
    return Choice(plain(levels))


def plain_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    for key in overrides:
        if not isinstance(key, str):
            raise InputError(f"An override's key is text, such as 'case.slots', not {key!r:.60}.")
    return dict(plain(overrides))


def read_overrides(overrides: Overrides) -> list[Change | Sweep]:
    """The overrides in order, without any sweep whose values a later override replaces."""
    kept: list[Change | Sweep] = []
    for latest in _each_override(overrides):
        kept = [earlier for earlier in kept if not _cancels(latest, earlier)] + [latest]
    factors = _numbered([item.key for item in kept if isinstance(item, Sweep)])
    return [
        replace(item, factor=next(factors)) if isinstance(item, Sweep) else item for item in kept
    ]


def _each_override(overrides: Overrides) -> Iterator[Change | Sweep]:
    if isinstance(overrides, Mapping):
        yield from (_from_item(*item) for item in plain_overrides(overrides).items())
        return
    texts = plain(overrides) or []
    for text in texts if isinstance(texts, list) else [texts]:
        if not isinstance(text, str):
            raise InputError(
                "overrides must be a mapping such as {'seed': 3}, or a list of strings such as "
                f"['seed=3'], but it holds {text!r:.60}."
            )
        from slotwise.config.override_text import read_override  # Hydra is slow to import

        yield read_override(text)


def _from_item(key: str, value: Any) -> Change | Sweep:
    action = next(prefix for prefix in _PREFIXES if key.startswith(prefix))
    key = key.removeprefix(action)
    if not isinstance(value, Choice):
        return Change(key, value, action)
    if action == "~":
        raise InputError(f"~{key}: a deletion cannot be swept.")
    if not value.levels:
        raise InputError(f"{key}: the sweep has no values.")
    return Sweep(key, value.levels, action, key)


def _numbered(keys: Iterable[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for key in keys:
        seen[key] += 1
        yield key if seen[key] == 1 else f"{key}#{seen[key]}"


def _cancels(later: Change | Sweep, earlier: Change | Sweep) -> bool:
    """Whether ``earlier`` is a sweep of which ``later`` would leave no trace."""
    if not isinstance(earlier, Sweep) or later.action in ("+", "~"):
        return False
    values = later.levels if isinstance(later, Sweep) else [later.value]
    choices = [is_choice(earlier.key, level) for level in earlier.levels]
    choices += [is_choice(later.key, value) for value in values]
    if any(choices):  # choosing an option leaves the changes to its keys in force
        return all(choices) and later.key == earlier.key
    swept = [path for level in earlier.levels for path in _paths_set(earlier.key, level)]
    return all(
        any(path.startswith(other) for other in _paths_set(later.key, value))
        for value in values
        for path in swept
    )


def _paths_set(key: str, value: Any) -> list[str]:
    """The keys that ``key=value`` replaces whole, in one spelling and each with a final dot."""
    if merges(value):
        return [path for name in value for path in _paths_set(f"{key}.{name}", value[name])]
    return ["".join(f"{name_key(step)}." for step in key.split("."))]
