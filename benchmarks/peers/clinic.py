"""A clinic like ``family_practice``, in SimPy and as a plain compiled event loop.

Both cover what that case uses: own lists, rooms, an intake for everyone, lognormal times, normal
lateness, one service of walk-ins, and the default order and wait. Each draws for itself.
"""

import heapq
import math
import random
from itertools import count
from typing import Any, NamedTuple

import numba
import numpy as np
import simpy


class Clinic(NamedTuple):
    """The arrays are by service: the booked in a template's order, and then the walk-ins."""

    providers: int
    nurses: int
    rooms: int  # for each provider
    slots: int
    slot_minutes: float
    idle_weight: float
    overtime_weight: float
    lateness: tuple[float, float, float, float]  # mean, sd, low, high
    provider_lateness: tuple[float, float]
    walk_ins_per_hour: np.ndarray  # [hour]
    no_show: np.ndarray
    priority: np.ndarray
    waiting_weight: np.ndarray
    intake: np.ndarray  # mu and sigma
    duration: np.ndarray

    @classmethod
    def of(cls, case: Any, booked: list[str]) -> "Clinic":
        (walk_in,) = case.walk_ins().values()
        services = [*(case.services[name] for name in booked), walk_in]
        late, usual = case.lateness, case.weights.waiting
        return cls(
            case.providers,
            case.nurses,
            case.rooms_per_provider,
            case.slots,
            case.slot_minutes,
            case.weights.idle,
            case.weights.overtime,
            (late.mean, late.sd, late.low, late.high),
            (case.provider_lateness.mean, case.provider_lateness.sd),
            np.array(walk_in.walk_ins_per_hour, float),
            np.array([service.no_show for service in services]),
            np.array([("high", "normal", "low").index(service.priority) for service in services]),
            np.array([usual if s.waiting_weight is None else s.waiting_weight for s in services]),
            np.array([_mu_and_sigma(service.intake) for service in services]),
            np.array([_mu_and_sigma(service.duration) for service in services]),
        )

    def in_plain_python(self) -> "Clinic":
        """With lists for arrays, since NumPy's scalars would slow SimPy down."""
        return Clinic(*(part.tolist() if isinstance(part, np.ndarray) else part for part in self))


def _mu_and_sigma(law: Any) -> tuple[float, float]:
    variance = math.log1p((law.sd / law.mean) ** 2)
    return math.log(law.mean) - variance / 2, math.sqrt(variance)


def appointments(clinic: Clinic, template: np.ndarray) -> list[tuple[float, int, int]]:
    """The due time, service and provider of each appointment, in the order that breaks ties."""
    counts = template.reshape(len(template), clinic.providers, clinic.slots).transpose(2, 0, 1)
    return [
        (slot * clinic.slot_minutes, service, provider)
        for slot, service, provider in np.argwhere(counts).tolist()
        for _ in range(counts[slot, service, provider])
    ]


def _patients(clinic: Clinic, booked: list, rng: random.Random) -> list[tuple]:
    """Due time, arrival, service and provider."""
    patients, (mean, sd, low, high) = [], clinic.lateness
    for due, service, provider in booked:
        if rng.random() >= clinic.no_show[service]:
            while not low <= (late := rng.gauss(mean, sd)) <= high:
                pass
            patients.append((due, due + late, service, provider))
    turns, end = count(), clinic.slots * clinic.slot_minutes
    for hour, rate in enumerate(clinic.walk_ins_per_hour):
        time = 60 * hour
        while rate and (time := time + rng.expovariate(rate / 60)) < min(60 * hour + 60, end):
            patients.append((time, time, len(clinic.no_show) - 1, next(turns) % clinic.providers))
    return patients


def simpy_cost(clinic: Clinic, booked: list, rng: random.Random) -> float:
    """A call needs a room and a nurse at once, which no SimPy resource offers: hence ``call``."""
    environment, end = simpy.Environment(), clinic.slots * clinic.slot_minutes
    providers = [simpy.PriorityResource(environment) for _ in range(clinic.providers)]
    arrivals = [max(0.0, rng.gauss(*clinic.provider_lateness)) for _ in providers]
    rooms, finishes = [clinic.rooms] * clinic.providers, [0.0] * clinic.providers
    waiting_room: list[tuple] = []
    nurses, price, work = clinic.nurses, 0.0, 0.0

    def call(_: Any = None) -> None:
        nonlocal nurses
        while nurses and (able := [entry for entry in waiting_room if rooms[entry[1]]]):
            waiting_room.remove(first := min(able))
            nurses, rooms[first[1]] = nurses - 1, rooms[first[1]] - 1
            first[2].succeed()

    def come_late(provider: int) -> Any:
        with providers[provider].request(priority=(-1,)):
            yield environment.timeout(arrivals[provider])

    def visit(number: int, due: float, arrival: float, service: int, provider: int) -> Any:
        nonlocal nurses, price, work
        order, since = (clinic.priority[service], due, number), max(due, arrival)
        if arrival > 0:
            yield environment.timeout(arrival)
        waiting_room.append((order, provider, called := environment.event()))
        if arrival > 0:
            call()
        yield called
        wait = max(0, environment.now - since)
        yield environment.timeout(rng.lognormvariate(*clinic.intake[service]))
        nurses, since = nurses + 1, max(since, environment.now)
        call()
        with providers[provider].request(priority=order) as turn:
            yield turn
            wait += max(0, environment.now - since)
            minutes = rng.lognormvariate(*clinic.duration[service])
            yield environment.timeout(minutes)
        price, work = price + wait * clinic.waiting_weight[service], work + minutes
        rooms[provider], finishes[provider] = rooms[provider] + 1, environment.now
        call()

    for provider in range(clinic.providers):
        environment.process(come_late(provider))
    for number, patient in enumerate(_patients(clinic, booked, rng)):
        environment.process(visit(number, *patient))
    environment.timeout(0).callbacks.append(call)  # once all who came early are in the room
    environment.run()
    overtime = sum(max(0, finish - end) for finish in finishes)
    idle = clinic.providers * end + overtime - sum(arrivals) - work
    return price + clinic.idle_weight * idle + clinic.overtime_weight * overtime


