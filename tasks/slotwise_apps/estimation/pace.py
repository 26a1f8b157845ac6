"""How long each provider takes beside the others, for the same mix of services."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from slotwise.estimates.intervals import Z95
from slotwise_apps.estimation.overlaps import groups_of
from slotwise_apps.estimation.visit_times import HasVisits, consultations
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.limits import MOST_DURATION_FACTOR

_CHANCE = 0.015  # that alike providers are taken to differ in pace
_MATTERS = 0.07  # the least logarithm of a factor that is worth a key
_FEWEST = 10  # consultations of one provider


class Pace(NamedTuple):
    factor: float  # of the median provider's minutes
    error: float  # the standard error of its logarithm
    rows: int
    differs: bool  # beyond chance, and by enough to matter

    @property
    def interval(self) -> tuple[float, float]:
        reach = float(np.exp(Z95 * self.error))
        return self.factor / reach, self.factor * reach


def paces_of(visits: HasVisits, names: Sequence[str], between: float) -> dict[str, Pace]:
    """The pace of each of these providers who was timed often enough.

    Each mean length is taken as the product of one factor for the provider and one for the step.
    """
    cells = _cells(visits, names, between)
    who, found = pd.factorize(cells["provider"], sort=True)
    if len(found) < 2:
        return {}
    step = pd.factorize(cells["step"])[0]
    design = np.hstack([np.eye(len(found))[who], np.eye(step.max() + 1)[step]])
    weighted = design.T * cells["weight"].to_numpy()
    # The slight pull towards 1 settles the pace of one who shares no service with the others.
    pull = np.diag(np.arange(design.shape[1]) < len(found)).astype(float)
    covariance = np.linalg.inv(weighted @ design + pull)[: len(found)]
    logs = covariance @ weighted @ np.log(cells["mean"].to_numpy())
    rows = np.bincount(who, cells["count"])
    median = _median_provider(logs, rows)
    contrasts = np.eye(len(found)) - np.eye(len(found))[median]
    logs, covariance = contrasts @ logs, contrasts @ covariance[:, : len(found)] @ contrasts.T
    any_differ = stats.chi2.sf(logs @ np.linalg.pinv(covariance) @ logs, len(found) - 1) < _CHANCE
    errors = np.sqrt(np.diag(covariance))
    differs = any_differ & (np.abs(logs) >= np.maximum(_MATTERS, Z95 * errors))
    factors = np.exp(logs).clip(1 / MOST_DURATION_FACTOR, MOST_DURATION_FACTOR)
    return {
        str(name): Pace(float(factors[n]), float(errors[n]), int(rows[n]), bool(differs[n]))
        for n, name in enumerate(found)
    }


def set_pace(visits: Visits, factors: Mapping[str, float]) -> None:
    """Add the column ``pace``, which is 1 for whoever has no factor, and for others' steps."""
    frame, steps = visits.frame, visits.steps
    visits.frame = frame.assign(pace=frame["provider"].map(factors).astype(float).fillna(1.0))
    if steps is not None:
        whose = steps["who"].astype(object).fillna(steps["visit"].map(frame["provider"]))
        pace = whose.map(factors).astype(float).where(steps["by"] == "provider")
        visits.steps = steps.assign(pace=pace.fillna(1.0))


def _cells(visits: HasVisits, names: Sequence[str], between: float) -> pd.DataFrame:
    """For each provider and step: the ``count``, the ``mean``, and the weight of its logarithm."""
    table = consultations(visits)
    table = table[table["provider"].isin(names) & (table["minutes"] + between > 0)]
    service = pd.factorize(visits.frame["service"])[0][table["row"]]
    table = table.assign(step=groups_of(service, table["number"]), work=table["minutes"] + between)
    by_cell = table.groupby(["provider", "step"])["work"]
    cells = by_cell.agg(["count", "mean", "var"]).reset_index()
    cells = cells[cells.groupby("provider")["count"].transform("sum") >= _FEWEST]
    # A step's squared coefficient of variation; with few rows, it is near that of all steps.
    freedom = cells["count"] - 1
    squares = (freedom * cells["var"] / cells["mean"] ** 2).fillna(0)
    usual = max(squares.sum() / max(freedom.sum(), 1), 1e-4)
    own_squares, own_freedom = (
        x.groupby(cells["step"]).transform("sum") for x in (squares, freedom)
    )
    spread = (own_squares + _FEWEST * usual) / (own_freedom + _FEWEST)
    return cells.assign(weight=cells["count"] / spread)


def _median_provider(logs: np.ndarray, rows: np.ndarray) -> int:
    """Of two in the middle, the one who was timed more often."""
    order = np.argsort(logs)
    faster, slower = order[(len(order) - 1) // 2], order[len(order) // 2]
    return int(slower if rows[slower] > rows[faster] else faster)
