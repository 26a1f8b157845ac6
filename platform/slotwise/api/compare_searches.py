"""``compare_searches``: how far each search of a sweep gets on a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from slotwise.analysis.progress import objective_by_budget, progress_curves, solvability_profile
from slotwise.analysis.totals import Source, tables_of
from slotwise.errors import InputError
from slotwise.pipeline.search_runs import comparable_runs, scored_history, search_runs
from slotwise.store.tables import Tables
from slotwise.task import limits

if TYPE_CHECKING:
    from slotwise.reporting.blocks import Section

_BUDGETS = 100
_RUNS_IN_REPORT = 400  # more would take long to score
_SEARCHES_IN_REPORT = 16  # more lines cannot be told apart


@dataclass(frozen=True, eq=False)
class SearchComparison:
    """What ``compare_searches`` gives. ``low`` and ``high`` are the ends of a 95% band.

    A *run* is one search with one seed on one problem. In a week, a ``budget`` is for each session,
    and the objective at that budget is the sum over the sessions.

    Attributes:
        recommendations: A row for each line of ``history``: ``problem``, ``search``, ``seed``,
            ``case_id``, ``session``, ``step``, ``replications`` (spent so far), ``template``, and
            on the fresh draws ``objective`` and ``objective_se``. A search that ended before its
            first line has one row: the template in ``results``, at all that it spent.
        progress: A row for each run and ``budget``, with the ``objective`` of the run's latest
            recommendation. Its ``gap`` is how far that lies above the best found for the problem,
            as a share of the best. Both are NaN before the first recommendation.
        curves: A row for each ``problem``, ``search`` and ``budget`` at which all its ``runs`` have
            a recommendation: their mean ``objective``, ``low`` and ``high``. One run has no band.
        profile: A row for each ``search`` and ``budget``: ``solved`` is the share of its ``runs``
            that are within ``gap``, with ``low`` and ``high``.
    """

    recommendations: pd.DataFrame
    progress: pd.DataFrame
    curves: pd.DataFrame
    profile: pd.DataFrame


def compare_searches(
    source: Source,
    gap: float = 0.01,
    replications: int = 16_384,
    budgets: Sequence[int] | None = None,
) -> SearchComparison:
    """Score every recommendation of a sweep's searches on one fresh set of draws for each problem.

    A problem is a case with its current template, if it has one. A search is named by its kind or
    its function, and by any settings that set it apart. A problem that has targets, or that some
    search has not finished, is left out with a warning. No search's code is imported, and nothing
    is stored.

    Args:
        source: The result folder of a sweep over ``search`` and ``seed``, or its ``Tables``.
            Several commands may have filled the folder.
        gap: How far above the best found a run may be and count as solved, as a share of the best.
        replications: How many fresh replications score each recommendation; at least 64.
        budgets: The replications spent at which to compare. By default, up to 100 on a logarithmic
            scale, from the first recommendation to the most that any search spent.

    Returns:
        The objective against the budget spent, the progress curves and the solvability profile.
        ``figures.progress_curves`` and ``figures.solvability_profile`` draw the last two.

    Raises:
        InputError: No problem was run by two searches, the task is not installed, or an argument
            is out of range.
    """
    _check(gap, replications, budgets)
    tables = tables_of(source)
    runs = comparable_runs(tables)
    tables = tables.only(*runs["case_id"])
    lines = scored_history(tables, runs, int(replications))
    results = tables.read("results", ["search_replications"])
    if budgets is None:
        first, last = lines["replications"].min(), results["search_replications"].max()
        budgets = list(np.geomspace(max(first, 1), max(last, 1), _BUDGETS).round())
    runs["sessions"] = runs["case_id"].map(results["case_id"].value_counts())
    progress = objective_by_budget(runs, lines, np.unique(budgets).astype(np.int64))
    profile = solvability_profile(progress, gap)
    return SearchComparison(lines, progress, progress_curves(progress), profile)


def _check(gap: object, replications: object, budgets: object) -> None:
    if not (isinstance(gap, Real) and float(gap) >= 0):
        raise InputError(f"gap must be a share of at least 0, such as 0.01, not {gap!r}.")
    if not (isinstance(replications, Integral) and 64 <= int(replications) <= limits.REPLICATIONS):
        raise InputError(f"replications must be a whole number from 64 to {limits.REPLICATIONS:,}.")
    if budgets is not None:
        given = np.asarray(budgets)
        is_list = given.ndim == 1 and given.size and given.dtype.kind in "iuf"
        if not (is_list and np.isfinite(given).all() and given.min() >= 1):
            raise InputError("budgets must be a list of numbers of replications, each at least 1.")


def sections_for_report(tables: Tables) -> "list[Section]":
    """The comparison, or why there is none. Nothing, unless several searches ran on one problem."""
    from slotwise.reporting.blocks import Section
    from slotwise.reporting.searches_compared import TITLE, searches_section

    runs = search_runs(tables)
    if not (runs.groupby("problem")["search"].nunique() > 1).any():
        return []
    if len(runs) > _RUNS_IN_REPORT or runs["search"].nunique() > _SEARCHES_IN_REPORT:
        most = f"{_SEARCHES_IN_REPORT} searches and {_RUNS_IN_REPORT} runs"
        return [Section(TITLE, [f"A report compares up to {most}; `compare_searches` takes more."])]
    try:
        compared = compare_searches(tables)
    except InputError as refusal:
        return [Section(TITLE, [str(refusal)])]
    return [searches_section(compared.curves, compared.profile, len(tables.failures))]
