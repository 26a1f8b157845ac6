"""What a search is given, and what it leaves behind."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from slotwise.space.grid import Space
from slotwise.task.streams import Streams

State = dict[str, Any]
"""Plain data and arrays, so that it can be saved without pickling.

A finished search has set ``finalists``, ``spent`` (replications) and ``history`` (see ``record``),
and may have set ``facts`` for the results table.
"""

Argument = TypeVar("Argument")
Result = TypeVar("Result")


class Scorer(Protocol):
    @property
    def space(self) -> Space: ...

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """The objective summed by batch, ``[template, batch]``; see ``statistics``."""

    def spread(
        self, work: Callable[[Any, Argument], Result], arguments: Iterable[Argument]
    ) -> Iterator[Result]:
        """``work(scorer, argument)`` for each argument in order, on whichever workers there are."""


@dataclass(frozen=True)
class Problem:
    scorer: Scorer
    starts: np.ndarray  # known templates of the space; at least one
    streams: Streams  # for the search's own choices


def record(state: State, template: np.ndarray, estimate: float, **more: float) -> None:
    """Add a line to the history: the best template so far, by the search's own estimate."""
    line = {"replications": state["spent"], "estimate": float(estimate), **more}
    state.setdefault("history", []).append(line | {"template": template.tolist()})


def distinct(templates: np.ndarray) -> np.ndarray:
    """The templates in their order, without repeats."""
    firsts = {template.tobytes(): template for template in templates}
    return np.array(list(firsts.values()))
