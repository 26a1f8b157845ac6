"""What changing a parameter does: against a base case, or as a factorial's effects.

Every figure is a contrast, a weighted sum of cases. With several seeds its interval is Student's
across them, which includes the luck of the search. With one it treats the cases' errors as
independent: too wide rather than too narrow when, as usual, shared patients move them together.
A template's shape then has no interval.
"""

import math
from collections.abc import Iterable
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from slotwise.analysis.experiment import Experiment, experiment
from slotwise.analysis.totals import Source
from slotwise.errors import InputError, suggestion
from slotwise.estimates.intervals import Z95

Responses = str | list[str] | None
"""Metrics or shape counts by name; None for all."""

_Contrast = list[tuple[float, np.ndarray]]  # a sign, and the points whose mean it takes


class _Factor(NamedTuple):
    levels: list[Any]
    places: np.ndarray  # of each point's level among them


def _estimate(
    design: Experiment, contrast: _Contrast, values: np.ndarray, errors: np.ndarray
) -> list[float]:
    """The estimate, its standard error, and the ends of its 95% interval."""
    points = np.concatenate([group for _, group in contrast])
    weights = np.concatenate([np.full(len(group), sign / len(group)) for sign, group in contrast])
    by_seed = weights @ values[points]
    if design.seeds > 1:
        error, reach = (
            by_seed.std(ddof=1) / math.sqrt(design.seeds),
            stdtrit(design.seeds - 1, 0.975),
        )
    else:  # a case that stands at two points is one observation
        cases = pd.factorize(design.observations[points])[0]
        error, reach = np.linalg.norm(np.bincount(cases, weights * errors[points, 0])), Z95
    mean = by_seed.mean()
    return [mean, error, mean - reach * error, mean + reach * error]


def _table(
    design: Experiment,
    responses: Responses,
    columns: list[str],
    rows: Iterable[tuple[list[Any], _Contrast]],
) -> pd.DataFrame:
    """The first group of each contrast is the one whose own mean is shown."""
    contrasts, records = list(rows), []
    for response in design.responses(responses):
        data = design.values(response), design.values(f"{response}_se")
        for labels, contrast in contrasts:
            mean, _, *ends = _estimate(design, contrast[:1], *data)
            records.append([response, *labels, mean, *ends, *_estimate(design, contrast, *data)])
    figures = ["mean", "mean_low", "mean_high", "effect", "se", "low", "high"]
    return pd.DataFrame(records, columns=["response", *columns, *figures])


def effects(
    source: Source,
    responses: Responses = None,
    base: str | None = None,
    design_id: str | None = None,
) -> pd.DataFrame:
    """Compare each point of a sweep or study with a base point.

    With several seeds, an interval is Student's across them. With one, it treats the cases' errors
    as independent, and the counts of ``totals`` have none.

    Args:
        source: A result folder, or its ``Tables``.
        responses: A metric or a count from ``totals``, or a list of them; None for all that every
            case has.
        base: The name or ``case_id`` of the base point; None for the first point.
        design_id: Which of the folder's sweeps or studies to use; None for the latest.

    Returns:
        A row for each response and each point but the base. The columns are ``response``, ``case``,
        ``changed`` (the keys that differ from the base) and ``base``; the point's ``mean``, with
        its 95% interval from ``mean_low`` to ``mean_high``; and ``effect`` (the point minus the
        base), with its standard error ``se`` and its 95% interval from ``low`` to ``high``.

    Raises:
        InputError: The design is missing or unfinished, or the base or a response is unknown.
    """
    design = experiment(source, design_id)
    values = design.factors.to_dict("records") or [{}] * len(design.points)
    names = [
        name
        if isinstance(name, str)
        else " ".join(f"{key}={value}" for key, value in levels.items())
        for name, levels in zip(design.points["name"], values, strict=True)
    ]
    matches = [p for p, name in enumerate(names) if base in (None, name, *design.case_ids[p])]
    if not matches:
        raise InputError(f"base: the design has no case {base!r}. {suggestion(str(base), names)}")
    first = matches[0]

    def row(point: int) -> tuple[list[Any], _Contrast]:
        changed = [key for key, value in values[point].items() if value != values[first][key]]
        contrast = [(1.0, np.array([point])), (-1.0, np.array([first]))]
        return [names[point], ", ".join(changed), names[first]], contrast

    others = (row(point) for point in range(len(names)) if point != first)
    return _table(design, responses, ["case", "changed", "base"], others)


