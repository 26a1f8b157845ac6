"""Writes a tree of ``CaseValue`` as a YAML case with comments."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from slotwise_apps.estimation.estimates import CaseValue

_KEYWORDS = {"true", "false", "null", "yes", "no", "on", "off", "y", "n"}
_ESTIMATES = re.compile(  # the table of estimates has these
    r"duration|(prebooked|same_day|walk_in)\..*"
    r"|services\..*\.(no_show|intake|duration|demand|lateness|walk_ins_per_hour)"
)


def values_of(node: Any) -> Any:
    """As plain data: without the comments, and without the keys that have no value."""
    if isinstance(node, CaseValue):
        return values_of(node.value)
    if isinstance(node, list):
        return list(map(values_of, node))
    if isinstance(node, dict):
        return {key: values_of(one) for key, one in node.items() if not _is_left_out(one)}
    return node.item() if isinstance(node, np.generic) else node


def _is_left_out(node: Any) -> bool:
    return isinstance(node, CaseValue) and node.value is None


def _commented(node: Any, path: str = "") -> Iterator[tuple[str, CaseValue]]:
    """Each ``CaseValue``, at any depth, by its key as an override names it."""
    if isinstance(node, CaseValue):
        yield path, node
        node = node.value
    if isinstance(node, dict | list):
        for key, inner in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _commented(inner, f"{path}.{key}" if path else str(key))


def _holds_comments(node: Any) -> bool:
    return any(True for _ in _commented(node.value if isinstance(node, CaseValue) else node))


def _in_short(node: CaseValue) -> str:
    """A long list of values is not for the screen."""
    return re.sub(r"values: \[[^]]*\]", "values: as logged", _flow(values_of(node)))


def assumptions_in(tree: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Each assumption's key, value and reason."""
    return ((key, _in_short(one), one.note) for key, one in _commented(tree) if one.assumed)


def evidence_in(tree: dict[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The key, value and evidence of what the log shows, but for the plain estimates."""
    for key, node in _commented(tree):
        is_by_hour = key.endswith("no_show") and isinstance(node.value, list)
        is_estimate = _ESTIMATES.fullmatch(key) and not is_by_hour
        if node.note and not node.assumed and not is_estimate:
            yield key, _beside_its_note(node), node.note


def _beside_its_note(node: CaseValue) -> str:
    if _holds_comments(node):
        return "as below"
    if isinstance(node.value, dict) and "values" in node.value:
        return "as logged"
    if isinstance(node.value, dict) and "by" in node.value:  # a step, whose note has its duration
        return _flow({key: one for key, one in node.value.items() if key != "duration"})
    return _in_short(node)


def case_text(tree: dict[str, Any], preamble: list[str]) -> str:
    comments = [f"# {line}" for text in preamble for line in textwrap.wrap(_visible(text), 98)]
    return "\n".join([*comments, "", *_lines(tree, "")]) + "\n"


def _visible(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _lines(tree: dict[str, Any], indent: str) -> Iterator[str]:
    for key, node in tree.items():
        yield from _entry(f"{'# ' if _is_left_out(node) else ''}{_flow(key)}:", node, indent)


def _entry(opening: str, node: Any, indent: str) -> Iterator[str]:
    """One key of a mapping, or one item of a list. It takes a line for each comment in it."""
    value, note = node, ""
    if isinstance(node, CaseValue):
        value = node.value
        mark = "ASSUMPTION: " if node.assumed else ""
        note = f"# {mark}{_visible(node.note)}" if node.note else ""
    is_table = isinstance(value, list) and any(isinstance(item, dict) for item in value)
    is_block = is_table or _holds_comments(value)
    line = f"{indent}{opening}" if is_block else f"{indent}{opening} {_flow(value)}"
    if len(line) + len(note) <= 98:
        yield f"{line}  {note}".rstrip()
    else:
        yield from filter(str.strip, [indent + note])
        yield from _wrapped(line, indent + "  ")
    if is_block and isinstance(value, dict):
        yield from _lines(value, indent + "  ")
    elif is_block:
        for item in value:
            yield from _entry("-", item, indent + "  ")


def _wrapped(line: str, indent: str) -> list[str]:
    """A long list of numbers is broken, but never a user's name."""
    if "values: [" not in line or '"' in line:
        return [line]
    return textwrap.wrap(line, 100, subsequent_indent=indent, break_on_hyphens=False)


def _flow(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str):
        is_plain = re.fullmatch(r"[a-z]\w*", value) and value not in _KEYWORDS
        return value if is_plain else json.dumps(value, ensure_ascii=False)
    return f"{value:.10g}"
