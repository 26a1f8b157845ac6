"""One session of a traditional clinic, resolved: all that simulators and searches know of it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from slotwise.task import limits
from slotwise.task.fields import Added, Minutes, Schema
from slotwise.task.session import Hours, Session, SlotLimit
from slotwise_tasks.clinic import Weights
from slotwise_tasks.traditional.provider import Provider
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.steps import NURSE


class Policies(Schema):
    """The keys of a case that reach the simulators just as the user wrote them."""

    idle_until: Literal["session_end", "last_patient"] = "session_end"
    call_order: Added[Literal["appointment", "arrival"]] = "appointment"
    see_early: Added[bool] = True
    waiting_from: Added[Literal["appointment", "arrival"]] = "appointment"
    late_limit: Added[Minutes | None] = None


class Resource(NamedTuple):
    name: str
    number: int

    @property
    def servers(self) -> int:
        """A current template may book what the session lacks. It is then simulated with one."""
        return max(self.number, 1)


class Rooms(NamedTuple):
    pools: int  # one that all share, or one for each list
    each: int  # rooms in a pool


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
    allowed_times: tuple[SlotLimit, ...]
    booked_slots: tuple[tuple[str, int], ...]  # of the services that give a length
    max_overbooks: int | None
    own_lists: bool
    providers: tuple[Provider, ...]
    visits: tuple[Visit, ...]
    resources: tuple[Resource, ...]  # the nurses first
    rooms: Rooms | None  # None for no limit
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

    @property
    def has_time_off(self) -> bool:
        return any(p.breaks or p.hours != (0, self.minutes) for p in self.providers)

    def visit(self, service: str) -> Visit:
        (visit,) = (visit for visit in self.visits if visit.service == service)
        return visit

    def number_of(self, resource: str) -> int:
        return dict(self.resources)[resource]

    def lacks_for(self, visit: Visit) -> str | None:
        """A resource that the visit may need, and of which this session has none."""
        needed = {step.by for step in visit.steps if step.chance}
        return next(
            (name for name, number in self.resources if name in needed and not number), None
        )

    def who_sees(self, service: str) -> list[int]:
        """The providers, from 0."""
        return [number for number, provider in enumerate(self.providers) if provider.sees(service)]

    def starts_until(self, service: str) -> dict[int, float]:
        """On a shared list: who may begin a visit of this service, and until when.

        A provider whose hours are over leaves it to anyone whose hours end later. If nobody sees a
        service that a current template books, anyone may.
        """
        team = self.who_sees(service) or range(len(self.providers))
        ends = {number: self.providers[number].hours.end for number in team}
        last = max(ends.values())
        return {number: math.inf if end == last else end for number, end in ends.items()}

    @property
    def walk_in_minutes(self) -> float:
        """The expected work that walk-ins bring."""
        return sum(visit.walk_ins_by(self.minutes) * visit.workload for visit in self.visits)

    @property
    def capacity(self) -> float:
        """The expected work that the providers can do for appointments, before any overtime."""
        work = sum(p.minutes_at_work / p.duration_factor for p in self.providers)
        return work - self.walk_in_minutes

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
            other_limits=(
                *self.allowed_times,
                *(self._own_lists_limits() if self.own_lists else self._shared_list_limits()),
                *self._resources_limits(),
                *self._lengths_limits(),
            ),
            hours=self._hours,
            booked_slots=self.booked_slots,
            max_overbooks=self.max_overbooks,
        )

    def _own_lists_limits(self) -> Iterator[SlotLimit]:
        for number, provider in enumerate(self.providers):
            reasons = [provider.why_not_bookable(minute) for minute in self._slot_starts]
            for reason in filter(None, dict.fromkeys(reasons)):
                yield SlotLimit(open_where(its != reason for its in reasons), reason, None, number)
            for visit in self.visits:
                if not (visit.walks_in or provider.sees(visit.service)):
                    reason = "that is not among their services"
                    yield SlotLimit((0,) * self.slots, reason, visit.service, number)

    def _shared_list_limits(self) -> Iterator[SlotLimit]:
        anyone = self._within_hours_of(range(len(self.providers)))
        if not all(anyone):
            yield SlotLimit(anyone, "that is outside every provider's hours (from, until)")
        for visit in self.visits:
            caps = self._within_hours_of(self.who_sees(visit.service))
            if not visit.walks_in and caps != anyone:
                reason = "no provider who has it among their services is at work then"
                yield SlotLimit(caps, reason, visit.service)

    def _within_hours_of(self, team: Iterable[int]) -> tuple[int, ...]:
        hours = {self.providers[number].hours for number in team}
        return open_where(any(its.covers(start) for its in hours) for start in self._slot_starts)

    def _resources_limits(self) -> Iterator[SlotLimit]:
        for visit in self.visits:
            if lacking := self.lacks_for(visit):
                reason = f"this session has no {'nurses' if lacking == NURSE else lacking} for it"
                yield SlotLimit((0,) * self.slots, reason, visit.service)

    def _lengths_limits(self) -> Iterator[SlotLimit]:
        """A booking with a length must fit whole."""
        for service, length in self.booked_slots:
            ends = range(length, self.slots + length)
            fits = (end <= self.slots and all(self.caps[end - length : end]) for end in ends)
            reason = "its booked_minutes reach past the session's end or into a blocked slot"
            yield SlotLimit(open_where(fits), reason, service, is_advice=True)
            for number, hours in enumerate(self._hours if self.own_lists else ()):
                minutes = length * self.slot_minutes
                fits = (hours.are_free_for(start, start + minutes) for start in self._slot_starts)
                reason = "its booked_minutes reach past their hours or into a break"
                yield SlotLimit(open_where(fits), reason, service, number, is_advice=True)

    @cached_property
    def _hours(self) -> tuple[Hours, ...]:
        services = [visit.service for visit in self.visits]
        return tuple(
            Hours(p.name, *p.hours, p.breaks, services=tuple(filter(p.sees, services)))
            for p in self.providers
        )

    @cached_property
    def _slot_starts(self) -> list[float]:
        return [slot * self.slot_minutes for slot in range(self.slots)]


def open_where(is_open: Iterable[bool]) -> tuple[int, ...]:
    """Caps that close some slots, and leave the others as they are."""
    return tuple(limits.APPOINTMENTS if its else 0 for its in is_open)
