"""One replication of a session as a plain discrete-event simulation, with a method for each rule.

It gives the trace, and both kernels are tested against it.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

from slotwise.task.model import Event, PatientState, ProviderState
from slotwise_tasks.traditional.clock import Span
from slotwise_tasks.traditional.day import Day, Outcome, Patient, Shift, StepTaken, rounded
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE, PROVIDER, Step


@dataclass(eq=False)
class _AtWork:
    """A provider during the day."""

    number: int
    shift: Shift
    free_since: float
    breaks_left: deque[Span]


@dataclass(eq=False)
class _InClinic:
    """A patient during the day."""

    patient: Patient
    order: tuple[Any, ...]
    steps_left: deque[tuple[Step, float]]
    state: PatientState = "early"
    has_room: bool = False
    seen_by: _AtWork | None = None

    @property
    def next_step(self) -> Step:
        return self.steps_left[0][0]

    @property
    def needs_room(self) -> bool:
        return self.next_step.in_room and not self.has_room


def simulate_session(day: Day, session: ResolvedSession) -> Outcome:
    return _Clinic(day, session).run()


class _Clinic:
    def __init__(self, day: Day, session: ResolvedSession) -> None:
        self.session, self.policies, self.now = session, session.policies, 0.0
        self.calendar: list[tuple[Any, ...]] = []
        self.tickets = count()
        self.to_call: list[_InClinic] = []  # for a room, or for a step that is not a provider's
        self.to_see: list[_InClinic] = []  # for a provider
        self.free_servers: dict[str | None, float] = {None: math.inf}
        self.free_servers |= {resource.name: resource.servers for resource in session.resources}
        pools, each = session.rooms or (1, math.inf)
        self.free_rooms: list[float] = [each] * pools
        self.starts_until = {v.service: session.starts_until(v.service) for v in session.visits}

        shifts = list(map(Shift, session.providers, day.provider_arrivals))
        self.outcome = Outcome(session, shifts)
        self.staff = [
            _AtWork(number, shift, shift.arrival, deque(shift.provider.breaks))
            for number, shift in enumerate(shifts)
        ]
        for at_work in self.staff:
            self.schedule_hours(at_work)
        for number, patient in enumerate(day.patients):
            visitor = _InClinic(patient, self.place_in_order(patient, number), deque(patient.steps))
            if patient.steps:
                self.schedule(patient.arrival, self.arrive, visitor)
            else:
                self.schedule(patient.due, self.log, "no_show", visitor, "absent")

    def run(self) -> Outcome:
        """At one instant: ends and arrivals, breaks, rooms and other steps, providers' steps."""
        while self.calendar:
            self.now = self.calendar[0][0]
            while self.end_or_arrive() or self.begin_break() or self.call() or self.consult():
                pass
            for visitor in self.to_call:
                self.log_wait(visitor)
        return self.outcome

    def schedule(self, time: float, handle: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(self.calendar, (rounded(time), next(self.tickets), handle, arguments))

    def schedule_hours(self, at_work: _AtWork) -> None:
        provider = at_work.shift.provider
        self.schedule(at_work.shift.arrival, self.log_staff, "provider_arrival", at_work, "on_duty")
        self.schedule(provider.hours.end, self.log_staff, "hours_end", at_work, "off_duty")
        for planned in provider.breaks:
            self.schedule(planned.start, lambda: None)  # it may begin then

    def place_in_order(self, patient: Patient, booking_number: int) -> tuple[Any, ...]:
        return (
            patient.visit.priority,
            patient.arrival if self.policies.call_order == "arrival" else patient.due,
            math.inf if patient.slot is None else patient.slot,
            patient.visit.rank,
            patient.list_number,
            booking_number,
        )

    def end_or_arrive(self) -> bool:
        if not self.calendar or self.calendar[0][0] > self.now:
            return False
        _, _, handle, arguments = heapq.heappop(self.calendar)
        handle(*arguments)
        return True

    def arrive(self, visitor: _InClinic) -> None:
        patient, limit = visitor.patient, self.policies.late_limit
        if limit is not None and patient.lateness > rounded(limit):
            self.outcome.turned_away += 1
            self.log("turned_away", visitor, "absent")
            return
        ready = max(patient.arrival, 0 if self.policies.see_early else patient.due)
        self.log("arrival", visitor, "early" if ready > self.now else "waiting")
        self.schedule(ready, self.wait_for_next_step, visitor)

    def wait_for_next_step(self, visitor: _InClinic) -> None:
        only_provider = visitor.next_step.by == PROVIDER and not visitor.needs_room
        (self.to_see if only_provider else self.to_call).append(visitor)

    def begin_break(self) -> bool:
        """From its time on, as soon as the provider has arrived and is in no step."""
        for at_work in self.staff:
            left = at_work.breaks_left
            if left and max(rounded(left[0].start), at_work.free_since) <= self.now:
                at_work.free_since = rounded(self.now + rounded(left.popleft().minutes))
                at_work.shift.breaks.append(Span(self.now, at_work.free_since))
                self.log_staff("break_start", at_work, "on_break")
                self.schedule(at_work.free_since, self.end_break, at_work)
                return True
        return False

    def end_break(self, at_work: _AtWork) -> None:
        is_over = self.now >= at_work.shift.provider.hours.end
        self.log_staff("break_end", at_work, "off_duty" if is_over else "on_duty")

    def pool_of(self, visitor: _InClinic) -> int:
        return visitor.patient.list_number if len(self.free_rooms) > 1 else 0

    def lacks_room(self, visitor: _InClinic) -> bool:
        return visitor.needs_room and not self.free_rooms[self.pool_of(visitor)]

    def can_be_called(self, visitor: _InClinic) -> bool:
        by = visitor.next_step.by
        return not self.lacks_room(visitor) and (by == PROVIDER or self.free_servers[by] > 0)

    def call(self) -> bool:
        """The first who can takes a room if they need one, and begins any step but a provider's."""
        if not (able := list(filter(self.can_be_called, self.to_call))):
            return False
        visitor = min(able, key=lambda visitor: visitor.order)
        step = visitor.next_step
        self.to_call.remove(visitor)
        if visitor.needs_room:
            self.free_rooms[self.pool_of(visitor)] -= 1
            visitor.has_room = True
        if step.by == PROVIDER:
            self.log("call", visitor, "waiting")
            self.to_see.append(visitor)
        else:
            self.free_servers[step.by] -= 1
            self.begin_step(visitor, at_work=None)
        return True

    def may_see(self, at_work: _AtWork, visitor: _InClinic) -> bool:
        if self.session.own_lists:
            return at_work.number == visitor.patient.list_number
        if visitor.seen_by and visitor.next_step.same_provider:
            return at_work is visitor.seen_by
        until = self.starts_until[visitor.patient.visit.service].get(at_work.number)
        return until is not None and self.now < rounded(until)

    def consult(self) -> bool:
        """The first in order whom a free provider may see goes to the one who is free longest.

        That makes the same pairs as when the free providers choose in turn.
        """
        free = [at_work for at_work in self.staff if at_work.free_since <= self.now]
        for visitor in sorted(self.to_see, key=lambda visitor: visitor.order):
            if able := [at_work for at_work in free if self.may_see(at_work, visitor)]:
                self.to_see.remove(visitor)
                visitor.seen_by = min(able, key=lambda at_work: at_work.free_since)
                self.begin_step(visitor, visitor.seen_by)
                return True
        return False

    def begin_step(self, visitor: _InClinic, at_work: _AtWork | None) -> None:
        step, minutes = visitor.steps_left.popleft()
        if at_work:
            minutes = rounded(minutes * rounded(at_work.shift.provider.duration_factor))
        span = Span(self.now, rounded(self.now + minutes))
        taken = StepTaken(step, span, at_work.number if at_work else None)
        self.outcome.visits.setdefault(visitor.patient, []).append(taken)
        if at_work:
            at_work.free_since = span.end
            at_work.shift.steps.append(span)
            self.log("consultation_start", visitor, "consulting", taken.provider)
        elif step.by == NURSE and step.name == "intake":
            self.log("call", visitor, "intake")
        else:
            self.log(f"{step.name}_start", visitor, "in_step" if step.by else "in_delay")
        self.schedule(span.end, self.end_step, visitor, taken)

    def end_step(self, visitor: _InClinic, taken: StepTaken) -> None:
        """A room is given up unless the next step is in a room too."""
        if taken.step.by != PROVIDER:
            self.free_servers[taken.step.by] += 1
        goes_on = bool(visitor.steps_left)
        if visitor.has_room and not (goes_on and visitor.next_step.in_room):
            self.free_rooms[self.pool_of(visitor)] += 1
            visitor.has_room = False
        self.log(
            f"{taken.step.name}_end", visitor, "waiting" if goes_on else "done", taken.provider
        )
        if goes_on:
            self.wait_for_next_step(visitor)

    def log(
        self, event: str, visitor: _InClinic, state: PatientState, provider: int | None = None
    ) -> None:
        patient, visitor.state = visitor.patient, state
        if provider is None and self.session.lists > 1:
            provider = patient.list_number
        numbers = (None if number is None else number + 1 for number in (patient.slot, provider))
        self.outcome.events.append(
            Event(self.now, event, patient.name, patient.visit.service, state, *numbers)
        )

    def log_wait(self, visitor: _InClinic) -> None:
        by = visitor.next_step.by
        state: PatientState = "waiting_for_nurse" if by == NURSE else "waiting_for_resource"
        if self.lacks_room(visitor):
            state, by = "waiting_for_room", "room"
        if visitor.state != state:
            self.log(f"wait_for_{by}", visitor, state)

    def log_staff(self, event: str, at_work: _AtWork, state: ProviderState) -> None:
        """Only where some provider is away for part of the session."""
        if self.session.has_time_off:
            self.outcome.events.append(
                Event(self.now, event, "", "", state, provider=at_work.number + 1)
            )
