"""What a search is given."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from slotwise.space.grid import Space
from slotwise.task.exact import ExactCost
from slotwise.task.streams import Streams

Argument = TypeVar("Argument")
Result = TypeVar("Result")


class Scorer(Protocol):
    @property
    def space(self) -> Space: ...

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """The objective summed by batch, ``[template, batch]``; see ``statistics``."""

    def good_starts(self, budget: int) -> tuple[list[np.ndarray], int]:
        """The model's families of promising templates, and the replications that they took."""

    def exact_cost(self, error: float) -> ExactCost:
        """The model's, for a case that has one."""

    def lower_bounds(
        self, templates: np.ndarray, slots: int, purpose: str, replications: range
    ) -> np.ndarray | None:
        """For each, the least mean objective of any template that shares its first ``slots``."""

    def seconds(self, templates: int, replications: int) -> float:
        """A rough time for such a score, on one core."""

    def map(
        self, work: Callable[[Any, Argument], Result], arguments: Iterable[Argument]
    ) -> Iterator[Result]:
        """``work(scorer, argument)`` for each argument in order, on whichever workers there are."""


@dataclass(frozen=True)
class Problem:
    scorer: Scorer
    starts: np.ndarray  # known templates of the space; at least one
    streams: Streams  # for the search's own choices
    starts_are_good: bool = False  # they come from a like problem, so no random ones are needed


def distinct(templates: np.ndarray) -> np.ndarray:
    """The templates in their order, without repeats."""
    firsts = {template.tobytes(): template for template in templates}
    return np.array(list(firsts.values()))
