"""What a template saves over the clinic's own, and how much of that a log this long can promise."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from slotwise.pipeline.validation import VALIDATION
from slotwise.task.session import Week
from slotwise.task.streams import Streams
from slotwise_apps.check.inputs import Input
from slotwise_apps.check.noise import ratio
from slotwise_apps.check.refit import refitted
from slotwise_tasks.traditional.case import TraditionalCase

METRICS = ("cost", "mean_wait", "overtime")
RESAMPLES = 100
_BLOCK = 16_384  # replications in memory at once


def saving(
    case: TraditionalCase,
    current: Week,
    template: Week,
    inputs: list[Input],
    days: int,
    seed: int,
    replications: int,
) -> pd.DataFrame:
    """The saving is the case's own. Its interval adds the error of fitting to the simulation's.

    For that error the log's days are drawn with replacement, each input of the case is moved as
    far as its estimate moves, and both templates are simulated again on the same random numbers.
    """
    figures, chance_error = _compare(case, current, template, seed, replications)
    rng = Streams(seed, "check", 0).generator("days")
    drawn = rng.multinomial(days, np.full(days, 1 / days), RESAMPLES)
    deviates = rng.standard_normal(RESAMPLES)
    moved = {item.key: item.resampled(drawn, deviates) for item in inputs if item.key}
    # A longer log leaves less error of fitting, so the simulation's must shrink to stay below it.
    each = min(64 * max(4, days // 8), 4096)
    savings = []
    for resample in range(RESAMPLES):
        other = refitted(case, {key: float(values[resample]) for key, values in moved.items()})
        before, after = _compare(other, current, template, seed, each)[0]
        savings.append(before - after)
    # Resamples of n days vary less than fresh logs would, and their spread is itself an estimate.
    fitting_error = np.std(savings, axis=0, ddof=1) * np.sqrt(days / (days - 1))
    freedom = 1 / (1 / (days - 1) + 1 / (RESAMPLES - 1))
    half = stdtrit(freedom, 0.975) * np.hypot(fitting_error, chance_error)
    saved = figures[0] - figures[1]
    return pd.DataFrame(
        {
            "metric": METRICS,
            "current": figures[0],
            "template": figures[1],
            "saving": saved,
            "low": saved - half,
            "high": saved + half,
            "fitting_se": fitting_error,
            "simulation_se": chance_error,
        }
    )


def _compare(
    case: TraditionalCase, current: Week, template: Week, seed: int, replications: int
) -> tuple[np.ndarray, np.ndarray]:
    """A week's ``[template, metric]``, and the standard error of each metric's difference."""
    names = ("cost", "waiting", "overtime", "patients_seen")
    models = [case.model(n, {}, [current[n], template[n]]) for n in range(len(current))]
    means, products = np.zeros(8), np.zeros((8, 8))
    for first in range(0, replications, _BLOCK):
        block = range(first, min(first + _BLOCK, replications))
        week = np.zeros((2, len(names), len(block)))
        for number, model in enumerate(models):
            both = np.stack([model.encode(current[number]), model.encode(template[number])])
            series = model.measure(both, model.draw(Streams(seed, VALIDATION, number), block))
            week += np.stack([series[name] for name in names], axis=1)
        rows = week.reshape(8, -1)
        means += rows.sum(axis=1) / replications
        products += np.einsum("ir,jr->ij", rows, rows) / replications
    cost, waiting, overtime, seen = means.reshape(2, 4).T
    mean_wait = np.nan_to_num(ratio(np.stack([waiting, seen], axis=1)))
    slopes = np.zeros((len(METRICS), 2, len(names)))  # of each metric, in each template's series
    slopes[0, :, 0] = slopes[2, :, 2] = 1
    slopes[1, :, 1] = 1 / np.maximum(seen, 1e-9)
    slopes[1, :, 3] = -mean_wait * slopes[1, :, 1]
    weights = (slopes * [[1], [-1]]).reshape(len(METRICS), 8)
    variance = ((weights @ (products - np.outer(means, means))) * weights).sum(axis=1)
    figures = np.stack([cost, mean_wait, overtime], axis=1)
    return figures, np.sqrt(np.maximum(variance, 0) / replications)
