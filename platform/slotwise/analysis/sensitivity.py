"""Which assumptions matter, from a sampled design. Responses are first averaged over the seeds."""

import numpy as np
import pandas as pd

from slotwise.analysis.effects import Responses
from slotwise.analysis.experiment import experiment
from slotwise.analysis.totals import Source
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95

_RESAMPLES = 400
_VALUES_AT_ONCE = 2_000_000  # of the resamples, which bounds the memory


def rank_correlations(
    source: Source, responses: Responses = None, design_id: str | None = None
) -> pd.DataFrame:
    """Give Spearman's correlation of each factor of a Latin hypercube with each response.

    The 95% interval is Fisher's, with the variance of Bonett and Wright (2000). Where a response or
    a factor never varies, the correlation is given as 0.

    Args:
        source: A result folder, or its ``Tables``.
        responses: A metric or a count from ``totals``, or a list of them; None for all that every
            case has.
        design_id: Which of the folder's sweeps or studies to use; None for the latest.

    Returns:
        A row for each ``response`` and ``factor``, with the ``correlation`` and its interval from
        ``low`` to ``high``.

    Raises:
        InputError: The design is not a finished Latin hypercube of at least 4 samples, or a
            response is unknown.
    """
    design = experiment(source, design_id, needs="latin_hypercube")
    if (samples := len(design.points)) < 4:
        raise InputError(f"Rank correlations need at least 4 samples, not {samples}.")
    rows = []
    for response in design.responses(responses):
        ranks = pd.Series(design.values(response).mean(axis=1)).rank()
        for factor, column in design.factors.astype(float).items():
            if ranks.nunique() == 1 or column.nunique() == 1:
                rows.append([response, factor, 0.0, 0.0, 0.0])
                continue
            correlation = float(ranks.corr(column.rank()))
            centre = np.arctanh(np.clip(correlation, -1 + 1e-12, 1 - 1e-12))
            reach = Z95 * np.sqrt((1 + correlation**2 / 2) / (samples - 3))
            rows.append(
                [response, factor, correlation, np.tanh(centre - reach), np.tanh(centre + reach)]
            )
    return pd.DataFrame(rows, columns=["response", "factor", "correlation", "low", "high"])


def sobol_indices(
    source: Source, responses: Responses = None, design_id: str | None = None
) -> pd.DataFrame:
    """Give the share of each response's variance that each factor of a Sobol design explains.

    The estimators are those of Saltelli (2010), by SciPy, with bootstrap 95% intervals.

    Args:
        source: A result folder, or its ``Tables``.
        responses: A metric or a count from ``totals``, or a list of them; None for all that every
            case has.
        design_id: Which of the folder's sweeps or studies to use; None for the latest.

    Returns:
        A row for each ``response`` and ``factor``. ``first_order`` is the factor's share alone, and
        ``total_order`` includes its interactions. Their intervals are ``first_order_low`` to
        ``first_order_high``, and ``total_order_low`` to ``total_order_high``.

    Raises:
        InputError: The design is not a finished, undamaged Sobol design, or a response is unknown.
    """
    design = experiment(source, design_id, needs="sobol")
    factors = list(design.factors)
    points = design.points.reset_index().pivot_table("index", "matrix", "sample", aggfunc="first")
    points = points.reindex(["A", "B", *factors])
    if points.isna().any(axis=None) or points.size != len(design.points):
        raise InputError("The stored Sobol design is damaged: a sample lacks one of its matrices.")
    layout = points.to_numpy(int)  # [matrix, sample]
    a, b, *mixed = design.factors.to_numpy()[layout]
    from_b = np.eye(len(factors), dtype=bool)[:, None, :]
    if (np.where(from_b, b, a) != np.array(mixed)).any():
        raise InputError(
            "The stored Sobol design is damaged: a mixed matrix is not made of A and B."
        )

    picks = np.random.default_rng(0).integers(layout.shape[1], size=(_RESAMPLES, layout.shape[1]))
    batches = np.array_split(picks, -(-_RESAMPLES * layout.size // _VALUES_AT_ONCE))
    rows = []
    for response in design.responses(responses):
        values = design.values(response).mean(axis=1)[layout]
        indices = _indices(values[:, None, :])[:, 0]
        resampled = np.concatenate([_indices(values[:, batch]) for batch in batches], axis=1)
        low, high = np.quantile(resampled, [0.025, 0.975], axis=1)
        for place, factor in enumerate(factors):
            ends = [part[kind, place] for kind in (0, 1) for part in (indices, low, high)]
            rows.append([response, factor, *ends])
    figures = [
        kind + end for kind in ("first_order", "total_order") for end in ("", "_low", "_high")
    ]
    return pd.DataFrame(rows, columns=["response", "factor", *figures])


def _indices(values: np.ndarray) -> np.ndarray:
    """From ``[matrix, output, sample]`` to ``[first or total, output, factor]``."""
    from scipy.stats import sobol_indices as estimate

    # SciPy fails on one factor with one output, so a factor that changes nothing is added.
    mixed = np.concatenate([values[2:], values[:1]])
    data = {"f_A": values[0].copy(), "f_B": values[1].copy(), "f_AB": mixed}
    with np.errstate(invalid="ignore", divide="ignore"):  # a response that never varies
        result = estimate(func=data, n=values.shape[2])
    both = np.array([result.first_order, result.total_order])
    return np.nan_to_num(both.reshape(2, values.shape[1], len(mixed))[:, :, :-1])