def _factorial(source: Source, design_id: str | None) -> tuple[Experiment, dict[str, _Factor]]:
    design, factors = experiment(source, design_id, needs="factorial"), {}
    for name, column in design.factors.items():
        places = {level: place for place, level in enumerate(dict.fromkeys(column))}
        factors[name] = _Factor(list(places), np.array([places[level] for level in column]))
    combinations_wanted = math.prod(len(factor.levels) for factor in factors.values())
    if len(design.factors) != combinations_wanted or (
        factors and design.factors.duplicated().any()
    ):
        raise InputError(
            "The design is no full factorial: each combination of levels must come once."
        )
    return design, factors


def _points_at(*factors: _Factor) -> np.ndarray:
    """The points at each combination of these factors' levels, as ``[level, ..., point]``."""
    order = np.lexsort([factor.places for factor in reversed(factors)])
    return order.reshape(*(len(factor.levels) for factor in factors), -1)


def main_effects(
    source: Source, responses: Responses = None, design_id: str | None = None
) -> pd.DataFrame:
    """Measure the effect of each factor of a factorial design, averaged over the other factors.

    Args:
        source: A result folder, or its ``Tables``.
        responses: A metric or a count from ``totals``, or a list of them; None for all that every
            case has.
        design_id: Which of the folder's sweeps or studies to use; None for the latest.

    Returns:
        A row for each ``response``, ``factor`` and ``level``. ``mean``, ``mean_low`` and
        ``mean_high`` give the level's mean and its 95% interval. ``effect``, ``se``, ``low`` and
        ``high`` give its difference from the factor's first level.

    Raises:
        InputError: The design is not a finished full factorial, or a response is unknown.
    """
    design, factors = _factorial(source, design_id)
    rows = []
    for name, factor in factors.items():
        points = _points_at(factor)
        for level, its_points in zip(factor.levels, points, strict=True):
            rows.append(([name, level], [(1.0, its_points), (-1.0, points[0])]))
    return _table(design, responses, ["factor", "level"], rows)


def interactions(
    source: Source, responses: Responses = None, design_id: str | None = None
) -> pd.DataFrame:
    """Measure how much one factor's effect changes when another leaves its first level.

    Args:
        source: A result folder, or its ``Tables``.
        responses: A metric or a count from ``totals``, or a list of them; None for all that every
            case has.
        design_id: Which of the folder's sweeps or studies to use; None for the latest.

    Returns:
        A row for each ``response`` and pair of changes, named by ``factor``, ``level``,
        ``other_factor`` and ``other_level``. ``mean``, ``mean_low`` and ``mean_high`` give the mean
        with both changes and its 95% interval. ``effect``, ``se``, ``low`` and ``high`` give their
        joint effect minus their two separate effects.

    Raises:
        InputError: The design is not a finished full factorial, or a response is unknown.
    """
    design, factors = _factorial(source, design_id)
    rows = []
    for (name, one), (other_name, other) in combinations(factors.items(), 2):
        at = _points_at(one, other)
        for a, b in product(range(1, len(one.levels)), range(1, len(other.levels))):
            cells = [(1.0, at[a, b]), (-1.0, at[a, 0]), (-1.0, at[0, b]), (1.0, at[0, 0])]
            rows.append(([name, one.levels[a], other_name, other.levels[b]], cells))
    return _table(design, responses, ["factor", "level", "other_factor", "other_level"], rows)
