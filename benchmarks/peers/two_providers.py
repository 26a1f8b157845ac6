"""The fastest peer: a plain Numba loop in float32, for one session with two providers."""

import numba
import numpy as np

from benchmarks.peers.session import Session

ZERO = np.float32(0)


def costs(session: Session, templates: np.ndarray, durations: np.ndarray) -> np.ndarray:
    """``[template, replication]``, for templates that all book the same patients.

    ``durations[patient, replication]`` lists them service by service, and is below 0 for a no-show.
    """
    assert session.providers == 2
    totals, weights = templates[0].sum(axis=1), session.weights
    first_patient = np.cumsum(totals) - totals
    prices = np.float32([weights.waiting, weights.idle, weights.overtime])
    return _costs(templates, first_patient, durations, np.float32(session.slot_minutes), prices)


@numba.njit
def _costs(templates, first_patient, durations, slot_minutes, prices):
    """Replications are the innermost loop, which LLVM vectorises."""
    count, services, slots = templates.shape
    replications = durations.shape[1]
    waiting_price, idle_price, overtime_price = prices
    end = np.float32(slots) * slot_minutes
    spare = np.full(replications, end + end)  # the providers' time less their work
    for minutes in durations:
        for r in range(replications):
            spare[r] -= max(minutes[r], ZERO)

    out = np.empty((count, replications), np.float32)
    for t in range(count):
        first_free = np.zeros(replications, np.float32)
        last_free = np.zeros(replications, np.float32)
        waiting = np.zeros(replications, np.float32)
        next_patient = first_patient.copy()
        for slot in range(slots):
            due = np.float32(slot) * slot_minutes
            for service in range(services):
                for _ in range(templates[t, service, slot]):
                    minutes = durations[next_patient[service]]
                    next_patient[service] += 1
                    for r in range(replications):
                        start = max(first_free[r], due)
                        waiting[r] += start - due if minutes[r] >= ZERO else ZERO
                        finish, other = start + max(minutes[r], ZERO), last_free[r]
                        first_free[r], last_free[r] = min(finish, other), max(finish, other)
        for r in range(replications):
            overtime = max(first_free[r] - end, ZERO) + max(last_free[r] - end, ZERO)
            idle = spare[r] + overtime
            out[t, r] = waiting_price * waiting[r] + idle_price * idle + overtime_price * overtime
    return out
