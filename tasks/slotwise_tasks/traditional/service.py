"""A service: its keys, and the records that they give, of its visit and of its demand."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Discriminator, Field, Tag, model_validator

from slotwise.task import limits
from slotwise.task.distributions import Distribution, SignedDistribution
from slotwise.task.fields import Added, Number, PositiveMinutes, Probability, Schema, Whole
from slotwise_tasks.clinic import Slots, Weight
from slotwise_tasks.limits import MOST_ARRIVALS_PER_HOUR
from slotwise_tasks.traditional.clock import ClockSpan
from slotwise_tasks.traditional.steps import NURSE, PROVIDER, Entries, Entry, Step, resolve_steps

Cap = Annotated[Whole, Field(ge=1, le=limits.APPOINTMENTS)]
Appointments = Annotated[Whole, Field(ge=0, le=limits.APPOINTMENTS * limits.SESSIONS)]
Rate = Annotated[Number, Field(ge=0, le=MOST_ARRIVALS_PER_HOUR)]
PRIORITIES = ("high", "normal", "low")
_ONLY_WHEN_BOOKED = (
    "demand",
    "no_show",
    "lateness",
    "allowed_slots",
    "allowed_times",
    "booked_minutes",
    "max_per_slot",
    "per_session",
)


@dataclass(frozen=True)
class Visit:
    service: str
    steps: tuple[Step, ...]
    no_shows: tuple[float, ...]  # one rate, or one for each started hour
    lateness: SignedDistribution | None
    priority: int  # 0 goes first
    waiting_price: float  # of a minute
    walk_ins_per_hour: tuple[float, ...] | None  # for each started hour; None if it is booked

    @property
    def walks_in(self) -> bool:
        return self.walk_ins_per_hour is not None

    @property
    def no_show(self) -> float:
        """The mean rate over the hours."""
        return sum(self.no_shows) / len(self.no_shows)

    def no_show_at(self, minute: float) -> float:
        return self.no_shows[min(int(minute / 60 + 1e-9), len(self.no_shows) - 1)]

    @property
    def consultation(self) -> Step:
        """Its first certain step with a provider, whose draws also say who comes."""
        return next(step for step in self.steps if step.by == PROVIDER and step.chance == 1)

    @property
    def provider_minutes(self) -> float:
        """Expected, for a patient who comes, at a ``duration_factor`` of 1."""
        return sum(s.chance * s.duration.expectation for s in self.steps if s.by == PROVIDER)

    @property
    def workload(self) -> float:
        """The expected minutes of a provider's work that one appointment or walk-in brings."""
        return (1 - self.no_show) * self.provider_minutes

    @property
    def rank(self) -> tuple[float, str]:
        """Within a slot, the shorter service goes first."""
        return self.provider_minutes, self.service

    def walk_ins_by(self, minute: float) -> float:
        """The expected number from the session's start until then."""
        rates = (self.walk_ins_per_hour or ())[: started_hours(minute)]
        return sum(rate * min(minute / 60 - hour, 1) for hour, rate in enumerate(rates))


def started_hours(minutes: float) -> int:
    return math.ceil(minutes / 60 - 1e-9)


class Quota(NamedTuple):
    """How many appointments of a service a week books, and how its sessions may share them."""

    category: str
    demand: tuple[int, int] | None  # the least and the most, if the case says
    per_session: tuple[int, int]  # likewise, in each session of its category

    def tightened(self) -> "Quota":
        """The same limits, in the one form that all their ways of writing share."""
        if self.demand is None:
            return self
        least, most = self.per_session
        return self._replace(per_session=(least, min(most, self.demand[1])))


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


def list_or_number(value: Any) -> str:
    return "<detail>" if isinstance(value, list | tuple) else "<number>"


class Service(Schema):
    category: str = "general"
    no_show: Annotated[
        Annotated[Probability, Tag("<number>")]
        | Annotated[tuple[Probability, ...], Field(min_length=1), Tag("<detail>")],
        Discriminator(list_or_number),
    ] = 0.0
    duration: Distribution | None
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
    steps: Added[Entries | None] = None
    booked_minutes: Added[PositiveMinutes | None] = None
    allowed_times: Added[tuple[ClockSpan, ...] | None] = None

    @model_validator(mode="before")
    @classmethod
    def _steps_stand_for_duration(cls, given: Any) -> Any:
        has_steps = isinstance(given, dict) and given.get("steps") is not None
        if has_steps and (keys := [key for key in ("intake", "duration") if given.get(key)]):
            raise ValueError(
                f"steps replaces intake and duration, so drop {' and '.join(keys)}. To change how "
                "long a step lasts, set steps.N.duration, where N counts from 0"
            )
        return {"duration": None} | given if has_steps else given

    @model_validator(mode="after")
    def _one_form_of_visit(self) -> Self:
        if self.steps is None and self.duration is None:
            raise ValueError("duration is empty: give it, or steps")
        return self

    @model_validator(mode="after")
    def _walk_ins_are_not_booked(self) -> Self:
        if self.walks_in and (keys := [key for key in _ONLY_WHEN_BOOKED if getattr(self, key)]):
            raise ValueError(f"with walk_ins_per_hour nobody is booked, so drop {', '.join(keys)}")
        return self

    @property
    def walks_in(self) -> bool:
        return self.walk_ins_per_hour is not None

    def visit(
        self, name: str, minutes: float, lateness: SignedDistribution | None, waiting_price: float
    ) -> Visit:
        """In a session of these ``minutes``. The last two are the case's, which it may replace."""
        rates, hours = self.walk_ins_per_hour, started_hours(minutes)
        if rates is not None:
            rates = rates[:hours] if isinstance(rates, tuple) else (rates,) * hours
        return Visit(
            service=name,
            steps=resolve_steps(self.steps or self._intake_and_consultation(), name),
            no_shows=self.no_show[:hours] if isinstance(self.no_show, tuple) else (self.no_show,),
            lateness=self.lateness or lateness,
            priority=PRIORITIES.index(self.priority),
            waiting_price=waiting_price if self.waiting_weight is None else self.waiting_weight,
            walk_ins_per_hour=rates,
        )

    def _intake_and_consultation(self) -> tuple[Entry, ...]:
        steps = (NURSE, self.intake), (PROVIDER, self.duration)
        return tuple(Entry.model_construct(by=by, duration=law) for by, law in steps if law)

    def quota(self, default_demand: int | None) -> Quota:
        demand = default_demand if self.demand is None else self.demand
        each = self.per_session or PerSession()
        if isinstance(demand, int):
            demand = DemandRange(min=demand, max=demand)
        bounds = None if demand is None else (demand.min, demand.max)
        return Quota(self.category, bounds, per_session=(each.min, each.max))

    def caps(self, slots: int) -> tuple[int, ...] | None:
        """The most appointments of this service in each slot, if it has caps of its own."""
        if self.allowed_slots is None and self.max_per_slot is None:
            return None
        every, cap = range(1, slots + 1), self.max_per_slot or limits.APPOINTMENTS
        allowed = every if self.allowed_slots is None else set(self.allowed_slots)
        return tuple(cap if slot in allowed else 0 for slot in every)
