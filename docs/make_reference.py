"""Writes ``reference/python.md`` from the public docstrings: ``python docs/make_reference.py``."""

import ast
import dataclasses
import inspect
import re
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from docstring_parser import Docstring
from docstring_parser.google import parse

PAGE = Path(__file__).parent / "reference" / "python.md"
PACKAGES = ("slotwise", "slotwise.analysis", "slotwise.figures")
FOR_TASK_AUTHORS = {
    "slotwise.task.case": ("Case", "Plan", "Demand", "Metric", "SLOT_WAIT"),
    "slotwise.task.targets": ("Target",),
    "slotwise.task.exact": ("ExactCost",),
    "slotwise.task.session": ("Session", "SlotLimit", "Hours", "Template", "Week"),
    "slotwise.task.model": ("Model", "Event", "Waits", "Usage"),
    "slotwise.task.streams": ("Streams",),
    "slotwise.space.genes": ("GenePerAppointment", "GenePerSlot"),
    "slotwise.task.fields": ("Added", "Probability"),
}
# A task only builds these. Their methods serve the searches, and may change.
CONSTRUCTOR_ONLY = ("GenePerAppointment", "GenePerSlot")

INTRODUCTION = """\
# Python reference

<!-- Generated. Edit the docstrings, then run: python docs/make_reference.py -->

This page lists what is public. Later releases keep these names, their arguments and the columns
named here working; they may add more, and a name that changes stays as an alias. The distributions
in `slotwise.task.distributions` and the parts for kernels in `slotwise.compiled` are public too.
Anything else that can be imported is internal, and may change.

The [glossary](glossary.md) explains the words, and [Results](results.md) the stored tables.
Every function in `slotwise.figures` returns a Matplotlib `Figure`. The modules after it are for
[writing a task](../developing/adding-a-task.md).
"""


class Entry(NamedTuple):
    """A public name. ``owner`` is the module or the class that offers it."""

    owner: Any
    name: str
    value: Any

    @property
    def title(self) -> str:
        return f"{self.owner.__name__}.{self.name}"

    @property
    def is_function(self) -> bool:
        return inspect.isfunction(self.value)

    @property
    def is_class(self) -> bool:
        return _is_our_class(self.value)

    @property
    def is_alias(self) -> bool:
        return (self.is_function or self.is_class) and self.value.__name__ != self.name

    @property
    def docstring(self) -> Docstring:
        if self.is_function or self.is_class or inspect.isclass(self.owner):
            return parse(self.value.__doc__ or "")
        return parse(_text_after_assignment(self.name, self.value))

    @property
    def parameters(self) -> list[inspect.Parameter] | None:
        """None for what users do not call, such as a property, an error or a base class."""
        if self.is_class:
            if issubclass(self.value, Exception) or inspect.isabstract(self.value):
                return None
        elif not self.is_function:
            return None
        found = inspect.signature(self.value).parameters.values()
        return [parameter for parameter in found if parameter.name != "self"]


def _is_our_class(value: Any) -> bool:
    return inspect.isclass(value) and value.__module__.startswith("slotwise")


def _text_after_assignment(name: str, value: Any) -> str:
    """Python discards the docstring of a constant or a type alias, so read it from the source."""
    for path, module in sorted(sys.modules.items()):
        if path.startswith("slotwise") and vars(module).get(name) is value:
            for statement, following in pairwise(ast.parse(inspect.getsource(module)).body):
                match statement, following:
                    case ast.Assign([ast.Name(target)]), ast.Expr(ast.Constant(str(text))):
                        if target == name:
                            return text
    return ""


def _members(entry: Entry) -> Iterator[Entry]:
    if entry.is_class and not entry.is_alias and entry.name not in CONSTRUCTOR_ONLY:
        for name, member in vars(entry.value).items():
            member = member.__func__ if isinstance(member, classmethod | staticmethod) else member
            is_code = inspect.isfunction(member) or isinstance(member, property | cached_property)
            if is_code and not name.startswith("_"):
                yield Entry(entry.value, name, member)


