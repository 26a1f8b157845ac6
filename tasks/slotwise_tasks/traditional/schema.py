"""The keys of a traditional case, and what follows from them without any simulation."""

import math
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
from slotwise.text.names import check_distinct, distinct_providers
from slotwise_tasks.clinic import HEADLINE_METRICS, TIME_METRICS, Clinic, Slots, slot_caps
from slotwise_tasks.limits import MOST_ARRIVALS_PER_DAY, MOST_NURSES, MOST_PROVIDERS, MOST_ROOMS
from slotwise_tasks.traditional.service import Cap, Service, number_or_detail

Count = Annotated[Whole, Field(ge=1, le=MOST_PROVIDERS)]
Providers = Annotated[
    Annotated[Count, Tag("<number>")]
    | Annotated[
        tuple[str, ...],
        Field(min_length=1, max_length=MOST_PROVIDERS),
        AfterValidator(distinct_providers),
        Tag("<detail>"),
    ],
    Discriminator(number_or_detail),
]
Nurses = Annotated[Whole, Field(ge=0, le=MOST_NURSES)]

# With all of these at their defaults, the clinic is the thesis's: one punctual queue.
_FLOW_KEYS = ("lists", "lateness", "provider_lateness", "rooms_per_provider")
_SERVICE_FLOW_KEYS = ("intake", "lateness", "walk_ins_per_hour", "priority", "waiting_weight")


class SessionChanges(Schema):
    """Where one session differs from the top of the case."""

    name: str | None = None
    providers: Providers | None = None
    slots: Slots | None = None
    start_time: ClockTime | None = None
    blocked_slots: tuple[Slots, ...] | None = None
    max_per_slot: Cap | None = None
    nurses: Added[Nurses | None] = None


class TraditionalClinic(Clinic):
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
    idle_until: Literal["session_end", "last_patient"] = "session_end"
    max_per_slot: Cap | None = None
    services: dict[str, Service] = Field(min_length=1, max_length=limits.SERVICES)
    lists: Added[Literal["shared", "own"]] = "shared"
    lateness: Added[SignedDistribution | None] = None
    provider_lateness: Added[SignedDistribution | None] = None
    nurses: Added[Nurses] = 0
    rooms_per_provider: Added[Annotated[Whole, Field(ge=1, le=MOST_ROOMS)] | None] = None
    call_order: Added[Literal["appointment", "arrival"]] = "appointment"
    see_early: Added[bool] = True
    waiting_from: Added[Literal["appointment", "arrival"]] = "appointment"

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
        names = [session.name for session in self.timetable() if session.name is not None]
        if len(set(names)) < len(names):
            raise ValueError("two sessions have the same name")
        if self.lists == "own":
            check_distinct(self.services, also="provider")
        slots = max(session.slots for session in self.timetable())
        for name, service in self.services.items():
            if service.allowed_slots and (last := max(service.allowed_slots)) > slots:
                raise ValueError(
                    f"services.{name}.allowed_slots names slot {last}, but there are {slots} slots"
                )
        self._check_walk_ins(slots * self.slot_minutes)
        self._check_nurses()
        return self

    def _check_walk_ins(self, minutes: float) -> None:
        hours = math.ceil(minutes / 60 - 1e-9)
        for name, service in self.walk_ins().items():
            if isinstance(rates := service.walk_ins_per_hour, tuple) and len(rates) < hours:
                raise ValueError(
                    f"services.{name}.walk_ins_per_hour has {len(rates)} rates, but a session of "
                    f"{minutes:g} minutes needs {hours}: one for each started hour"
                )
        expected = sum(service.walk_ins_in(minutes) for service in self.services.values())
        if expected > MOST_ARRIVALS_PER_DAY:
            raise ValueError(
                f"walk_ins_per_hour brings {expected:,.0f} patients a session; the limit is "
                f"{MOST_ARRIVALS_PER_DAY:,}"
            )

    def _check_nurses(self) -> None:
        """A session may lack nurses only if it can book a service that needs none."""
        nursing = self.nursing()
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

    def _provider_names(self, session: SessionChanges) -> tuple[str, ...]:
        given = session.providers or self.providers
        return tuple(map(str, range(1, given + 1))) if isinstance(given, int) else given

    def staffing(self) -> list[int]:
        """The number of providers in each session."""
        return [len(self._provider_names(session)) for session in self._changes()]

    def nursing(self) -> list[int]:
        """The number of nurses in each session."""
        return [self.nurses if s.nurses is None else s.nurses for s in self._changes()]

    def first_alike(self, session: int) -> int:
        kinds = [
            (one.caps, one.service_caps, providers, nurses)
            for one, providers, nurses in zip(
                self.timetable(), self.staffing(), self.nursing(), strict=True
            )
        ]
        return kinds.index(kinds[session])

    def walk_ins(self) -> dict[str, Service]:
        return {name: service for name, service in self.services.items() if service.walks_in}

    def walk_in_work(self, session: Session) -> float:
        """The expected minutes of work that walk-ins bring to a session."""
        minutes = session.slots * session.slot_minutes
        return sum(s.walk_ins_in(minutes) * s.workload for s in self.walk_ins().values())

    def has_one_punctual_queue(self) -> bool:
        """Whether patients are simply seen in the order of their slots, as in the thesis."""
        return _at_defaults(self, _FLOW_KEYS) and all(
            _at_defaults(service, _SERVICE_FLOW_KEYS) for service in self.services.values()
        )

    def columns(self) -> list[str]:
        return [name for name, service in self.services.items() if not service.walks_in]

    def timetable(self) -> list[Session]:
        return list(map(self._session, self._changes(), self.nursing()))

    def _session(self, changes: SessionChanges, nurses: int) -> Session:
        slots = changes.slots or self.slots
        caps = slot_caps(
            slots,
            changes.max_per_slot or self.max_per_slot or limits.APPOINTMENTS,
            self.blocked_slots if changes.blocked_slots is None else changes.blocked_slots,
        )
        service_caps = tuple(
            (name, (0,) * slots if service.intake and not nurses else service.caps(slots))
            for name, service in self.services.items()
            if service.has_caps or (service.intake and not nurses)
        )
        lists = self._provider_names(changes) if self.lists == "own" else ()
        start = changes.start_time or self.start_time
        return Session(self.slot_minutes, caps, start, changes.name, lists, service_caps)

    def shape(self) -> Any:
        demand = {
            name: (self.services[name].category, self.services[name].bounds)
            for name in self.columns()
        }
        shape = super().shape(), sorted(demand.items())
        further = [(len(s.lists), sorted(s.service_caps)) for s in self.timetable()]
        return (*shape, further) if any(map(any, further)) else shape

    def leaning(self, ratio: float) -> Clinic:
        """The trade-off counts every patient's minutes alike."""
        alike = {n: s.model_copy(update={"waiting_weight": None}) for n, s in self.services.items()}
        return super().leaning(ratio).model_copy(update={"services": alike})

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


def _at_defaults(record: Schema, keys: tuple[str, ...]) -> bool:
    return all(getattr(record, key) == type(record).model_fields[key].default for key in keys)
