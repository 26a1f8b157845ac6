"""Between the text in a field and the value in a case. What is valid is for the schema to say."""

import math
import re
from typing import Any, Literal

from slotwise_tasks.clinic import CURRENT

Kind = Literal[
    "text", "number", "percent", "list", "names", "number_or_list", "range", "bounds", "choice"
]
_RANGE = re.compile(r"(\d+)\s*(?:to|-|–)\s*(\d*)")


def value_of(text: str, kind: Kind) -> Any:
    """None for an empty field. Text that is no number stays text, and the schema refuses it."""
    if not (text := text.strip()):
        return None
    items = [item.strip() for item in re.split("[,;]", text) if item.strip()]
    match kind:
        case "text":
            return text
        case "choice":
            return {"True": True, "False": False}.get(text, text)
        case "percent" if text.lower() != CURRENT:  # which a target may be
            return f"{text.rstrip('% ')}%"
        case "list":
            return [_number(word) for item in items for word in item.split()]
        case "names":
            return items
        case "number_or_list":
            values = list(map(_number, items))
            return values[0] if len(values) == 1 and not isinstance(values[0], str) else values
        case "range" | "bounds" if found := _RANGE.fullmatch(text):
            return {
                end: _number(n) for end, n in zip(("min", "max"), found.groups(), strict=True) if n
            }
        case "bounds":
            return dict.fromkeys(("min", "max"), _number(text))
    return _number(text)


def text_of(value: Any, kind: Kind) -> str:
    if value is None:
        return ""
    if kind == "percent":
        return value.rstrip("%") if isinstance(value, str) else text_of(100 * value, "number")
    if isinstance(value, dict):
        return f"{value.get('min', 0)} to {value.get('max', '')}".strip()
    if isinstance(value, list | tuple):
        return ", ".join(text_of(item, "number") for item in value)
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _number(text: str) -> Any:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
