"""The one place that knows every kind of built-in search."""

from collections.abc import Callable
from typing import Any

from slotwise.config.settings import SearchSettings
from slotwise.search.base import Search
from slotwise.search.exact import ExactSearch, ExactState
from slotwise.search.exhaustive import ExhaustiveSearch, ExhaustiveState
from slotwise.search.genetic import GeneticSearch, GeneticState
from slotwise.search.hybrid import HybridSearch, HybridState
from slotwise.search.problem import Problem

SearchState = HybridState | GeneticState | ExhaustiveState | ExactState

_KINDS: dict[str, Callable[..., Search[Any]]] = {
    "hybrid": HybridSearch,
    "ga": GeneticSearch,
    "exhaustive": ExhaustiveSearch,
    "exact": ExactSearch,
}


def make_search(
    problem: Problem, settings: SearchSettings, state: SearchState | None = None
) -> Search[SearchState]:
    """A new search; or, with the ``state`` of an earlier one, its continuation."""
    return _KINDS[settings.kind](problem, settings, state)
