"""Slotwise: appointment templates for outpatient clinics, by simulation and search.

Each command is a function here. They load on first use, so that importing the package is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Importing a subpackage binds its name here, once. Doing it now leaves `report` to the function.
import_module("slotwise.report")
del globals()["report"]

_HOMES = {
    "slotwise.errors": ("CasesFailed", "InputError", "SlotwiseError"),
    "slotwise.files.options": ("Reading",),
    "slotwise.store.tables": ("Tables",),
    "slotwise.verbs.review": ("load", "report", "robustness"),
    "slotwise.verbs.simulate": ("evaluate", "optimize", "study", "trace"),
    "slotwise.version": ("__version__",),
    "slotwise_tasks.thesis.reproduce": ("reproduce",),
    "slotwise_tasks.visits.fit": ("fit",),
    "slotwise_tasks.visits.options": ("FitOptions",),
}

if TYPE_CHECKING:
    from slotwise.errors import CasesFailed, InputError, SlotwiseError
    from slotwise.files.options import Reading
    from slotwise.store.tables import Tables
    from slotwise.verbs.review import load, report, robustness
    from slotwise.verbs.simulate import evaluate, optimize, study, trace
    from slotwise.version import __version__
    from slotwise_tasks.thesis.reproduce import reproduce
    from slotwise_tasks.visits.fit import fit
    from slotwise_tasks.visits.options import FitOptions

__all__ = [
    "CasesFailed",
    "FitOptions",
    "InputError",
    "Reading",
    "SlotwiseError",
    "Tables",
    "__version__",
    "evaluate",
    "fit",
    "load",
    "optimize",
    "report",
    "reproduce",
    "robustness",
    "study",
    "trace",
]


def __getattr__(name: str) -> Any:
    if name in ("analysis", "figures"):
        return import_module(f"slotwise.{name}")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'slotwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "analysis", "figures"]