_ARRIVAL, _INTAKE_END, _CONSULTATION_END, _PROVIDER_ARRIVAL = range(4)
_PATIENT = np.dtype(
    [("due", "f8"), ("ready", "f8"), ("since", "f8"), ("service", "i8"), ("provider", "i8")]
)


@numba.njit
def _draw(clinic: Clinic, booked: np.ndarray, patients: np.ndarray, rng: Any) -> int:
    """Fill ``patients`` with those who come, and say how many they are."""
    came, (mean, sd, low, high) = 0, clinic.lateness
    for row in range(len(booked)):
        due, service = booked[row, 0], int(booked[row, 1])
        if rng.random() >= clinic.no_show[service]:
            late = rng.normal(mean, sd)
            while not low <= late <= high:
                late = rng.normal(mean, sd)
            patient, came = patients[came], came + 1
            patient.due, patient.service, patient.provider = due, service, int(booked[row, 2])
            patient.ready, patient.since = max(due + late, 0), due + max(late, 0)
    turn, end = 0, clinic.slots * clinic.slot_minutes
    for hour, rate in enumerate(clinic.walk_ins_per_hour):
        time = 60 * hour + rng.exponential(60 / rate) if rate else np.inf
        while time < min(60 * hour + 60, end) and came < len(patients):
            patient, came = patients[came], came + 1
            patient.due = patient.ready = patient.since = time
            patient.service, patient.provider = len(clinic.no_show) - 1, turn % clinic.providers
            turn, time = turn + 1, time + rng.exponential(60 / rate)
    return came


@numba.njit
def event_loop_costs(clinic: Clinic, booked: np.ndarray, replications: int, rng: Any) -> np.ndarray:
    """One replication at a time, with a heap for the calendar and one for each queue."""
    costs, end = np.empty(replications), clinic.slots * clinic.slot_minutes
    patients = np.empty(len(booked) + 50 + int(3 * clinic.walk_ins_per_hour.sum()), _PATIENT)
    rooms, free = np.full(clinic.providers, clinic.rooms), np.empty(clinic.providers, np.bool_)
    finishes = np.empty(clinic.providers)
    # Every list is empty again when a replication ends. Their items here give Numba their types.
    calendar = [(0.0, 0, 0) for _ in range(0)]
    to_call = [[(0, 0.0, 0) for _ in range(0)] for _ in range(clinic.providers)]
    to_see = [[(0, 0.0, 0) for _ in range(0)] for _ in range(clinic.providers)]
    for replication in range(replications):
        nurses, price, idle = clinic.nurses, 0.0, clinic.providers * end
        free[:], finishes[:] = False, 0
        for provider in range(clinic.providers):
            arrival = max(0.0, rng.normal(*clinic.provider_lateness))
            heapq.heappush(calendar, (arrival, _PROVIDER_ARRIVAL, provider))
            idle -= arrival
        for number in range(_draw(clinic, booked, patients, rng)):
            heapq.heappush(calendar, (patients[number].ready, _ARRIVAL, number))

        while calendar:
            now, kind, number = heapq.heappop(calendar)
            provider = number if kind == _PROVIDER_ARRIVAL else patients[number].provider
            if kind == _PROVIDER_ARRIVAL:
                free[provider] = True
            elif kind == _CONSULTATION_END:
                free[provider], finishes[provider] = True, now
                rooms[provider] += 1
            else:
                patient = patients[number]
                order = (clinic.priority[patient.service], patient.due, number)
                if kind == _ARRIVAL:
                    heapq.heappush(to_call[provider], order)
                else:
                    nurses, patient.since = nurses + 1, max(patient.since, now)
                    heapq.heappush(to_see[provider], order)

            if free[provider] and to_see[provider]:
                number = heapq.heappop(to_see[provider])[2]
                service = patients[number].service
                price += max(0, now - patients[number].since) * clinic.waiting_weight[service]
                minutes = rng.lognormal(clinic.duration[service, 0], clinic.duration[service, 1])
                free[provider], idle = False, idle - minutes
                heapq.heappush(calendar, (now + minutes, _CONSULTATION_END, number))

            while nurses and not (calendar and calendar[0][0] == now):
                first = -1
                for other in range(clinic.providers):
                    can_call = rooms[other] > 0 and len(to_call[other]) > 0
                    if can_call and (first < 0 or to_call[other][0] < to_call[first][0]):
                        first = other
                if first < 0:
                    break
                number = heapq.heappop(to_call[first])[2]
                service = patients[number].service
                price += max(0, now - patients[number].since) * clinic.waiting_weight[service]
                nurses, rooms[first] = nurses - 1, rooms[first] - 1
                minutes = rng.lognormal(clinic.intake[service, 0], clinic.intake[service, 1])
                heapq.heappush(calendar, (now + minutes, _INTAKE_END, number))

        overtime = 0.0
        for finish in finishes:
            overtime += max(0, finish - end)
        idle += overtime
        costs[replication] = price + clinic.idle_weight * idle + clinic.overtime_weight * overtime
    return costs
