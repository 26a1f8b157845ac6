"""The keys of a traditional case. ``resolving`` turns them into a record of each session."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    field_validator,
    model_validator,
)

from slotwise.task import limits
from slotwise.task.distributions import SignedDistribution
from slotwise.task.fields import Added, ClockTime, Schema, Whole
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import Session
from slotwise.text.names import check_distinct
from slotwise_tasks.clinic import HEADLINE_METRICS, TIME_METRICS, Clinic, Slots
from slotwise_tasks.limits import MOST_NURSES, MOST_PROVIDERS, MOST_RESOURCES, MOST_ROOMS
from slotwise_tasks.traditional.clock import ClockSpan, EndTime
from slotwise_tasks.traditional.provider import Providers, at_work, without_defaults
from slotwise_tasks.traditional.refusals import check_resource_names, check_week
from slotwise_tasks.traditional.resolving import resolve_week
from slotwise_tasks.traditional.service import Cap, Quota, Service, number_or_detail
from slotwise_tasks.traditional.session import (
    Policies,
    ResolvedSession,
)
from slotwise_tasks.traditional.steps import NURSE

Servers = Annotated[Whole, Field(ge=0, le=MOST_NURSES)]
Resources = Annotated[
    dict[str, Servers], Field(max_length=MOST_RESOURCES), AfterValidator(check_resource_names)
]
SharedRooms = Annotated[Whole, Field(ge=1, le=MOST_ROOMS * MOST_PROVIDERS)]


class SessionChanges(Schema):
    """Where one session differs from the top of the case, which has each of these but ``name``."""

    name: str | None = None
    providers: Providers | None = None
    slots: Slots | None = None
    start_time: ClockTime | None = None
    blocked_slots: tuple[Slots, ...] | None = None
    max_per_slot: Cap | None = None
    nurses: Added[Servers | None] = None
    end_time: Added[EndTime | None] = None
    blocked_times: Added[tuple[ClockSpan, ...] | None] = None
    resources: Added[Resources | None] = None
    rooms: Added[SharedRooms | None] = None


class TraditionalClinic(Policies, Clinic):
    slots: Slots | None  # type: ignore[assignment]
    sessions: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.SESSIONS), Tag("<number>")]
        | Annotated[
            tuple[Annotated[SessionChanges, BeforeValidator(lambda given: given or {})], ...],
            Field(min_length=1, max_length=limits.SESSIONS),
            Tag("<detail>"),
        ],
        Discriminator(number_or_detail),
    ] = 1
    providers: Annotated[Providers, AfterValidator(without_defaults)]
    max_per_slot: Cap | None = None
    services: dict[str, Service] = Field(min_length=1, max_length=limits.SERVICES)
    lists: Added[Literal["shared", "own"]] = "shared"
    lateness: Added[SignedDistribution | None] = None
    provider_lateness: Added[SignedDistribution | None] = None
    nurses: Added[Servers] = 0
    rooms_per_provider: Added[Annotated[Whole, Field(ge=1, le=MOST_ROOMS)] | None] = None
    end_time: Added[EndTime | None] = None
    blocked_times: Added[tuple[ClockSpan, ...]] = ()
    resources: Added[Resources] = {}  # noqa: RUF012 (pydantic copies it)
    rooms: Added[SharedRooms | None] = None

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
    in_place_of: ClassVar[dict[str, tuple[str, ...]]] = {
        "slots": ("end_time",),
        "end_time": ("slots",),
        "sessions.*.slots": ("end_time",),
        "sessions.*.end_time": ("slots",),
        "services.*.steps": ("intake", "duration"),
    }

    @field_validator("services")
    @classmethod
    def _distinct_names(cls, services: dict[str, Service]) -> dict[str, Service]:
        check_distinct(services)
        return services

    @model_validator(mode="before")
    @classmethod
    def _end_time_stands_for_slots(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        sessions = given["sessions"] if isinstance(given.get("sessions"), list | tuple) else []
        has_end = any(
            isinstance(part, dict) and part.get("end_time") for part in (given, *sessions)
        )
        return {"slots": None} | given if has_end else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.lists == "own":
            check_distinct(self.services, also="provider")
        check_week(self)
        return self

    def session_changes(self) -> tuple[SessionChanges, ...]:
        if isinstance(self.sessions, int):
            return (SessionChanges(),) * self.sessions
        return self.sessions

    def alone(self, session: int) -> Self:
        """The case of just one of its sessions, with that session's changes made."""
        own = self.session_changes()[session]
        changes = {key: value for key, value in own if value is not None and key != "name"}
        if own.slots or own.end_time:  # either replaces both
            changes |= {"slots": own.slots, "end_time": own.end_time}
        changes["providers"] = at_work(self.providers, own.providers)
        changes["resources"] = self.resources | (own.resources or {})
        return self.model_copy(update=changes | {"sessions": 1})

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

    def walk_ins(self) -> dict[str, Service]:
        return {name: service for name, service in self.services.items() if service.walks_in}

    def columns(self) -> list[str]:
        return [name for name, service in self.services.items() if not service.walks_in]

    def timetable(self) -> list[Session]:
        return [session.diary for session in self.resolved_sessions]

    def first_alike(self, session: int) -> int:
        return self.resolved_sessions.index(self.resolved(session))

    def key_order(self) -> Any:
        """The first provider listed goes first on a tie, and has the first list of a template."""
        given = (self.providers, *(changes.providers for changes in self.session_changes()))
        return [list(providers) for providers in given if isinstance(providers, dict)]

    def shape(self) -> Any:
        has_own_lists = self.resolved(0).own_lists  # a template then has another form
        quotas = sorted((name, quota.tightened()) for name, quota in self.quotas().items())
        return super().shape(), has_own_lists, quotas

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
