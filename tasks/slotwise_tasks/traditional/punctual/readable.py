"""One replication of a session, written to be read. The kernel is tested against it."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from slotwise.task.model import Event
from slotwise_tasks.traditional.punctual.kernel import Rules


class Appointment(NamedTuple):
    patient: str
    service: str
    slot: int  # from 0
    duration: float | None  # None for a no-show


@dataclass
class Outcome:
    events: list[Event]
    waiting: float
    idle: float
    overtime: float
    cost: float
    slot_waits: list[float]  # the mean wait of those who came to each slot


def simulate_session(appointments: list[Appointment], slots: int, rules: Rules) -> Outcome:
    """See the patients in the order given, each by the provider who is free first."""
    free_at = [0.0] * rules.providers
    waits: dict[int, list[float]] = defaultdict(list)
    events = []
    work = 0.0
    for patient, service, slot, duration in appointments:
        due = slot * rules.slot_minutes
        if duration is None:
            events.append(Event(due, "no_show", patient, service, "absent", slot + 1))
            continue
        provider = free_at.index(min(free_at))
        start = max(due, free_at[provider])
        finish = free_at[provider] = start + duration
        waits[slot].append(start - due)
        work += duration
        place = slot + 1, provider + 1
        events += [
            Event(due, "arrival", patient, service, "waiting", slot + 1),
            Event(start, "consultation_start", patient, service, "consulting", *place),
            Event(finish, "consultation_end", patient, service, "done", *place),
        ]

    end = slots * rules.slot_minutes
    waiting = sum(map(sum, waits.values()))
    overtime = sum(max(0.0, finish - end) for finish in free_at)
    idle = (
        sum(max(end, finish) if rules.idle_to_session_end else finish for finish in free_at) - work
    )
    cost = waiting * rules.waiting_weight + idle * rules.idle_weight
    cost += overtime * rules.overtime_weight
    slot_waits = [fmean(waits[slot] or [0.0]) for slot in range(slots)]
    return Outcome(
        sorted(events, key=lambda e: e.minute), waiting, idle, overtime, cost, slot_waits
    )
