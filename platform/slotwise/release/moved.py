"""Keeps the import paths of earlier releases working for the modules that have moved since."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "slotwise.cancellation": "slotwise.progress.cancellation",
    "slotwise.clock": "slotwise.text.clock",
    "slotwise.engine.ray_address": "slotwise.engine.ray.address",
    "slotwise.engine.ray_client": "slotwise.engine.ray.client",
    "slotwise.engine.ray_compiling": "slotwise.engine.ray.compiling",
    "slotwise.engine.ray_failure": "slotwise.engine.ray.failure",
    "slotwise.engine.ray_head": "slotwise.engine.ray.head",
    "slotwise.engine.ray_notices": "slotwise.engine.ray.notices",
    "slotwise.engine.ray_pool": "slotwise.engine.ray.pool",
    "slotwise.engine.ray_scaling": "slotwise.engine.ray.scaling",
    "slotwise.engine.ray_session": "slotwise.engine.ray.session",
    "slotwise.files.moments": "slotwise.files.datetimes",
    "slotwise.fingerprint": "slotwise.release.fingerprint",
    "slotwise.intervals": "slotwise.estimates.intervals",
    "slotwise.limits": "slotwise.task.limits",
    "slotwise.names": "slotwise.text.names",
    "slotwise.observer": "slotwise.progress.observer",
    "slotwise.ratios": "slotwise.estimates.ratios",
    "slotwise.verbs": "slotwise.api",
    "slotwise.verbs.review": "slotwise.api.review",
    "slotwise.verbs.simulate": "slotwise.api.simulate",
    "slotwise.version": "slotwise.release.version",
    "slotwise.wording": "slotwise.estimates.wording",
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