def public_entries() -> dict[str, list[Entry]]:
    """By module: its names, the classes that its functions return, and each class's members."""
    names = {
        path: sorted(import_module(path).__all__, key=lambda name: (not name[0].islower(), name))
        for path in PACKAGES
    } | FOR_TASK_AUTHORS
    listed = {
        path: [
            Entry(import_module(path), name, getattr(import_module(path), name)) for name in offered
        ]
        for path, offered in names.items()
    }
    classes = {entry.value for entries in listed.values() for entry in entries if entry.is_class}
    for entries in listed.values():
        for function in [entry.value for entry in entries if entry.is_function]:
            result = inspect.signature(function).return_annotation
            if _is_our_class(result) and result not in classes:
                classes.add(result)
                entries.append(Entry(import_module(result.__module__), result.__name__, result))
    return {
        path: [part for entry in entries for part in (entry, *_members(entry))]
        for path, entries in listed.items()
    }


class _Shown(str):
    """A default that a signature shows without quotes."""

    __repr__ = str.__str__


def _default(entry: Entry, parameter: inspect.Parameter) -> Any:
    default = parameter.default
    if entry.is_class and dataclasses.is_dataclass(entry.value):
        field = next(f for f in dataclasses.fields(entry.value) if f.name == parameter.name)
        if field.default_factory is not dataclasses.MISSING:
            return field.default_factory()
    if dataclasses.is_dataclass(default) and default == type(default)():
        return _Shown(f"{type(default).__name__}()")
    return default


def _signature(entry: Entry, parameters: list[inspect.Parameter]) -> str:
    """Without annotations, which each version of Python prints in another way."""
    bare = [p.replace(annotation=p.empty, default=_default(entry, p)) for p in parameters]
    return f"`{entry.name}{inspect.Signature(bare)}`"


def _markdown(text: str | None) -> str:
    return re.sub(r"(?<!\n)\n(?!\n) *", " ", (text or "").strip()).replace("``", "`")


def _section(entry: Entry, module: str) -> list[str]:
    """The paragraphs about one name."""
    is_member, doc = inspect.isclass(entry.owner), entry.docstring
    is_offered = is_member or entry.owner.__name__ == module  # or else only returned
    heading = f"{'####' if is_member else '###'} `{entry.title if is_member else entry.name}`"
    if entry.is_alias:
        return [heading, f"An older name of `{entry.value.__name__}`."]
    notes = []
    if is_offered and (parameters := entry.parameters) is not None:
        notes.append(_signature(entry, parameters))
    if getattr(entry.value, "__isabstractmethod__", False):
        notes.append("(a subclass must define it)")
    if entry.is_class and issubclass(entry.value, Exception):
        bases = " and ".join(f"`{base.__name__}`" for base in entry.value.__bases__)
        notes.append(f"A subclass of {bases}.")
    items = []
    has_both = len({item.args[0] for item in doc.params}) > 1  # arguments and attributes
    for item in doc.params:
        kind = "**Attribute** " if has_both and item.args[0] == "attribute" else ""
        items.append(f"- {kind}`{item.arg_name}`: {_markdown(item.description)}")
    if doc.returns:
        items.append(f"- **Returns:** {_markdown(doc.returns.description)}")
    items += [f"- **Raises** `{e.type_name}`: {_markdown(e.description)}" for e in doc.raises]
    words = f"{_markdown(doc.short_description)} {_markdown(doc.long_description)}".strip()
    return [part for part in (heading, " ".join(notes), words, "\n".join(items)) if part]


def page() -> str:
    parts = [INTRODUCTION.strip()]
    for module, entries in public_entries().items():
        parts.append(f"## `{module}`")
        parts += [part for entry in entries for part in _section(entry, module)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8", newline="\n")
