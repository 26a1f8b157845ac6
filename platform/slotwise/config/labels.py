"""How the cases of a sweep or study are told apart: a word ``key=value`` for each factor."""

import re
from typing import Any

from slotwise.config.designs import Point


def point_label(point: Point) -> str:
    """Spaces stand only between the words, since ``wording.short_names`` splits on them."""
    values = {} if point.name else dict(point.values)
    if not isinstance(values.get("case"), dict):
        values.pop("case", None)  # its name starts the label
    if point.seed is not None:
        values["seed"] = point.seed
    words = (re.sub(r"#\d+$", "", factor) + f"={_shown(value)}" for factor, value in values.items())
    return " ".join(re.sub(r"\s+", "_", word) for word in words)


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(_shown, value)) + "]"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
