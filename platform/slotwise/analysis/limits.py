"""The limits on recommended templates that a stored template breaks."""

import json
from typing import Any

from slotwise.analysis.once import once
from slotwise.store.tables import Tables


def limits_broken(row: Any) -> dict[str, str]:
    """From a row of ``results`` or ``comparisons``: by each limit's key, what breaks it."""
    stored = row.get("limits_broken")
    return dict(json.loads(stored)) if isinstance(stored, str) else {}


def keys_broken(tables: Tables) -> dict[str, list[str]]:
    """In any of the cases, for each baseline or compared template that breaks some."""
    return once(_keys_broken, tables)


def _keys_broken(tables: Tables) -> dict[str, list[str]]:
    columns = ["template_name", "limits_broken"]
    verdicts = tables.read("comparisons", columns).filter(columns).drop_duplicates()
    broken: dict[str, list[str]] = {}
    for row in verdicts.to_dict("records"):
        for key in limits_broken(row):
            if key not in broken.setdefault(row["template_name"], []):
                broken[row["template_name"]].append(key)
    return broken


def keys_broken_by(tables: Tables, template_name: str) -> list[str]:
    return keys_broken(tables).get(template_name, [])


def marked_label(tables: Tables, template_name: str) -> str:
    """Its label, and then any limits that it breaks."""
    label, keys = tables.label(template_name), keys_broken_by(tables, template_name)
    return f"{label} (breaks {', '.join(keys)})" if keys else label
