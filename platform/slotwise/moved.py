"""Keeps the import paths of release 0.1 working for the modules that have moved since."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "slotwise.files.moments": "slotwise.files.datetimes",
    "slotwise.verbs": "slotwise.api",
    "slotwise.verbs.review": "slotwise.api.review",
    "slotwise.verbs.simulate": "slotwise.api.simulate",
    "slotwise_tasks.thesis": "slotwise_apps.thesis",
    "slotwise_tasks.thesis.page": "slotwise_apps.thesis.page",
    "slotwise_tasks.thesis.reproduce": "slotwise_apps.thesis.reproduce",
    "slotwise_tasks.visits": "slotwise_apps.fit",
    "slotwise_tasks.visits.fit": "slotwise_apps.fit.fit",
    "slotwise_tasks.visits.options": "slotwise_apps.visit_log.options",
}


class _OldPaths:
    """Answers the import of an old path with the very module that now stands for it."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in MOVED else None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])


def keep_old_paths() -> None:
    """The finder goes first, or Python would load a moved package's files a second time."""
    finder: Any = _OldPaths()
    sys.meta_path.insert(0, finder)
