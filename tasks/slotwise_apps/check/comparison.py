"""The log's figures beside the simulated ones, and which of the differences count."""

from typing import Any

import numpy as np
import pandas as pd

from slotwise_apps.check import noise
from slotwise_apps.check.measures import FIRST_SPAN, MEAN_WAIT, OVERTIME, WITHIN_TARGET, Measures
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.simulation import SimulatedFigures
from slotwise_apps.check.waits import waits_from
from slotwise_tasks.traditional.case import TraditionalCase

FALSE_ALARM = 0.05  # shared among the figures that are judged
_LABELS = {
    "mean_wait": "mean wait",
    "within_target": "share within target",
    "overtime": "overtime a session",
}


def observed_sums(case: TraditionalCase, log: Replay, measures: Measures) -> np.ndarray:
    """``[figure, day, numerator or denominator]``."""
    rows = log.rows[log.rows["came"]]
    times = {name: column.to_numpy() for name, column in rows.items()}
    due = np.where(times["walk_in"], np.nan, times["due"])
    wait = waits_from(times, case, log.recorded)
    by_session = measures.sums(times["session"], wait, due, _overtime(log))
    by_day = np.zeros((log.days, measures.size, 2))
    np.add.at(by_day, [booked.day for booked in log.sessions], by_session.transpose(2, 0, 1))
    return by_day.transpose(1, 0, 2)


def _overtime(log: Replay) -> np.ndarray:
    """Of each session. The work between patients follows the last one too, as in the model."""
    if not log.recorded.ends:
        return np.full(len(log.sessions), np.nan)
    rows = log.rows[log.rows["start"].notna()]
    done = rows["finished"].fillna(rows["start"]) + log.between.minutes
    over = (done - rows["shift_end"]).clip(lower=0)
    if rows["provider"].notna().all() or log.sessions[0].layout.team:
        last = over.groupby([rows["session"], rows["provider"]]).max().droplevel(1)
    else:  # without names, the last ends are taken to be one for each provider
        staff = np.array([booked.layout.providers for booked in log.sessions])
        place = over.groupby(rows["session"]).rank("first", ascending=False)
        last = over.where(place <= staff[rows["session"]], 0).set_axis(rows["session"])
    overtime = np.bincount(last.index, last, len(log.sessions)).astype(float)
    overtime[rows["session"][over.isna()]] = np.nan  # it depends on who saw that patient
    return overtime


def compared(
    sums: np.ndarray, expected: SimulatedFigures, measures: Measures, log: Replay
) -> pd.DataFrame:
    """A row for each figure. ``allowed`` is the largest difference that is not held against it."""
    observed = noise.ratio(sums.sum(axis=1))
    judged = int(np.count_nonzero(~np.isnan((observed - expected.value)[: measures.judged])))
    margins = [
        noise.margin(by_day, noise.ratio, error, FALSE_ALARM / max(judged, 1))
        for by_day, error in zip(sums, expected.error, strict=True)
    ]
    negligible = np.fmax(3.0, 0.2 * observed)
    negligible[MEAN_WAIT] = np.fmax(1.5, 0.1 * observed[MEAN_WAIT])
    negligible[WITHIN_TARGET] = 0.05
    providers = np.mean([booked.layout.providers for booked in log.sessions])
    negligible[OVERTIME] = np.fmax(2.0 * providers, 0.1 * observed[OVERTIME])
    negligible[OVERTIME] += providers * log.between.slack
    spans = [(np.nan, np.nan)] * FIRST_SPAN + measures.parts + measures.steps
    table = pd.DataFrame(spans, columns=["from_minute", "to_minute"])
    table.insert(0, "metric", list(_LABELS) + ["wait"] * (measures.size - FIRST_SPAN))
    table = table.assign(
        observed=observed,
        simulated=expected.value,
        difference=observed - expected.value,
        noise=margins,
        negligible=negligible,
        allowed=np.maximum(margins, negligible),
    )
    table["differs"] = table["difference"].abs() > table["allowed"]
    return table.dropna(subset="difference")


def label_of(row: Any) -> str:
    """A row of ``compared`` in words."""
    if row.metric == "wait":
        return f"wait if booked at {row.from_minute:g} to {row.to_minute:g} min"
    return _LABELS[row.metric]
