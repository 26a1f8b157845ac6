"""Reads a command's overrides together: later ones may replace or repeat earlier ones."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from slotwise.config.changes import Change, Sweep, listed, merges
from slotwise.config.groups import is_choice
from slotwise.text.names import name_key

Overrides = Sequence[str] | Mapping[str, Any]
"""Strings as on the command line, or values by dotted key."""


def read_overrides(overrides: Overrides) -> list[Change | Sweep]:
    """The overrides in order, without any sweep whose values a later override replaces."""
    if isinstance(overrides, Mapping):
        return [*listed(overrides)]
    kept: list[Change | Sweep] = []
    for text in [overrides] if isinstance(overrides, str) else overrides:
        from slotwise.config.override_text import read_override  # Hydra is slow to import

        latest = read_override(text)
        kept = [earlier for earlier in kept if not _cancels(latest, earlier)] + [latest]
    factors = _numbered([item.key for item in kept if isinstance(item, Sweep)])
    return [
        replace(item, factor=next(factors)) if isinstance(item, Sweep) else item for item in kept
    ]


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
