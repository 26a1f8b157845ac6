"""Writes a tree of ``CaseValue`` as a YAML case with comments."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from slotwise_apps.fit.estimates import CaseValue

_KEYWORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}


def values_of(tree: dict[str, Any]) -> dict[str, Any]:
    return {
        key: node.value if isinstance(node, CaseValue) else values_of(node)
        for key, node in tree.items()
        if not isinstance(node, CaseValue) or node.value is not None
    }


def assumptions_in(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str, str]]:
    """Each assumption's key, value and reason."""
    for key, node in tree.items():
        if not isinstance(node, CaseValue):
            yield from assumptions_in(node, f"{prefix}{key}.")
        elif node.assumed:
            yield prefix + key, _flow(node.value), node.note


def evidence_in(tree: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The key, value and evidence of what the log shows about the clinic and its priorities."""
    services = tree.get("services", {})
    priorities = {
        f"services.{n}.priority": s["priority"] for n, s in services.items() if "priority" in s
    }
    for key, node in (tree | priorities).items():
        if isinstance(node, CaseValue) and node.note and not node.assumed and key != "duration":
            is_long = isinstance(node.value, dict) and "values" in node.value
            yield key, "as logged" if is_long else _flow(node.value), node.note


def case_text(tree: dict[str, Any], preamble: list[str]) -> str:
    comments = [f"# {line}" for text in preamble for line in textwrap.wrap(_visible(text), 98)]
    return "\n".join([*comments, "", *_lines(tree, "")]) + "\n"


def _visible(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _lines(tree: dict[str, Any], indent: str) -> Iterator[str]:
    for key, node in tree.items():
        if not isinstance(node, CaseValue):
            yield f"{indent}{_flow(key)}:"
            yield from _lines(node, indent + "  ")
            continue
        line = f"{indent}{'# ' if node.value is None else ''}{_flow(key)}: {_flow(node.value)}"
        note = f"# {'ASSUMPTION: ' if node.assumed else ''}{node.note}" if node.note else ""
        if isinstance(node.value, list) and any(isinstance(item, dict) for item in node.value):
            yield f"{indent}{_flow(key)}:  {note}".rstrip()
            yield from (f"{indent}  - {_flow(item)}" for item in node.value)
            continue
        if len(line) + len(note) <= 98:
            yield f"{line}  {note}".rstrip()
            continue
        yield from filter(str.strip, [indent + note])
        if isinstance(node.value, dict) and "values" in node.value:
            yield from textwrap.wrap(line, 100, subsequent_indent=indent + "  ")
        else:
            yield line


def _flow(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        is_plain = re.fullmatch(r"[a-z]\w*", value) and value not in _KEYWORDS
        return value if is_plain else json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}"
