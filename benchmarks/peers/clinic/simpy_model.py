"""A day of the clinic in SimPy, with a process for each patient and each provider.

No SimPy resource gives a room and a nurse at once, or the provider who has been free longest. So a
patient waits on a plain event, which ``dispatch`` triggers.
"""

from bisect import insort
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import simpy

from benchmarks.peers.clinic.inputs import (
    ANYONE,
    BY_PROVIDER,
    NOBODY,
    Clinic,
    Day,
    Patient,
    Provider,
)

Process = Generator[simpy.Event, Any, None]


@dataclass(eq=False, slots=True)
class _AtWork:
    number: int
    provider: Provider
    breaks_due: list[float]  # their minutes
    free_since: float = 0.0
    finish: float = 0.0


@dataclass(eq=False, slots=True)
class _Visitor:
    provider: int
    pool: int
    server: int = NOBODY
    needs_room: bool = False
    turn: Any = None  # the event of their next step's start


def cost(clinic: Clinic, day: Day) -> float:
    return _Simulation(clinic).run(day)


class _Simulation:
    def __init__(self, clinic: Clinic) -> None:
        self.clinic, self.environment = clinic, simpy.Environment()
        self.servers, self.rooms = list(clinic.servers), list(clinic.rooms)
        self.staff = [_AtWork(number, its, []) for number, its in enumerate(clinic.providers)]
        self.free: list[_AtWork] = []  # the one free longest first
        self.to_call: list[tuple[int, _Visitor]] = []  # for a room, or a server; in order
        self.to_see: list[tuple[int, _Visitor]] = []  # for a provider
        self.priced_waiting = self.idle = 0.0

    def run(self, day: Day) -> float:
        """At minute 0, processes act in the order in which they start here, as the rules ask."""
        start = self.environment.process
        for at_work, arrival in zip(self.staff, day.provider_arrivals, strict=True):
            start(self.come_after(at_work, arrival))
            for at, minutes in at_work.provider.breaks:
                start(self.plan_break(at_work, at, minutes))
        for order, patient in enumerate(day.patients):
            start(self.visit(order, patient))
        self.environment.run()

        overtime = 0.0
        for at_work in self.staff:
            self.idle += max(at_work.provider.hours_end - at_work.free_since, 0)
            overtime += max(at_work.finish - at_work.provider.hours_end, 0)
        staff_cost = self.idle * self.clinic.idle_price + overtime * self.clinic.overtime_price
        return self.priced_waiting + staff_cost

    def come_after(self, at_work: _AtWork, minutes: float) -> Process:
        yield self.environment.timeout(minutes)
        self.release(at_work)
        self.dispatch()

    def plan_break(self, at_work: _AtWork, at: float, minutes: float) -> Process:
        yield self.environment.timeout(at)
        at_work.breaks_due.append(minutes)
        if at_work in self.free:
            self.engage(at_work)
            self.release(at_work)

    def engage(self, at_work: _AtWork) -> None:
        self.free.remove(at_work)
        self.idle += self.environment.now - at_work.free_since

    def release(self, at_work: _AtWork) -> None:
        """They take a break if one is due, and are free otherwise."""
        if at_work.breaks_due:
            self.environment.process(self.come_after(at_work, at_work.breaks_due.pop(0)))
        else:
            at_work.free_since = self.environment.now
            self.free.append(at_work)

    def visit(self, order: int, patient: Patient) -> Process:
        environment, visitor = self.environment, _Visitor(patient.provider, patient.pool)
        since, has_room = patient.waits_from, False
        yield environment.timeout(patient.ready)
        for server, in_room, minutes in patient.steps:
            if has_room and not in_room:
                self.rooms[patient.pool] += 1
            visitor.server, visitor.needs_room = server, in_room and not has_room
            visitor.turn, has_room = environment.event(), in_room
            only_provider = server == BY_PROVIDER and not visitor.needs_room
            insort(self.to_see if only_provider else self.to_call, (order, visitor))
            self.dispatch()
            if not visitor.turn.triggered:
                yield visitor.turn

            self.priced_waiting += max(environment.now - since, 0) * patient.waiting_price
            if server == BY_PROVIDER:
                at_work = self.staff[visitor.provider]
                yield environment.timeout(minutes * at_work.provider.duration_factor)
                at_work.finish = environment.now
                self.release(at_work)
            else:
                yield environment.timeout(minutes)
                self.servers[server] += 1
            since = max(since, environment.now)
        if has_room:
            self.rooms[patient.pool] += 1
        self.dispatch()

    def dispatch(self) -> None:
        if self.to_call:
            self.call()
        if self.to_see and self.free:
            self.consult()

    def call(self) -> None:
        for entry in self.to_call.copy():
            _, visitor = entry
            if visitor.server != BY_PROVIDER and not self.servers[visitor.server]:
                continue
            if visitor.needs_room:
                if not self.rooms[visitor.pool]:
                    continue
                self.rooms[visitor.pool] -= 1
            self.to_call.remove(entry)
            if visitor.server == BY_PROVIDER:
                insort(self.to_see, entry)
            else:
                self.servers[visitor.server] -= 1
                visitor.turn.succeed()

    def consult(self) -> None:
        for at_work in self.free.copy():
            starts_visits = self.environment.now < at_work.provider.starts_until
            for place, (_, visitor) in enumerate(self.to_see):
                is_theirs = visitor.provider == at_work.number
                if is_theirs or (starts_visits and visitor.provider == ANYONE):
                    del self.to_see[place]
                    self.engage(at_work)
                    visitor.provider = at_work.number
                    visitor.turn.succeed()
                    break
