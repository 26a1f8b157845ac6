"""Writes the list of changes from the current template to the recommended one."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from typing import Any

from slotwise.text.names import guarded

_PLACES = [f"{side}_{name}" for side in ("from", "to") for name in ("session", "provider", "start")]
_HEADER = ["step", "service", *_PLACES, "cost", "mean_wait", "overtime"]


def changes_csv(changes: Iterable[Mapping[Any, Any]]) -> bytes:
    """From one case's rows of the table ``changes``: ``tables.changes.to_dict("records")``."""
    text = io.StringIO()
    rows = ([_cell(change.get(column)) for column in _HEADER] for change in changes)
    csv.writer(text, lineterminator="\n").writerows([_HEADER, *rows])
    # Excel takes a file without a byte-order mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else round(value, 4)
    return guarded(value) if isinstance(value, str) else value
