"""What a search is, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from slotwise.progress.cancellation import stop_if_cancelled

State = TypeVar("State")


@dataclass
class Leader:
    """A line of a search's history: the best template so far, by the search's own estimate."""

    replications: int  # spent until then
    estimate: float
    template: np.ndarray
    facts: dict[str, float] = field(default_factory=dict)  # further columns of ``history``


@dataclass
class SearchResult:
    finalists: np.ndarray  # the best first
    spent: int  # replications
    history: list[Leader]
    facts: dict[str, Any] = field(default_factory=dict)  # further columns of ``results``


class SearchEffort(NamedTuple):
    """Rough times on one core. They pace the progress and place the work, and change no result."""

    seconds: float
    step_seconds: float  # of a typical request for scores


class Search(Protocol[State]):
    """One search of one session, made as ``Kind(problem, settings, state)``.

    ``state`` is a dataclass of plain data and arrays, and holds all that the search knows. It is
    complete after every step: a search made anew on it ends as if it had never stopped.
    """

    state: State
    admits_baselines: bool = True
    """Whether the rules of thumb and the current template join its finalists."""
    is_heuristic: bool = False
    """Whether the selection may leave finalists tied whose differences are too small to matter."""

    def steps(self) -> Iterator[float]:
        """Do the work that is left, and yield the progress from 0 to 1 after each step."""

    def effort(self) -> SearchEffort:
        """A guess at the whole search's time, made without simulating."""

    def result(self) -> SearchResult:
        """What was found. Call it when the steps are done."""


def run_to_end(search: Search[Any]) -> SearchResult:
    for _ in search.steps():
        stop_if_cancelled()
    return search.result()
