"""The keys of one service of a traditional clinic."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from slotwise.task import limits
from slotwise.task.distributions import Distribution, SignedDistribution
from slotwise.task.fields import Added, Number, Probability, Schema, Whole
from slotwise_tasks.clinic import Slots, Weight
from slotwise_tasks.limits import MOST_ARRIVALS_PER_HOUR

Cap = Annotated[Whole, Field(ge=1, le=limits.APPOINTMENTS)]
Appointments = Annotated[Whole, Field(ge=0, le=limits.APPOINTMENTS * limits.SESSIONS)]
Rate = Annotated[Number, Field(ge=0, le=MOST_ARRIVALS_PER_HOUR)]
PRIORITIES = ("high", "normal", "low")
_ONLY_WHEN_BOOKED = (
    "demand",
    "no_show",
    "lateness",
    "allowed_slots",
    "max_per_slot",
    "per_session",
)


class DemandRange(Schema):
    min: Appointments = 0
    max: Appointments

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max})")
        return self


class PerSession(DemandRange):
    max: Appointments = limits.APPOINTMENTS


def number_or_detail(value: Any) -> str:
    return "<number>" if isinstance(value, int | float | str) else "<detail>"


class Service(Schema):
    category: str = "general"
    no_show: Probability = 0.0
    duration: Distribution
    demand: (
        Annotated[
            Annotated[Appointments, Tag("<number>")] | Annotated[DemandRange, Tag("<detail>")],
            Discriminator(number_or_detail),
        ]
        | None
    ) = None
    intake: Added[Distribution | None] = None
    lateness: Added[SignedDistribution | None] = None
    walk_ins_per_hour: Added[
        Annotated[
            Annotated[Rate, Tag("<number>")] | Annotated[tuple[Rate, ...], Tag("<detail>")],
            Discriminator(number_or_detail),
        ]
        | None
    ] = None
    priority: Added[Literal["high", "normal", "low"]] = "normal"
    waiting_weight: Added[Weight | None] = None
    allowed_slots: Added[tuple[Slots, ...] | None] = None
    max_per_slot: Added[Cap | None] = None
    per_session: Added[PerSession | None] = None

    @model_validator(mode="after")
    def _walk_ins_are_not_booked(self) -> Self:
        if self.walks_in and (keys := [key for key in _ONLY_WHEN_BOOKED if getattr(self, key)]):
            raise ValueError(f"with walk_ins_per_hour nobody is booked, so drop {', '.join(keys)}")
        return self

    @property
    def walks_in(self) -> bool:
        return self.walk_ins_per_hour is not None

    @property
    def workload(self) -> float:
        """The expected minutes of work that one appointment, or one walk-in, brings."""
        return (1 - self.no_show) * self.duration.expectation

    @property
    def bounds(self) -> tuple[int, int]:
        if isinstance(self.demand, DemandRange):
            return self.demand.min, self.demand.max
        return self.demand or 0, self.demand or 0

    @property
    def session_bounds(self) -> tuple[int, int]:
        """Its least and most appointments in each session of its category."""
        return (
            (self.per_session.min, self.per_session.max)
            if self.per_session
            else (0, limits.APPOINTMENTS)
        )

    @property
    def has_caps(self) -> bool:
        return self.allowed_slots is not None or self.max_per_slot is not None

    def caps(self, slots: int) -> tuple[int, ...]:
        """The most appointments of this service in each slot."""
        every, cap = range(1, slots + 1), self.max_per_slot or limits.APPOINTMENTS
        allowed = every if self.allowed_slots is None else set(self.allowed_slots)
        return tuple(cap if slot in allowed else 0 for slot in every)

    def hourly_rates(self, minutes: float) -> list[float]:
        """Walk-ins an hour, for each hour that starts within a session of this length."""
        hours, rates = math.ceil(minutes / 60 - 1e-9), self.walk_ins_per_hour or 0.0
        return list(rates[:hours]) if isinstance(rates, tuple) else [rates] * hours

    def walk_ins_in(self, minutes: float) -> float:
        """The expected number in a session of this length."""
        rates = self.hourly_rates(minutes) if self.walks_in else []
        return sum(rate * min(minutes / 60 - hour, 1) for hour, rate in enumerate(rates))
