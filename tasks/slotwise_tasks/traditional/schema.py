"""A traditional case as a whole: its keys, the sessions that they resolve into, and its metrics."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

from pydantic import model_validator

from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import Session
from slotwise.text.names import check_distinct
from slotwise_tasks.clinic import HEADLINE_METRICS, TIME_METRICS, Clinic
from slotwise_tasks.traditional.doubts import unused_times
from slotwise_tasks.traditional.keys import ClinicKeys
from slotwise_tasks.traditional.refusals import check_steps, check_week
from slotwise_tasks.traditional.resolving import resolve_week
from slotwise_tasks.traditional.service import Quota
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE


class TraditionalClinic(ClinicKeys):
    metrics: ClassVar[tuple[Metric, ...]] = (
        Metric("objective", "Cost", "cost units"),
        Metric("cost", "Cost", "cost units"),
        Metric("avoidable_cost", "Avoidable cost", "cost units"),
        *TIME_METRICS,
        Metric("max_slot_wait", "Mean wait in the worst slot", "min", SLOT_WAIT),
        *HEADLINE_METRICS,
        Metric("time_in_clinic", "Time in clinic per patient", "min", "stay", per="patients_seen"),
        Metric("turned_away", "Patients turned away", "patients"),
        Metric("late_finish", "Last patient leaves after the end by", "min", adds=False),
    )
    tie_break: ClassVar[str | None] = "max_slot_wait"
    above_floor: ClassVar[str | None] = "avoidable_cost"
    books_most: ClassVar[bool] = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lists == "own":
            check_distinct(self.services, also="provider")
        check_steps(self)
        check_week(self, self.resolved_sessions)
        return self

    @cached_property
    def resolved_sessions(self) -> tuple[ResolvedSession, ...]:
        return resolve_week(self)

    def resolved(self, session: int) -> ResolvedSession:
        return self.resolved_sessions[session]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy the cached sessions too, though the keys may have changed."""
        copy = super().model_copy(update=update, deep=deep)
        vars(copy).pop("resolved_sessions", None)
        return copy

    def staffing(self) -> list[int]:
        """The number of providers in each session."""
        return [len(session.providers) for session in self.resolved_sessions]

    def nursing(self) -> list[int]:
        """The number of nurses in each session."""
        return [session.number_of(NURSE) for session in self.resolved_sessions]

    def quotas(self) -> dict[str, Quota]:
        """Once any service states its demand, that of the others is 0."""
        booked = {name: self.services[name] for name in self.columns()}
        is_stated = any(service.demand is not None for service in booked.values())
        return {name: service.quota(0 if is_stated else None) for name, service in booked.items()}

    def timetable(self) -> list[Session]:
        return [session.diary for session in self.resolved_sessions]

    def first_alike(self, session: int) -> int:
        return self.resolved_sessions.index(self.resolved(session))

    def doubts(self) -> list[str]:
        return unused_times(self, self.resolved_sessions)

    def shape(self) -> Any:
        has_own_lists = self.resolved(0).own_lists  # a template then has another form
        quotas = sorted((name, quota.tightened()) for name, quota in self.quotas().items())
        shape = super().shape(), has_own_lists, quotas
        if self.max_overbooks is None:
            return shape
        lines = [
            (sorted(s.booked_slots), [hours[1:] for hours in s.hours]) for s in self.timetable()
        ]
        return shape, self.max_overbooks, lines

    def reweighted(self, ratio: float) -> Clinic:
        """The trade-off counts every patient's minutes alike."""
        alike = {n: s.model_copy(update={"waiting_weight": None}) for n, s in self.services.items()}
        return super().reweighted(ratio).model_copy(update={"services": alike})

    def explanation(self) -> str:
        priced = (
            f" A minute of waiting costs {service.waiting_weight:g} for {name}."
            for name, service in self.services.items()
            if service.waiting_weight is not None
        )
        since = (
            "their arrival"
            if self.waiting_from == "arrival"
            else "their appointment, or their arrival if later"
        )
        return f"{super().explanation()} A patient's wait counts from {since}.{''.join(priced)}"
