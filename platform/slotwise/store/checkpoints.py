"""Saves a dataclass of plain data and arrays as one NumPy archive, without pickling.

The archive holds a JSON tree and the arrays that it points to. Loading checks the tree against the
dataclass's annotations, so it can build nothing that they do not name.
"""

import io
import json
import logging
import zipfile
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ConfigDict, TypeAdapter

from slotwise.files.atomic import read_whole, write_whole
from slotwise.release.fingerprint import fingerprint

State = TypeVar("State")

_log = logging.getLogger("slotwise")
_ARRAY = "<array>"


def save_state(path: Path, state: object) -> None:
    arrays: dict[str, Any] = {}

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        if isinstance(value, np.generic):
            return value.item()
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {_ARRAY: [name]}

    tree = json.dumps({"code": fingerprint(), "state": state}, default=plain)
    archive = io.BytesIO()
    np.savez(archive, tree=np.frombuffer(tree.encode(), np.uint8), allow_pickle=False, **arrays)
    write_whole(path, archive.getvalue())


def load_state(path: Path, kind: type[State]) -> State | None:
    """None if there is no usable checkpoint. Other code might not continue it in the same way."""
    if not path.exists():
        return None
    try:
        with np.load(io.BytesIO(read_whole(path)), allow_pickle=False) as archive:

            def put_back(node: dict[str, Any]) -> Any:
                name = node[_ARRAY][0] if node.keys() == {_ARRAY} else None
                return archive[name] if isinstance(name, str) else node

            saved = json.loads(archive["tree"].tobytes(), object_hook=put_back)
        if saved["code"] == fingerprint():
            (state,) = _reader(kind).validate_python([saved["state"]])  # type: ignore[arg-type]
            return state
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        pass
    _log.warning("%s is damaged or from another version, so its case starts again.", path)
    return None


@cache
def _reader(kind: Any) -> TypeAdapter[Any]:
    """Of a list, since pydantic takes no config for a dataclass itself."""
    return TypeAdapter(list[kind], config=ConfigDict(arbitrary_types_allowed=True, extra="forbid"))
