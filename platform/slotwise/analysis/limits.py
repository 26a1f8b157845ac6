"""The limits on recommended templates that a stored template breaks."""

import json
from typing import Any

from slotwise.store.tables import Tables


def limits_broken(row: Any) -> dict[str, str]:
    """From a row of ``results`` or ``comparisons``: by each limit's key, what breaks it."""
    stored = row.get("limits_broken")
    return dict(json.loads(stored)) if isinstance(stored, str) else {}


def keys_broken_by(tables: Tables, template_name: str) -> list[str]:
    """By a baseline or a compared template, in any of the cases."""
    rows = tables.comparisons[tables.comparisons["template_name"] == template_name]
    verdicts = rows.filter(["limits_broken"]).drop_duplicates().to_dict("records")
    return list(dict.fromkeys(key for row in verdicts for key in limits_broken(row)))


def marked_label(tables: Tables, template_name: str) -> str:
    """Its label, and then any limits that it breaks."""
    label, keys = tables.label(template_name), keys_broken_by(tables, template_name)
    return f"{label} (breaks {', '.join(keys)})" if keys else label
