"""Turns one override in Hydra's grammar into a change or a sweep, and refuses the forms we lack."""

import math
import re
from decimal import Decimal
from typing import Any

from hydra.core.override_parser import types as hydra

from slotwise.config.changes import Action, Change, Sweep
from slotwise.config.file_names import with_file_names_quoted
from slotwise.config.grammar import parsed
from slotwise.config.groups import GROUPS, options
from slotwise.config.references import NO_RESOLVERS
from slotwise.errors import InputError
from slotwise.task import limits

_RESOLVER = re.compile(r"\$\{\s*[\w.-]+\s*:")
_ACTIONS: dict[hydra.OverrideType, Action] = {
    hydra.OverrideType.CHANGE: "",
    hydra.OverrideType.ADD: "+",
    hydra.OverrideType.FORCE_ADD: "++",
    hydra.OverrideType.DEL: "~",
}


def read_override(text: str) -> Change | Sweep:
    override = parsed(with_file_names_quoted(text))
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
            raise InputError(f"{key}: glob chooses among the names of case, search or engine.")
        levels = sweep.filter(options(key))
        if key == "search" and "own" not in sweep.include:  # it cannot run without a _target_
            levels = [level for level in levels if level != "own"]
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
    if isinstance(value, str) and _RESOLVER.search(value):
        raise InputError(f"{key}: {value} {NO_RESOLVERS}")
    if value == "???":
        raise InputError(f"{key}: ??? marks a missing value. Give the value.")
    return value
