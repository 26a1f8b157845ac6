"""The report's pictures, for notebooks too. Each function returns a Matplotlib ``Figure``.

Those about one case take a result folder (or its ``Tables``) and, if it holds several cases,
the ``case`` by id or name. Those about a sweep take what ``slotwise.analysis`` returned.
"""

from slotwise.figures.changes import saving_by_change
from slotwise.figures.day import timeline
from slotwise.figures.search import convergence, savings, trade_off
from slotwise.figures.searches_compared import progress_curves, solvability_profile
from slotwise.figures.session import template, week
from slotwise.figures.sweep import correlations, histogram, regret, responses, sobol, tornado

spread = histogram  # its name in release 0.1

__all__ = [
    "convergence",
    "correlations",
    "histogram",
    "progress_curves",
    "regret",
    "responses",
    "saving_by_change",
    "savings",
    "sobol",
    "solvability_profile",
    "spread",
    "template",
    "timeline",
    "tornado",
    "trade_off",
    "week",
]
