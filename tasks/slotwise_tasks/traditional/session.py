"""One session of a traditional clinic, resolved: all that simulators and searches know of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from slotwise.task import limits
from slotwise.task.fields import Added, Schema
from slotwise.task.session import Session, SlotLimit
from slotwise_tasks.clinic import Weights
from slotwise_tasks.traditional.provider import Provider
from slotwise_tasks.traditional.service import PROVIDER, Visit


class Policies(Schema):
    """The keys of a case that reach the simulators just as the user wrote them."""

    idle_until: Literal["session_end", "last_patient"] = "session_end"
    call_order: Added[Literal["appointment", "arrival"]] = "appointment"
    see_early: Added[bool] = True
    waiting_from: Added[Literal["appointment", "arrival"]] = "appointment"


class Resource(NamedTuple):
    name: str
    number: int


@dataclass(frozen=True)
class ResolvedSession:
    """Two sessions are equal when they differ in nothing but names and the time of day."""

    name: str | None = field(compare=False)
    start_time: str | None = field(compare=False)
    keys: frozenset[str] = field(compare=False)  # those in use, as ``support`` names them
    most_providers: int  # in any session of its week
    slot_minutes: float
    caps: tuple[int, ...]  # of each slot, on any one list
    service_caps: tuple[tuple[str, tuple[int, ...]], ...]
    own_lists: bool
    providers: tuple[Provider, ...]
    visits: tuple[Visit, ...]
    resources: tuple[Resource, ...]
    rooms: int | None  # for each list; None for no limit
    policies: Policies
    prices: Weights
    wait_target: float

    @property
    def slots(self) -> int:
        return len(self.caps)

    @property
    def minutes(self) -> float:
        return self.slots * self.slot_minutes

    @property
    def lists(self) -> int:
        return len(self.providers) if self.own_lists else 1

    @property
    def walk_ins(self) -> list[Visit]:
        return sorted((visit for visit in self.visits if visit.walks_in), key=lambda v: v.rank)

    def visit(self, service: str) -> Visit:
        (visit,) = (visit for visit in self.visits if visit.service == service)
        return visit

    def number_of(self, resource: str) -> int:
        return dict(self.resources)[resource]

    @property
    def walk_in_minutes(self) -> float:
        """The expected work that walk-ins bring."""
        return sum(visit.walk_ins_by(self.minutes) * visit.workload for visit in self.visits)

    @property
    def capacity(self) -> float:
        """The providers' expected minutes that are left for appointments, before any overtime."""
        return sum(provider.minutes_at_work for provider in self.providers) - self.walk_in_minutes

    @property
    def size(self) -> float:
        """The scheduled minutes outside blocked slots. A week is divided in proportion to it."""
        scheduled = sum(provider.scheduled_minutes for provider in self.providers)
        return scheduled * sum(cap > 0 for cap in self.caps) / self.slots

    @cached_property
    def diary(self) -> Session:
        """Its slots, and where an appointment may go. Every search and check of a template asks."""
        return Session(
            slot_minutes=self.slot_minutes,
            caps=self.caps,
            start_time=self.start_time,
            name=self.name,
            lists=tuple(provider.name for provider in self.providers) if self.own_lists else (),
            service_caps=self.service_caps,
            other_limits=(*self._providers_limits(), *self._resources_limits()),
        )

    def _providers_limits(self) -> Iterator[SlotLimit]:
        for number, provider in enumerate(self.providers if self.own_lists else ()):
            reasons = [provider.why_not_bookable(n * self.slot_minutes) for n in range(self.slots)]
            for reason in filter(None, dict.fromkeys(reasons)):
                caps = tuple(0 if its == reason else limits.APPOINTMENTS for its in reasons)
                yield SlotLimit(caps, reason, provider=number)

    def _resources_limits(self) -> Iterator[SlotLimit]:
        for visit in self.visits:
            for step in visit.steps:
                if step.by != PROVIDER and not self.number_of(step.by):
                    reason = f"this session has no {step.by}s for its {step.name}"
                    yield SlotLimit((0,) * self.slots, reason, service=visit.service)
