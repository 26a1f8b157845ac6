"""From stored tables to DataFrames. Nothing here simulates, and nothing depends on row order."""

from slotwise.analysis.bottleneck import bottlenecks
from slotwise.analysis.effects import effects, interactions, main_effects
from slotwise.analysis.regret import least_regret, regret_matrix
from slotwise.analysis.sensitivity import rank_correlations, sobol_indices
from slotwise.analysis.services import service_waits
from slotwise.analysis.totals import savings, totals
from slotwise.analysis.usage import provider_totals, resource_totals

__all__ = [
    "bottlenecks",
    "effects",
    "interactions",
    "least_regret",
    "main_effects",
    "provider_totals",
    "rank_correlations",
    "regret_matrix",
    "resource_totals",
    "savings",
    "service_waits",
    "sobol_indices",
    "totals",
]
