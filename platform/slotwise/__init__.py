"""Slotwise: appointment templates for outpatient clinics, by simulation and search.

Each command is a function here. They load on first use, so that importing the package is instant.
Applications add theirs through the ``slotwise.functions`` entry point. ``__init__.pyi`` lists the
names for type checkers.
"""

from functools import cache
from importlib import import_module
from typing import Any

from slotwise.release.moved import keep_old_paths

keep_old_paths()

_SUBPACKAGES = ("analysis", "figures")
_MODULES = {
    "slotwise.api.compare_searches": ("SearchComparison", "compare_searches"),
    "slotwise.api.preview": ("preview",),
    "slotwise.api.problem": ("problem",),
    "slotwise.api.review": ("load", "report", "robustness"),
    "slotwise.api.simulate": ("evaluate", "optimize", "study", "trace"),
    "slotwise.config.overrides": ("choice",),
    "slotwise.errors": ("Cancelled", "CasesFailed", "InputError", "SlotwiseError"),
    "slotwise.files.options": ("Reading",),
    "slotwise.files.questions": ("OpenQuestions", "Question"),
    "slotwise.pipeline.problem": ("Problem",),
    "slotwise.progress.observer": ("Observer", "Progress"),
    "slotwise.store.tables": ("Tables",),
    "slotwise.release.version": ("__version__",),
}


@cache
def _from_applications() -> dict[str, Any]:
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group="slotwise.functions")}


def _public_names() -> list[str]:
    return sorted({*(name for names in _MODULES.values() for name in names), *_from_applications()})


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return _public_names()
    if name in _SUBPACKAGES:
        return import_module(f"slotwise.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(module), name)
    if not name.startswith("_") and name in _from_applications():
        return _from_applications()[name].load()
    raise AttributeError(f"module 'slotwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*_public_names(), *_SUBPACKAGES]
