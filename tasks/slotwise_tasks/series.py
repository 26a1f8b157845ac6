"""The rows that every clinic's kernel writes, and the series that follow from them.

A kernel writes ``out[template, row, group, lane]``, and the number of rows says how much is wanted:
one for the objective, ``measured_rows`` for every metric, or ``breakdown_rows`` for the waits too.
While it runs, it adds each patient to ``totals[slot or service, figure, lane]``, slots first.
"""

import numpy as np

from slotwise.compiled.jit import lean
from slotwise.compiled.lanes import Lanes, load_like, maximum, store, where
from slotwise.task.metric import SLOT_WAIT
from slotwise.task.model import Waits

OBJECTIVE, COST, WAITING, IDLE, OVERTIME, SAME_DAY_SEEN = range(6)
PATIENTS_SEEN, PATIENTS_ON_TARGET, WORK = range(6, 9)
PRICED_WAITING, STAY, TURNED_AWAY, LATE_FINISH = range(9, 13)  # of a traditional clinic alone
FIRST_SLOT = 13
TOTALS = 3  # for each slot or service
WAITED, SEEN, ON_TARGET = range(TOTALS)

# Sums of float32 durations can overshoot a limit by a rounding error.
ROUNDING_MINUTES = 0.001


def measured_rows(slots: int) -> int:
    return FIRST_SLOT + slots


def breakdown_rows(slots: int, services: int) -> int:
    return measured_rows(slots) + TOTALS * (slots + services)


@lean
def add_patient(totals: np.ndarray, row: int, came: Lanes, wait: Lanes, target: float) -> None:
    on_target = came & (wait <= target + ROUNDING_MINUTES)
    store(totals, (row, WAITED), load_like(totals, (row, WAITED), wait) + where(came, wait, 0))
    store(totals, (row, SEEN), load_like(totals, (row, SEEN), wait) + where(came, 1, 0))
    store(
        totals, (row, ON_TARGET), load_like(totals, (row, ON_TARGET), wait) + where(on_target, 1, 0)
    )


@lean
def store_details(
    out: np.ndarray,
    at: tuple[int, int, int],
    times: tuple[Lanes, Lanes, Lanes, Lanes, Lanes],
    totals: np.ndarray,
    slots: int,
) -> None:
    """``at`` is a template, a group and a lane; ``times`` are as they are unpacked here."""
    t, group, lane = at
    cost, waiting, idle, overtime, work = times
    store(out, (t, COST, group, lane), cost)
    store(out, (t, WAITING, group, lane), waiting)
    store(out, (t, IDLE, group, lane), idle)
    store(out, (t, OVERTIME, group, lane), overtime)
    store(out, (t, WORK, group, lane), work)
    seen = on_target = cost - cost
    for service in range(slots, len(totals)):
        seen += load_like(totals, (service, SEEN), cost)
        on_target += load_like(totals, (service, ON_TARGET), cost)
    store(out, (t, PATIENTS_SEEN, group, lane), seen)
    store(out, (t, PATIENTS_ON_TARGET, group, lane), on_target)
    for slot in range(slots):
        came = maximum(load_like(totals, (slot, SEEN), cost), 1)
        mean = load_like(totals, (slot, WAITED), cost) / came
        store(out, (t, FIRST_SLOT + slot, group, lane), mean)
    first = FIRST_SLOT + slots
    for row in range(out.shape[1] - first):
        store(out, (t, first + row, group, lane), load_like(totals, divmod(row, TOTALS), cost))


def time_series(rows: np.ndarray, providers: int) -> dict[str, np.ndarray]:
    """From ``[template, row, replication]`` to the series that both clinics report."""
    return {
        "objective": rows[:, OBJECTIVE],
        "cost": rows[:, COST],
        "waiting": rows[:, WAITING],
        "idle": rows[:, IDLE],
        "overtime": rows[:, OVERTIME],
        "idle_and_overtime": rows[:, IDLE] + rows[:, OVERTIME],
        "overtime_chance": (rows[:, OVERTIME] > ROUNDING_MINUTES).astype(np.float32),
        "patients_seen": rows[:, PATIENTS_SEEN],
        "patients_within_target": rows[:, PATIENTS_ON_TARGET],
        "work": rows[:, WORK],
        "work_and_idle": rows[:, WORK] + rows[:, IDLE],
        "providers": np.full_like(rows[:, WORK], providers),
        SLOT_WAIT: rows[:, FIRST_SLOT:],
    }


def waits_of(rows: np.ndarray, slots: int, services: list[str]) -> Waits:
    """From one template's ``[row, replication]``, with ``breakdown_rows`` rows."""
    totals = rows[measured_rows(slots) :].reshape(slots + len(services), TOTALS, -1)
    return Waits(services, totals[slots:], totals[:slots])
