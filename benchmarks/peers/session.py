"""A traditional session with lognormal durations, in NumPy, SimPy and Ciw."""

import math
import random
from typing import Any, NamedTuple

import ciw
import numpy as np
import simpy


class Session(NamedTuple):
    providers: int
    slot_minutes: float
    length: float
    weights: Any
    no_show: list[float]  # by service, as are mu and sigma
    mu: list[float]
    sigma: list[float]

    @classmethod
    def of(cls, case: Any, services: list[str]) -> "Session":
        laws = [case.services[name].duration for name in services]
        variances = [math.log1p((law.sd / law.mean) ** 2) for law in laws]
        return cls(
            case.providers,
            case.slot_minutes,
            case.slots * case.slot_minutes,
            case.weights,
            [case.services[name].no_show for name in services],
            [math.log(law.mean) - v / 2 for law, v in zip(laws, variances, strict=True)],
            [math.sqrt(v) for v in variances],
        )

    def appointments(self, template: np.ndarray) -> list[tuple[float, int]]:
        """Each appointment's time and service, in the order of being seen."""
        return [
            (slot * self.slot_minutes, service)
            for slot, counts in enumerate(template.T.tolist())
            for service, count in enumerate(counts)
            for _ in range(count)
        ]

    def cost(self, waiting: Any, overtime: Any, work: Any) -> Any:
        idle = self.providers * self.length + overtime - work
        return (
            self.weights.waiting * waiting
            + self.weights.idle * idle
            + self.weights.overtime * overtime
        )


def numpy_draws(
    session: Session, totals: np.ndarray, replications: int, rng: np.random.Generator
) -> list:
    """For each service: who comes, and their durations (0 if absent), as [patient, replication]."""
    draws = []
    for service, total in enumerate(totals):
        came = rng.random((total, replications)) >= session.no_show[service]
        minutes = rng.lognormal(session.mu[service], session.sigma[service], came.shape)
        draws.append((came, minutes * came))
    return draws


def numpy_costs(session: Session, template: np.ndarray, draws: list) -> np.ndarray:
    """Vectorised over replications, with the providers' free times kept sorted."""
    first_minutes = draws[0][1]
    zeros = np.zeros(first_minutes.shape[1], first_minutes.dtype)
    free, waiting, seen = [zeros] * session.providers, zeros.copy(), [0] * len(draws)
    for time, service in session.appointments(template):
        came, minutes = (part[seen[service]] for part in draws[service])
        seen[service] += 1
        start = np.maximum(free[0], time)
        waiting += (start - time) * came
        free[0] = start + minutes
        for k in range(session.providers - 1):
            free[k], free[k + 1] = (
                np.minimum(free[k], free[k + 1]),
                np.maximum(free[k], free[k + 1]),
            )
    overtime = sum(np.maximum(finish - session.length, 0) for finish in free)
    return session.cost(waiting, overtime, sum(minutes.sum(axis=0) for _, minutes in draws))


def numpy_simulate(
    session: Session, template: np.ndarray, replications: int, rng: np.random.Generator
) -> np.ndarray:
    return numpy_costs(
        session, template, numpy_draws(session, template.sum(axis=1), replications, rng)
    )


def _patients(
    session: Session, template: np.ndarray, rng: random.Random
) -> list[tuple[float, float]]:
    return [
        (time, rng.lognormvariate(session.mu[service], session.sigma[service]))
        for time, service in session.appointments(template)
        if rng.random() >= session.no_show[service]
    ]


def _cost_of(session: Session, waiting: float, finishes: list[float], patients: list) -> float:
    """Past the end every provider works without a gap, so the last finishes are theirs."""
    overtime = sum(
        max(0, finish - session.length) for finish in sorted(finishes)[-session.providers :]
    )
    return session.cost(waiting, overtime, sum(minutes for _, minutes in patients))


def simpy_cost(session: Session, template: np.ndarray, rng: random.Random) -> float:
    environment = simpy.Environment()
    providers = simpy.Resource(environment, session.providers)
    waits, finishes, patients = [], [], _patients(session, template, rng)

    def visit(time: float, minutes: float) -> Any:
        yield environment.timeout(time)
        with providers.request() as turn:
            yield turn
            waits.append(environment.now - time)
            yield environment.timeout(minutes)
        finishes.append(environment.now)

    for patient in patients:
        environment.process(visit(*patient))
    environment.run()
    return _cost_of(session, sum(waits), finishes, patients)


def ciw_cost(session: Session, template: np.ndarray, rng: random.Random) -> float:
    patients = _patients(session, template, rng)
    gaps = np.diff([0, *(time for time, _ in patients)]).tolist()
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps, math.inf])],
        service_distributions=[ciw.dists.Sequential([minutes for _, minutes in patients])],
        number_of_servers=[session.providers],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(patients))
    records = simulation.get_all_records()
    waiting = sum(record.waiting_time for record in records)
    return _cost_of(session, waiting, [record.service_end_date for record in records], patients)
