"""A run: one validated case with its settings and templates, named by a hash of them all."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from slotwise.config.settings import Settings
from slotwise.task.case import Case
from slotwise.task.fields import without_added_defaults
from slotwise.task.nearness import CURRENT, Nearness
from slotwise.task.session import Week
from slotwise.task.standing import Standing
from slotwise.task.targets import Target, applying

Verb = Literal["optimize", "evaluate"]
_SEARCH_ONLY = {"search", "tradeoff", "phase1_seconds"}


def digest(data: Any) -> str:
    text = json.dumps(data, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Run:
    verb: Verb
    label: str
    case: Case
    settings: Settings
    given: dict[str, Week]  # to evaluate, the first being reported; or to optimise, CURRENT
    current_name: str = CURRENT  # among ``given``, if it is there
    standing: Standing | None = None  # of the case's back-test; no part of the id

    @property
    def current(self) -> Week | None:
        return self.given.get(self.current_name)

    @property
    def targets(self) -> list[Target]:
        return applying(self.case.limits(), has_current=self.current is not None)

    @property
    def refers_to_current(self) -> bool:
        """Whether a limit or a target does, and there is a current template."""
        is_target = any(target.is_current for target in self.targets)
        return self.current is not None and (is_target or self.case.nearness() != Nearness())

    @cached_property
    def full_config(self) -> dict[str, Any]:
        """Everything that decides the result, resolved, and nothing else."""
        unused = _SEARCH_ONLY if self.verb == "evaluate" else None
        return {
            "verb": self.verb,
            "case": self.case.model_dump(mode="json"),
            **self.settings.model_dump(mode="json", exclude=unused),
            "templates": [[name, week] for name, week in self.given.items()],
            **({"current": self.current_name} if self.refers_to_current else {}),
        }

    @cached_property
    def config(self) -> dict[str, Any]:
        """``full_config`` without the keys added since the first release, while at defaults."""
        case = without_added_defaults(self.case, self.full_config["case"])
        return without_added_defaults(self.settings, self.full_config) | {"case": case}

    @cached_property
    def id(self) -> str:
        order = self.case.key_order()
        return digest([self.config, order] if order else self.config)
