"""Saves a tree of plain data and arrays as one NumPy archive, without pickling."""

import json
import logging
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from slotwise.files.atomic import replacing
from slotwise.fingerprint import fingerprint

_log = logging.getLogger("slotwise")
_ARRAY = "<array>"


def save_state(path: Path, state: dict[str, Any]) -> None:
    arrays: dict[str, Any] = {}

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        name = f"array{len(arrays)}"
        arrays[name] = value
        return {_ARRAY: [name]}

    tree = json.dumps({"code": fingerprint(), "state": state}, default=set_aside)
    with replacing(path) as file:
        np.savez(file, tree=np.frombuffer(tree.encode(), np.uint8), allow_pickle=False, **arrays)


def load_state(path: Path) -> dict[str, Any] | None:
    """None if there is no usable checkpoint. Other code might not continue it in the same way."""
    if not path.exists():
        return None
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:

            def put_back(node: dict[str, Any]) -> Any:
                name = node[_ARRAY][0] if node.keys() == {_ARRAY} else None
                return archive[name] if isinstance(name, str) else node

            saved = json.loads(archive["tree"].tobytes(), object_hook=put_back)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        saved = {"code": None}
    if saved["code"] != fingerprint():
        _log.warning("%s is damaged or from another version, so its case starts again.", path)
        return None
    return dict(saved["state"])
