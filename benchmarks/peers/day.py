"""An open-access day with uniform durations and patience, on a heap and in SimPy."""

import heapq
import random
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import simpy


class _Diary:
    """The booking rules, which both simulators share. ``at(time, action, ...)`` is their clock."""

    def __init__(
        self, case: Any, template: list[int], rng: random.Random, at: Callable[..., None]
    ) -> None:
        self.case, self.rng, self.at = case, rng, at
        self.starts = [case.lead_minutes + slot * case.slot_minutes for slot in range(case.slots)]
        self.holders = [0] * case.slots
        self.queue: deque[float] = deque()  # when each waiting walk-in gives up
        self.free, self.waiting, self.work, self.seen = case.lead_minutes, 0.0, 0.0, 0
        for slot, booked in enumerate(template):
            for _ in range(booked):
                self.book(0, slot, case.prebooked, False)

    def gaps(self, per_hour: float) -> Iterator[float]:
        now = 0.0
        while (now := now + (gap := self.rng.expovariate(per_hour / 60))) < self.starts[-1]:
            yield gap

    def available(self, now: float) -> list[int]:
        return [s for s, start in enumerate(self.starts) if start > now and not self.holders[s]]

    def book(self, now: float, slot: int, attendance: Any, same_day: bool) -> None:
        self.holders[slot] += 1
        start, chance = self.starts[slot], self.rng.random()
        if attendance is None or chance >= attendance.no_show + attendance.cancellation:
            self.at(start, self.see, same_day)
        elif chance < attendance.no_show:
            self.at(start, self.release, slot)
        else:
            self.at(
                max(now, self.rng.random() * (start - self.case.slot_minutes)), self.release, slot
            )

    def request(self, now: float) -> None:
        if slots := self.available(now):
            self.book(now, self.rng.choice(slots), self.case.same_day, True)

    def walk_in(self, now: float) -> None:
        if slots := self.available(now):
            self.book(now, slots[0], None, True)
        else:
            patience = self.case.walk_in.patience
            self.queue.append(now + self.rng.uniform(patience.low, patience.high))

    def release(self, now: float, slot: int) -> None:
        self.holders[slot] -= 1
        while not self.holders[slot] and self.queue:
            if self.queue.popleft() >= now:
                self.book(now, slot, None, True)

    def see(self, now: float, same_day: bool) -> None:
        start, minutes = (
            max(now, self.free),
            self.rng.uniform(self.case.duration.low, self.case.duration.high),
        )
        self.waiting += start - now
        self.work += minutes
        self.free = start + minutes
        self.seen += same_day

    def objective(self) -> float:
        end, weights = self.case.day_minutes, self.case.weights
        idle = max(end, self.free) - self.case.lead_minutes - self.work
        cost = (
            weights.waiting * self.waiting
            + weights.idle * idle
            + weights.overtime * max(0, self.free - end)
        )
        return cost / max(self.seen, 1)


def heapq_objective(case: Any, template: list[int], rng: random.Random) -> float:
    calendar: list[tuple] = []
    tickets = count()

    def at(time: float, action: Callable[..., None], *arguments: Any) -> None:
        heapq.heappush(calendar, (time, next(tickets), action, arguments))

    diary = _Diary(case, template, rng, at)
    for source, action in ((case.same_day, diary.request), (case.walk_in, diary.walk_in)):
        time = 0.0
        for gap in diary.gaps(source.per_hour):
            at(time := time + gap, action)
    while calendar:
        time, _, action, arguments = heapq.heappop(calendar)
        action(time, *arguments)
    return diary.objective()


def simpy_objective(case: Any, template: list[int], rng: random.Random) -> float:
    environment = simpy.Environment()

    def later(time: float, action: Callable[..., None], arguments: tuple) -> Any:
        yield environment.timeout(max(0, time - environment.now))
        action(time, *arguments)

    def stream(per_hour: float, action: Callable[[float], None]) -> Any:
        for gap in diary.gaps(per_hour):
            yield environment.timeout(gap)
            action(environment.now)

    diary = _Diary(
        case, template, rng, lambda time, action, *a: environment.process(later(time, action, a))
    )
    environment.process(stream(case.same_day.per_hour, diary.request))
    environment.process(stream(case.walk_in.per_hour, diary.walk_in))
    environment.run()
    return diary.objective()
