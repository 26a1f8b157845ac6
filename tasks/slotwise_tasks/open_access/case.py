"""The open-access clinic as a task: its keys, joined to its simulator."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from slotwise.task.case import Demand
from slotwise.task.session import Template
from slotwise_tasks.clinic import Clinic
from slotwise_tasks.open_access.schema import (
    PREBOOKED,
    Attendance,
    OpenAccessClinic,
    SameDay,
    WalkIn,
)

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["PREBOOKED", "Attendance", "OpenAccessCase", "SameDay", "WalkIn"]


class OpenAccessCase(OpenAccessClinic):
    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        from slotwise_tasks.open_access.model import DayModel

        return DayModel(self, demand, given)

    def reweighted(self, ratio: float) -> Clinic:
        return _ByCost(**dict(super().reweighted(ratio)))


class _ByCost(OpenAccessCase):
    """The trade-off is between minutes alone, whoever is seen in them."""

    per_same_day_patient: ClassVar[bool] = False
