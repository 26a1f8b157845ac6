"""The keys of a traditional case, and how they resolve into sessions."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from slotwise.task import limits
from slotwise.task.distributions import SignedDistribution
from slotwise.task.fields import Added, ClockTime, Schema, Whole
from slotwise.task.metric import SLOT_WAIT, Metric
from slotwise.task.session import Session
from slotwise.text.names import check_distinct
from slotwise_tasks.clinic import HEADLINE_METRICS, TIME_METRICS, Clinic, Slots, slot_caps
from slotwise_tasks.limits import MOST_ARRIVALS_PER_DAY, MOST_NURSES, MOST_ROOMS
from slotwise_tasks.traditional.provider import Providers, Span, resolve_providers
from slotwise_tasks.traditional.service import (
    NURSE,
    Cap,
    Quota,
    Service,
    number_or_detail,
    started_hours,
)
from slotwise_tasks.traditional.session import Policies, ResolvedSession, Resource
from slotwise_tasks.traditional.support import keys_in_use

Nurses = Annotated[Whole, Field(ge=0, le=MOST_NURSES)]


class SessionChanges(Schema):
    """Where one session differs from the top of the case, which has each of these but ``name``."""

    name: str | None = None
    providers: Providers | None = None
    slots: Slots | None = None
    start_time: ClockTime | None = None
    blocked_slots: tuple[Slots, ...] | None = None
    max_per_slot: Cap | None = None
    nurses: Added[Nurses | None] = None


class TraditionalClinic(Policies, Clinic):
    sessions: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.SESSIONS), Tag("<number>")]
        | Annotated[
            tuple[Annotated[SessionChanges, BeforeValidator(lambda given: given or {})], ...],
            Field(min_length=1, max_length=limits.SESSIONS),
            Tag("<detail>"),
        ],
        Discriminator(number_or_detail),
    ] = 1
    providers: Providers
    max_per_slot: Cap | None = None
    services: dict[str, Service] = Field(min_length=1, max_length=limits.SERVICES)
    lists: Added[Literal["shared", "own"]] = "shared"
    lateness: Added[SignedDistribution | None] = None
    provider_lateness: Added[SignedDistribution | None] = None
    nurses: Added[Nurses] = 0
    rooms_per_provider: Added[Annotated[Whole, Field(ge=1, le=MOST_ROOMS)] | None] = None

    metrics: ClassVar[tuple[Metric, ...]] = (
        Metric("objective", "Cost", "cost units"),
        Metric("cost", "Cost", "cost units"),
        Metric("avoidable_cost", "Avoidable cost", "cost units"),
        *TIME_METRICS,
        Metric("max_slot_wait", "Mean wait in the worst slot", "min", SLOT_WAIT),
        *HEADLINE_METRICS,
    )
    tie_break: ClassVar[str | None] = "max_slot_wait"
    above_floor: ClassVar[str | None] = "avoidable_cost"
    books_most: ClassVar[bool] = True

    @field_validator("services")
    @classmethod
    def _distinct_names(cls, services: dict[str, Service]) -> dict[str, Service]:
        check_distinct(services)
        return services

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        sessions = self.resolved_sessions
        names = [session.name for session in sessions if session.name is not None]
        if len(set(names)) < len(names):
            raise ValueError("two sessions have the same name")
        if self.lists == "own":
            check_distinct(self.services, also="provider")
        longest = max(sessions, key=lambda session: session.slots)
        for name, service in self.services.items():
            if service.allowed_slots and (last := max(service.allowed_slots)) > longest.slots:
                raise ValueError(
                    f"services.{name}.allowed_slots names slot {last}, but there are "
                    f"{longest.slots} slots"
                )
        _check_walk_ins(longest)
        self._check_nurses(self.nursing())
        return self

    def _check_nurses(self, nursing: list[int]) -> None:
        """A session may lack nurses only if it can book a service that needs none."""
        needy = [name for name, service in self.services.items() if service.intake]
        if not needy or all(nursing):
            return
        if not any(nursing) or set(self.columns()) <= set(needy) or self.walk_ins().keys() & needy:
            where = f" in session {nursing.index(0) + 1}" if any(nursing) else ""
            raise ValueError(f"services.{needy[0]}.intake needs a nurse, but nurses is 0{where}")

    def _changes(self) -> tuple[SessionChanges, ...]:
        if isinstance(self.sessions, int):
            return (SessionChanges(),) * self.sessions
        return self.sessions

    def alone(self, session: int) -> Self:
        """The case of just one of its sessions, with that session's changes made."""
        changes = {key: value for key, value in self._changes()[session] if value is not None}
        changes.pop("name", None)
        return self.model_copy(update=changes | {"sessions": 1})

    def _resolve(self, session: int) -> ResolvedSession:
        case = self.alone(session)
        slots, minutes = case.slots, case.slots * case.slot_minutes
        providers = resolve_providers(case.providers, Span(0, minutes), case.provider_lateness)
        own_lists, rooms = case.lists == "own", case.rooms_per_provider
        service_caps = ((name, case.services[name].caps(slots)) for name in case.columns())
        return ResolvedSession(
            name=self._changes()[session].name,
            start_time=case.start_time,
            keys=frozenset(keys_in_use(case)),
            most_providers=max(self.staffing()),
            slot_minutes=case.slot_minutes,
            caps=slot_caps(slots, case.max_per_slot or limits.APPOINTMENTS, case.blocked_slots),
            service_caps=tuple((name, caps) for name, caps in service_caps if caps),
            own_lists=own_lists,
            providers=providers,
            visits=tuple(
                service.visit(name, minutes, case.lateness, case.weights.waiting)
                for name, service in case.services.items()
            ),
            resources=(Resource(NURSE, case.nurses),),
            rooms=rooms if rooms is None or own_lists else rooms * len(providers),
            policies=Policies(**{key: getattr(case, key) for key in Policies.model_fields}),
            prices=case.weights,
            wait_target=case.wait_target,
        )

    @cached_property
    def resolved_sessions(self) -> tuple[ResolvedSession, ...]:
        if isinstance(self.sessions, int):
            return (self._resolve(0),) * self.sessions
        return tuple(map(self._resolve, range(len(self.sessions))))

    def resolved(self, session: int) -> ResolvedSession:
        return self.resolved_sessions[session]

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic would copy the cached sessions too, though the keys may have changed."""
        copy = super().model_copy(update=update, deep=deep)
        vars(copy).pop("resolved_sessions", None)
        return copy

    def staffing(self) -> list[int]:
        """The number of providers in each session."""
        given = (changes.providers or self.providers for changes in self._changes())
        return [names if isinstance(names, int) else len(names) for names in given]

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


def _check_walk_ins(session: ResolvedSession) -> None:
    hours = started_hours(session.minutes)
    for visit in session.walk_ins:
        if (rates := len(visit.walk_ins_per_hour or ())) < hours:
            raise ValueError(
                f"services.{visit.service}.walk_ins_per_hour has {rates} rates, but a session of "
                f"{session.minutes:g} minutes needs {hours}: one for each started hour"
            )
    expected = sum(visit.walk_ins_by(session.minutes) for visit in session.walk_ins)
    if expected > MOST_ARRIVALS_PER_DAY:
        raise ValueError(
            f"walk_ins_per_hour brings {expected:,.0f} patients a session; the limit is "
            f"{MOST_ARRIVALS_PER_DAY:,}"
        )
