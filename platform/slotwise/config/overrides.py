"""Turns overrides in Hydra's grammar into changes and sweeps, and refuses the forms we lack."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from hydra.core.override_parser import types as hydra

from slotwise import limits
from slotwise.config.changes import Action, Change, listed, merges
from slotwise.config.grammar import parsed
from slotwise.config.groups import GROUPS, is_choice, options
from slotwise.errors import InputError
from slotwise.names import name_key

Overrides = Sequence[str] | Mapping[str, Any]
"""Strings as on the command line, or values by dotted key."""

_ACTIONS: dict[hydra.OverrideType, Action] = {
    hydra.OverrideType.CHANGE: "",
    hydra.OverrideType.ADD: "+",
    hydra.OverrideType.FORCE_ADD: "++",
    hydra.OverrideType.DEL: "~",
}


@dataclass(frozen=True, slots=True)
class Sweep:
    """A change that takes each of several values in turn."""

    key: str
    levels: list[Any]
    action: Action
    factor: str  # its name in the design: the key, or key#2 for a second sweep of the same key

    def at(self, level: Any) -> Change:
        return Change(self.key, level, self.action)


def read_overrides(overrides: Overrides) -> list[Change | Sweep]:
    """The overrides in order, without any sweep whose values a later override replaces."""
    if isinstance(overrides, Mapping):
        return [*listed(overrides)]
    kept: list[Change | Sweep] = []
    for text in [overrides] if isinstance(overrides, str) else overrides:
        latest = _read(text)
        kept = [earlier for earlier in kept if not _cancels(latest, earlier)] + [latest]
    factors = _numbered([item.key for item in kept if isinstance(item, Sweep)])
    return [
        replace(item, factor=next(factors)) if isinstance(item, Sweep) else item for item in kept
    ]


def parse_overrides(overrides: Overrides) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The single values, which ``Resolver.run`` takes, and the levels of each sweep.

    A deletion, or a further change to one key, is given as a ``Change``. Only ``read_overrides``
    tells where the sweeps stand among the single values.
    """
    items = read_overrides(overrides)
    changes = [item for item in items if isinstance(item, Change)]
    values = {
        name: change.value if name == change.key and change.action != "~" else change
        for name, change in zip(_numbered(change.key for change in changes), changes, strict=True)
    }
    return values, {item.factor: item.levels for item in items if isinstance(item, Sweep)}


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


def _read(text: str) -> Change | Sweep:
    override = parsed(text)
    key, action = override.key_or_group, _ACTIONS[override.type]
    key = key.lower() if key.lower() in GROUPS else key
    if not key:
        raise InputError(f"The override {text!r} has no key.")
    if override.package is not None:
        raise InputError(f"{text}: a package (@) is not supported. Write {key}=... without it.")
    if key == "hydra" or override.is_hydra_override():
        raise InputError(
            f"{key}: Hydra's own settings are not supported. Use --out for the folder, -m for a "
            "sweep and engine= for the workers."
        )
    if not override.is_sweep_override():
        return Change(key, _plain(key, override._value), action)
    if action == "~":
        raise InputError(f"{text}: a deletion cannot be swept.")
    return Sweep(key, _levels(key, override._value), action, key)


def _levels(key: str, sweep: Any) -> list[Any]:
    if isinstance(sweep, hydra.IntervalSweep):
        raise InputError(f"{key}: an interval has no levels. Use range(), or a sampled study.")
    if isinstance(sweep, hydra.Glob):
        if key not in GROUPS:
            raise InputError(f"{key}: glob chooses among the built-in names of case or search.")
        levels = sweep.filter(options(key))
    elif isinstance(sweep, hydra.RangeSweep):
        levels = _range(key, sweep)
    else:
        levels = [_plain(key, level) for level in sweep.list]
    if not levels:
        raise InputError(f"{key}: the sweep has no values.")
    return levels


def _range(key: str, sweep: hydra.RangeSweep) -> list[Any]:
    """In decimal arithmetic, so that 0.05 + 0.1 is 0.15."""
    given = sweep.start, sweep.stop, sweep.step
    start, stop, step = (Decimal(str(number)) for number in given)
    if not step or not all(number.is_finite() for number in (start, stop, step)):
        raise InputError(f"{key}: a range needs finite ends and a step other than 0.")
    count = math.ceil((stop - start) / step)
    if count > limits.CASES:
        raise InputError(f"{key}: the range has {count:,} values; the limit is {limits.CASES:,}.")
    kind = int if all(isinstance(number, int) for number in given) else float
    return [kind(start + place * step) for place in range(count)]


def _plain(key: str, value: Any) -> Any:
    """The value as plain data. What Hydra would give a further meaning is refused."""
    if isinstance(value, list):
        return [_plain(key, item) for item in value]
    if isinstance(value, dict):
        return {str(name): _plain(key, item) for name, item in value.items()}
    if isinstance(value, hydra.Sweep | hydra.Glob):
        raise InputError(f"{key}: a sweep cannot stand inside a list, a mapping or another sweep.")
    if isinstance(value, hydra.QuotedString):
        value = value.text
    if isinstance(value, str) and "${" in value:
        raise InputError(f"{key}: interpolation, as in {value}, is not supported. Give the value.")
    if value == "???":
        raise InputError(f"{key}: ??? marks a missing value. Give the value.")
    return value
