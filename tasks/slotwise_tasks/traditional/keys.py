"""The keys at the top of a traditional case, and those that a session may change."""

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
from slotwise.task.nearness import KeepTotals, Nearness
from slotwise.text.names import check_distinct, distinct_providers, name_key
from slotwise_tasks.clinic import Clinic, Slots
from slotwise_tasks.limits import MOST_NURSES, MOST_PROVIDERS, MOST_RESOURCES, MOST_ROOMS
from slotwise_tasks.traditional.clock import ClockSpan, EndTime
from slotwise_tasks.traditional.provider import Providers, at_work, without_defaults
from slotwise_tasks.traditional.service import Appointments, Cap, Service, number_or_detail
from slotwise_tasks.traditional.session import Policies

_KEYS_OF_THEIR_OWN = ("providers", "nurses", "rooms")
_IN_THE_TRACE = ("consultation", "intake", "delay", "break", "hours")  # each has an event NAME_end


def _check_names(resources: dict[str, int]) -> dict[str, int]:
    for name in distinct_providers(tuple(resources)):
        if name_key(name) in _IN_THE_TRACE:
            raise ValueError(f"{name!r} is no name for a resource: the trace has events so named")
        for key in _KEYS_OF_THEIR_OWN:
            if name_key(name) in (key, key.removesuffix("s")):
                raise ValueError(f"{name!r} is no name for a resource: use the key {key}")
    return resources


Servers = Annotated[Whole, Field(ge=0, le=MOST_NURSES)]
Resources = Annotated[
    dict[str, Servers], Field(max_length=MOST_RESOURCES), AfterValidator(_check_names)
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


class ClinicKeys(Policies, Clinic):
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
    max_overbooks: Added[Appointments | None] = None
    max_changes: Added[Appointments | None] = None
    keep_totals: Added[KeepTotals] = "none"

    in_place_of: ClassVar[dict[str, tuple[str, ...]]] = {
        "slots": ("end_time",),
        "end_time": ("slots",),
        "sessions.*.slots": ("end_time",),
        "sessions.*.end_time": ("slots",),
        "services.*.steps": ("intake", "duration"),
    }
    named_entries: ClassVar[tuple[str, ...]] = ("providers", "sessions.*.providers", "resources")
    aims: ClassVar[tuple[str, ...]] = (
        *Clinic.aims,
        "idle_until",
        "max_overbooks",
        "max_changes",
        "keep_totals",
    )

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

    def resource_names(self) -> list[str]:
        """Those of any session, so that every session has the same names."""
        in_sessions = (name for own in self.session_changes() for name in own.resources or ())
        return sorted({*self.resources, *in_sessions})

    def walk_ins(self) -> dict[str, Service]:
        return {name: service for name, service in self.services.items() if service.walks_in}

    def columns(self) -> list[str]:
        return [name for name, service in self.services.items() if not service.walks_in]

    def nearness(self) -> Nearness:
        """On a shared list, providers have no totals of their own, so the session keeps its."""
        is_shared = self.keep_totals == "provider" and self.lists == "shared"
        return Nearness(self.max_changes, "session" if is_shared else self.keep_totals)

    def key_order(self) -> Any:
        """The first provider listed goes first on a tie, and has the first list of a template."""
        given = (self.providers, *(changes.providers for changes in self.session_changes()))
        return [list(providers) for providers in given if isinstance(providers, dict)]
