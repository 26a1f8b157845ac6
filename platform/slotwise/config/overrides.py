"""Reads overrides in Hydra's grammar, and applies changes to a composed config."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, QuotedString, RangeSweep, ValueType
from hydra.errors import HydraException

from slotwise import limits
from slotwise.config.groups import options
from slotwise.errors import InputError
from slotwise.names import name_key

Overrides = Sequence[str] | Mapping[str, Any]
"""Strings as on the command line, or values by dotted key."""

Changes = dict[str, Any]
DELETE = object()


def parse_overrides(overrides: Overrides) -> tuple[Changes, dict[str, list[Any]]]:
    """The single values, and the levels of each key that is swept."""
    if isinstance(overrides, Mapping):
        return dict(overrides), {}
    changes: Changes = {}
    sweeps: dict[str, list[Any]] = {}
    parser = OverridesParser.create()
    for text in [overrides] if isinstance(overrides, str) else overrides:
        if sum(map(text.count, "[{(")) > limits.OVERRIDE_BRACKETS:
            raise InputError(f"The override {text[:40]!r}... has too many brackets: use a file.")
        try:
            (override,) = parser.parse_overrides([text])
        except HydraException as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"Cannot read the override {text!r} as key=value: {reason}") from None
        key = override.key_or_group
        changes.pop(key, None)
        sweeps.pop(key, None)
        if override.is_delete():
            changes[key] = DELETE
        elif override.is_sweep_override():
            sweeps[key] = _levels(key, override)
        else:
            changes[key] = override.value()
    return changes, sweeps


def _levels(key: str, override: Any) -> list[Any]:
    sweep = override._value
    if override.value_type == ValueType.INTERVAL_SWEEP:
        raise InputError(f"{key}: an interval has no levels. Use range(), or a sampled study.")
    if isinstance(sweep, Glob):
        levels = sweep.filter(options(key))
    elif isinstance(sweep, RangeSweep):
        levels = _range(key, sweep)
    else:
        levels = [_plain(level) for level in sweep.list]
    if not levels:
        raise InputError(f"{key}: the sweep has no values.")
    return levels


def _range(key: str, sweep: RangeSweep) -> list[Any]:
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


def _plain(value: Any) -> Any:
    if isinstance(value, QuotedString):
        return value.text
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return value


def changed(tree: Any, key: str, value: Any) -> Any:
    """A copy of ``tree`` with one dotted key set. What is untouched is shared, not copied."""
    return _changed(tree, key.split("."), value, key)


def _changed(node: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        # A mapping merges, as in Hydra, unless it names a distribution, whose parameters differ.
        if isinstance(node, dict) and isinstance(value, dict) and "distribution" not in value:
            return node | {k: _changed(node.get(k), [], v, key) for k, v in value.items()}
        return value
    step, *rest = path
    place: Any
    if isinstance(node, list):
        if not step.isdecimal() or int(step) >= len(node):
            raise InputError(f"{key}: {step} is not a position in a list of {len(node)}, from 0.")
        copy: Any = list(node)
        place, inner = int(step), node[int(step)]
    else:
        copy = dict(node) if isinstance(node, dict) else {}
        alike = (own for own in copy if name_key(str(own)) == name_key(step))
        place = step if step in copy else next(alike, step)
        inner = copy.get(place)
        if value is DELETE and place not in copy:
            raise InputError(f"~{key}: there is no such key to delete.")
    if value is DELETE and not rest:
        del copy[place]
    else:
        copy[place] = _changed(inner, rest, value, key)
    return copy
