"""The traditional clinic as a task: its keys, joined to its planning and its simulator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from slotwise.task.case import Demand, Plan
from slotwise.task.session import Template, Week
from slotwise_tasks.traditional import planning
from slotwise_tasks.traditional.schema import (
    DemandRange,
    Service,
    SessionChanges,
    TraditionalClinic,
)

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["DemandRange", "Service", "SessionChanges", "TraditionalCase"]


class TraditionalCase(TraditionalClinic):
    def check_searchable(self, current: Week | None) -> None:
        planning.check(self, current)

    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        return planning.plans(self, current, seconds)

    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        from slotwise_tasks.traditional.model import SessionModel

        return SessionModel(self, session, demand, given)
