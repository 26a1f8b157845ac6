"""The traditional clinic as a task: its keys, joined to its planning and its simulator."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from slotwise.task.case import Demand, Plan
from slotwise.task.nearness import Nearness
from slotwise.task.session import Template, Week, week_totals
from slotwise_tasks.traditional.exact.scope import check_exact
from slotwise_tasks.traditional.keys import SessionChanges
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.service import DemandRange, Service
from slotwise_tasks.traditional.week import planning
from slotwise_tasks.traditional.week.adoption import check_changes, within_limits
from slotwise_tasks.traditional.week.demand import (
    check,
    excess_over_quotas,
    states_demand,
    weekly_demand,
)

if TYPE_CHECKING:
    from slotwise.task.model import Model

__all__ = ["DemandRange", "Service", "SessionChanges", "TraditionalCase"]


class TraditionalCase(TraditionalClinic):
    def doubts_on_search(self, current: Week) -> list[str]:
        if not states_demand(self):
            return []
        return [
            f"case.services.{name}.demand is not stated, though another service's is, so no "
            f"{name} is booked. The current template has {total}. To keep that number, set "
            f"this demand to {total}."
            for name, total in week_totals(current).items()
            if self.services[name].demand is None
        ]

    def check_searchable(self, current: Week | None) -> None:
        check(self, current)
        check_changes(self, current)

    def excess_of_totals(self, totals: Mapping[str, int]) -> dict[str, int]:
        return excess_over_quotas(self.quotas(), totals)

    def always_zero(self) -> list[str]:
        return ["turned_away"] if self.late_limit is None else []

    def check_exact(self, current: Week | None) -> None:
        check_exact(self, weekly_demand(self, current))

    def shape_with(self, current: Week | None) -> Any:
        if current is not None and self.nearness() != Nearness():
            return self.shape(), self.nearness(), current
        if current is None or states_demand(self):
            return self.shape()
        return self.shape(), sorted(week_totals(current).items())

    def plans(self, current: Week | None, seconds: float) -> list[Plan]:
        plans = partial(planning.plans, self, current, seconds)
        return within_limits(self, current, plans, seconds, seed=0)

    def plans_by_cost(self, current: Week | None, seconds: float, seed: int) -> list[Plan]:
        plans = partial(planning.plans_by_cost, self, current, seconds, seed)
        return within_limits(self, current, plans, seconds, seed)

    def model(self, session: int, demand: Demand, given: Sequence[Template] = ()) -> "Model":
        from slotwise_tasks.traditional.simulators import session_model

        return session_model(self.resolved(session), demand, given)
