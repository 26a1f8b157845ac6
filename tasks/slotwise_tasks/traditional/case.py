"""The traditional clinic as a task: its keys, joined to its planning and its simulator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from slotwise.task.case import Demand, Plan
from slotwise.task.session import Template, Week
from slotwise_tasks.traditional import planning
from slotwise_tasks.traditional.schema import SessionChanges, TraditionalClinic
from slotwise_tasks.traditional.service import DemandRange, Service

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["DemandRange", "Service", "SessionChanges", "TraditionalCase"]


class TraditionalCase(TraditionalClinic):
    def check_searchable(self, current: Week | None) -> None:
        planning.check(self, current)

    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        return planning.plans(self, current, seconds)

    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        if self.has_one_punctual_queue():
            from slotwise_tasks.traditional.punctual.model import PunctualModel

            return PunctualModel(self, session, demand, given)
        from slotwise_tasks.traditional.general.model import GeneralModel

        return GeneralModel(self, session, demand, given)
