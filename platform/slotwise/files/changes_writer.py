"""Writes the list of changes from the current template to the recommended one."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from slotwise.files.template_writer import csv_bytes
from slotwise.text.names import kept_as_text

_PLACES = [f"{side}_{name}" for side in ("from", "to") for name in ("session", "provider", "start")]
_HEADER = ["step", "service", *_PLACES, "cost", "mean_wait", "overtime"]
_NAMES = ("service", "from_session", "from_provider", "to_session", "to_provider")


def changes_csv(changes: Iterable[Mapping[Any, Any]]) -> bytes:
    """From one case's rows of the table ``changes``: ``tables.changes.to_dict("records")``."""
    rows = ([_cell(column, change.get(column)) for column in _HEADER] for change in changes)
    return csv_bytes([_HEADER, *rows])


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else round(value, 4)
    return kept_as_text(value) if value and column in _NAMES else value
