"""``defaults`` lists, by which a config file builds on others, as in Hydra."""

import os
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import islice
from pathlib import Path
from typing import Any

from slotwise.config.changes import merged
from slotwise.config.superseded import without_superseded
from slotwise.errors import InputError

SELF = "_self_"
MOST_LEVELS = 20
MOST_FILES = 200  # counting a file each time it is named

Find = Callable[[str, Path], Path]
"""From an entry of the list and the folder of the file that holds it, to the entry's file."""


def with_defaults(data: Any, path: Path | None, find: Find, read: Callable[[Path], Any]) -> Any:
    """``data`` merged with everything it builds on. ``path`` is its file, if it has one."""
    if not isinstance(data, dict) or "defaults" not in data:
        return data
    layers = list(islice(_layers(data, [path] if path else [], find, read), MOST_FILES + 1))
    if len(layers) > MOST_FILES:
        raise InputError(f"{path or 'case'}: defaults: the limit is {MOST_FILES} files in all.")
    return reduce(_built_on, layers)


def _built_on(base: dict[str, Any], layer: dict[str, Any]) -> Any:
    return merged(without_superseded(base, merged(base, layer)), layer)


def _layers(
    data: dict[str, Any], chain: list[Path], find: Find, read: Callable[[Path], Any]
) -> Iterator[dict[str, Any]]:
    """The keys of each file in the order of merging. ``chain`` holds the files that led here."""
    where = f"{chain[-1]}: defaults" if chain else "case.defaults"
    for entry in _entries(data.get("defaults"), where):
        if entry == SELF:
            yield {key: value for key, value in data.items() if key != "defaults"}
            continue
        try:
            path = find(entry, chain[-1].parent if chain else Path())
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if os.path.realpath(path) in map(os.path.realpath, chain):
            circle = " -> ".join(map(str, [*chain, path]))
            raise InputError(f"{where}: the files build on each other in a circle: {circle}.")
        if len(chain) >= MOST_LEVELS:
            raise InputError(f"{where}: the chain is deeper than the limit of {MOST_LEVELS} files.")
        base = read(path)
        if not isinstance(base, dict):
            raise InputError(f"{where}: {path} must be a set of keys and values.")
        yield from _layers(base, [*chain, path], find, read)


def _entries(defaults: Any, where: str) -> list[str]:
    """The list, checked. The file's own keys come last unless it places ``_self_`` itself."""
    if not isinstance(defaults, list | tuple | None):
        raise InputError(f"{where}: must be a list, such as [open_access/case0].")
    entries: dict[str, None] = {}
    for entry in defaults or ():
        if not isinstance(entry, str | os.PathLike) or not str(entry).strip():
            raise InputError(
                f"{where}: each entry is a file, a built-in name or {SELF}, not {entry!r:.60}."
            )
        if str(entry) in entries:
            raise InputError(f"{where}: {entry} is listed twice.")
        entries[str(entry)] = None
    return list(entries | {SELF: None})
