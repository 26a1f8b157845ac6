"""The keys of a traditional case, and what follows from them without any simulation."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from slotwise import limits
from slotwise.names import check_distinct
from slotwise.task.distributions import Distribution
from slotwise.task.fields import ClockTime, Probability, Schema, Whole
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import Session
from slotwise_tasks.clinic import TIME_METRICS, Clinic, Slots, slot_caps
from slotwise_tasks.limits import MOST_PROVIDERS

Providers = Annotated[Whole, Field(ge=1, le=MOST_PROVIDERS)]
Cap = Annotated[Whole, Field(ge=1, le=limits.APPOINTMENTS)]
Appointments = Annotated[Whole, Field(ge=0, le=limits.APPOINTMENTS * limits.SESSIONS)]


class DemandRange(Schema):
    min: Appointments = 0
    max: Appointments

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min ({self.min}) is above max ({self.max})")
        return self


def _form(value: Any) -> str:
    return "<number>" if isinstance(value, int | float | str) else "<detail>"


class Service(Schema):
    category: str = "general"
    no_show: Probability = 0.0
    duration: Distribution
    demand: (
        Annotated[
            Annotated[Appointments, Tag("<number>")] | Annotated[DemandRange, Tag("<detail>")],
            Discriminator(_form),
        ]
        | None
    ) = None

    @property
    def workload(self) -> float:
        """The expected minutes of work that one appointment brings."""
        return (1 - self.no_show) * self.duration.mean

    @property
    def bounds(self) -> tuple[int, int]:
        if isinstance(self.demand, DemandRange):
            return self.demand.min, self.demand.max
        return self.demand or 0, self.demand or 0


class SessionChanges(Schema):
    """Where one session differs from the top of the case."""

    name: str | None = None
    providers: Providers | None = None
    slots: Slots | None = None
    start_time: ClockTime | None = None
    blocked_slots: tuple[Slots, ...] | None = None
    max_per_slot: Cap | None = None


class TraditionalClinic(Clinic):
    sessions: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.SESSIONS), Tag("<number>")]
        | Annotated[
            tuple[Annotated[SessionChanges, BeforeValidator(lambda given: given or {})], ...],
            Field(min_length=1, max_length=limits.SESSIONS),
            Tag("<detail>"),
        ],
        Discriminator(_form),
    ] = 1
    providers: Providers
    idle_until: Literal["session_end", "last_patient"] = "session_end"
    max_per_slot: Cap | None = None
    services: dict[str, Service] = Field(min_length=1, max_length=limits.SERVICES)

    metrics: ClassVar[tuple[Metric, ...]] = (
        Metric("objective", "Cost", "cost units"),
        Metric("cost", "Cost", "cost units"),
        Metric("avoidable_cost", "Avoidable cost", "cost units"),
        *TIME_METRICS,
        Metric("max_slot_wait", "Mean wait in the worst slot", "min", SLOT_WAIT),
    )
    tie_break: ClassVar[str | None] = "max_slot_wait"

    @field_validator("services")
    @classmethod
    def _distinct_names(cls, services: dict[str, Service]) -> dict[str, Service]:
        check_distinct(services)
        return services

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [session.name for session in self.timetable() if session.name is not None]
        if len(set(names)) < len(names):
            raise ValueError("two sessions have the same name")
        return self

    def _changes(self) -> tuple[SessionChanges, ...]:
        if isinstance(self.sessions, int):
            return (SessionChanges(),) * self.sessions
        return self.sessions

    def staffing(self) -> list[int]:
        """The number of providers in each session."""
        return [changes.providers or self.providers for changes in self._changes()]

    def columns(self) -> list[str]:
        return list(self.services)

    def timetable(self) -> list[Session]:
        return [
            Session(
                self.slot_minutes,
                slot_caps(
                    session.slots or self.slots,
                    session.max_per_slot or self.max_per_slot or limits.APPOINTMENTS,
                    self.blocked_slots if session.blocked_slots is None else session.blocked_slots,
                ),
                session.start_time or self.start_time,
                session.name,
            )
            for session in self._changes()
        ]

    def shape(self) -> Any:
        demand = {
            name: (service.category, service.bounds) for name, service in self.services.items()
        }
        return super().shape(), sorted(demand.items())
