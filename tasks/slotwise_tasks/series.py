"""The rows that both kernels write, and the series that follow from them."""

import numpy as np

from slotwise.task.case import SLOT_WAIT

OBJECTIVE, COST, WAITING, IDLE, OVERTIME, SAME_DAY_SEEN, FIRST_SLOT = range(7)

# Sums of float32 durations can overshoot the session's end by a rounding error.
_OVERTIME_NOTICED = 0.001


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
