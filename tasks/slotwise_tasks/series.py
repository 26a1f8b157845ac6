"""The rows that both kernels write, and the series that follow from them."""

import numpy as np

from slotwise.compiled.jit import inlined
from slotwise.compiled.lanes import Lanes, store
from slotwise.task.metric import SLOT_WAIT

OBJECTIVE, COST, WAITING, IDLE, OVERTIME, SAME_DAY_SEEN, FIRST_SLOT = range(7)

# Sums of float32 durations can overshoot the session's end by a rounding error.
_OVERTIME_NOTICED = 0.001


@inlined
def store_times(
    out: np.ndarray, t: int, group: int, cost: Lanes, waiting: Lanes, idle: Lanes, overtime: Lanes
) -> None:
    store(out, (t, COST, group), cost)
    store(out, (t, WAITING, group), waiting)
    store(out, (t, IDLE, group), idle)
    store(out, (t, OVERTIME, group), overtime)


def time_series(rows: np.ndarray) -> dict[str, np.ndarray]:
    """From ``[template, row, replication]`` to the series that both clinics report."""
    return {
        "objective": rows[:, OBJECTIVE],
        "cost": rows[:, COST],
        "waiting": rows[:, WAITING],
        "idle": rows[:, IDLE],
        "overtime": rows[:, OVERTIME],
        "idle_and_overtime": rows[:, IDLE] + rows[:, OVERTIME],
        "overtime_chance": (rows[:, OVERTIME] > _OVERTIME_NOTICED).astype(np.float32),
        SLOT_WAIT: rows[:, FIRST_SLOT:],
    }
