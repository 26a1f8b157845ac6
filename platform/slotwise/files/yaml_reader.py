"""Reads YAML as plain data only: no tags that build objects, no interpolation, bounded size.

Scalars follow YAML 1.2, where ``8:30`` and ``no`` are text, ``010`` is ten and ``1e6`` a number.
"""

import re
from typing import Any

import yaml

from slotwise.errors import InputError
from slotwise.files.text import File, decode, read_bytes
from slotwise.task import limits

_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]{0,30}",
    "float": r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own convention)
        None: [(_TAG + tag, re.compile(f"(?:{pattern})$")) for tag, pattern in _SCALARS.items()]
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = self._nodes = 0
        self._sizes: dict[int, tuple[int, int]] = {}  # expanded nodes and height, by id(node)

    def compose_node(self, parent: Any, index: Any) -> Any:
        event, before = self.peek_event(), self._nodes
        self._depth += 1
        if self._depth > limits.YAML_DEPTH:
            raise _problem(f"nesting is deeper than the limit of {limits.YAML_DEPTH}", event)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if not isinstance(event, yaml.AliasEvent):
            self._nodes += 1
            self._sizes[id(node)] = self._nodes - before, 1 + self._tallest_child(node)
        elif id(node) in self._sizes:
            self._nodes += self._sizes[id(node)][0]
        else:
            raise _problem("an alias refers to something that contains it", event)
        if self._nodes > limits.YAML_NODES:
            raise _problem(
                f"with aliases expanded, values pass the limit of {limits.YAML_NODES:,}", event
            )
        if self._sizes[id(node)][1] > limits.YAML_DEPTH:
            raise _problem(f"nesting is deeper than the limit of {limits.YAML_DEPTH}", event)
        return node

    def _tallest_child(self, node: Any) -> int:
        if isinstance(node, yaml.ScalarNode):
            return 0
        children = [v for _, v in node.value] if isinstance(node, yaml.MappingNode) else node.value
        return max((self._sizes[id(child)][1] for child in children), default=0)

    def compose_mapping_node(self, anchor: Any) -> Any:
        """Keys are text, and none comes twice."""
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _problem("a key must be a word", key)
            if key.value in lines:
                raise _problem(
                    f"duplicate key {key.value!r}, first on line {lines[key.value]}", key
                )
            if key.tag != _TAG + "merge":
                key.tag, lines[key.value] = _TAG + "str", key.start_mark.line + 1
        return node


_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value.replace("_", "")))


def _problem(text: str, at: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=text, problem_mark=at.start_mark)


def read_yaml(path: File, encoding: str | None = None) -> Any:
    text = decode(read_bytes(path, limits.YAML_BYTES), str(path), encoding)
    # Pasted text brings no-break spaces, and tabs at line ends. YAML takes neither as space.
    text = "\n".join(line.rstrip() for line in re.split(r"\r\n?|\n", text.replace("\xa0", " ")))
    try:
        return yaml.load(text + "\n", _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = error.problem or ""
        if "'\\t'" in problem:
            problem = "YAML takes spaces, not tabs"
        elif "but got '{'" in problem and "${" in text:
            problem = 'within {...} or [...], a reference needs quotes, as in "${.mean}"'
        elif "constructor for the tag" in problem:
            problem = "tags are not allowed: the file holds plain data only"
        raise InputError(f"{path}{line}: {problem}.") from None
    except (yaml.YAMLError, ValueError, LookupError, AttributeError) as error:  # as from `!!int x`
        raise InputError(f"{path}: {str(error).splitlines()[0]}.") from None
