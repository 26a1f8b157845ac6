"""Answers requests for scores and tallies by cutting them into calls for an engine.

Replications are cut at fixed multiples and merged in order, and templates never affect each other.
So the bits of an answer depend on the request alone, whatever the engine and its workers.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np

from slotwise.engine.base import Engine
from slotwise.engine.simulator import DRAWING, SessionSpec, Simulator, cut, on_worker, simulator_of
from slotwise.engine.tally import Tally
from slotwise.engine.threads import ThreadEngine
from slotwise.search.problem import Argument, Result
from slotwise.space.grid import Space
from slotwise.task.exact import ExactCost
from slotwise.task.streams import Streams

SPAN = 2**19  # replications in one call
WORTH_SENDING = 0.02  # seconds: a round trip to an actor costs about a tenth of this
_PRICING_NANOSECONDS = 60  # more, since every metric is needed
_MEASURED_AT_ONCE = 2**12  # templates x slots


class Evaluator:
    """Simulates one session, in this thread or, for heavy requests, on an engine's workers."""

    def __init__(
        self,
        spec: SessionSpec,
        engine: Engine | None = None,
        send_all: bool = False,
        simulator: Simulator | None = None,
    ) -> None:
        self.spec, self._engine, self._send_all = spec, engine, send_all
        self._threads = engine if isinstance(engine, ThreadEngine) else None
        self.simulator = simulator or Simulator(spec, self._threads)
        self.model = self.simulator.model

    @property
    def space(self) -> Space:
        return self.model.space

    def about(self, spec: SessionSpec) -> "Evaluator":
        return Evaluator(spec, self._engine, self._send_all)

    def seconds(self, templates: int, replications: int) -> float:
        """A rough time for scoring on one core, drawing included."""
        nanoseconds = self.model.nanoseconds + _PRICING_NANOSECONDS * bool(self.spec.prices)
        return (templates + DRAWING) * replications * nanoseconds * 1e-9

    def good_starts(self, budget: int) -> tuple[list[np.ndarray], int]:
        if self.spec.prices:  # the model knows nothing of them
            return [], 0
        return self.model.good_starts(Streams(self.spec.seed, "starts", self.spec.session), budget)

    def exact_cost(self, error: float) -> ExactCost:
        return self.model.exact_cost(error)

    def lower_bounds(
        self, templates: np.ndarray, slots: int, purpose: str, replications: range
    ) -> np.ndarray | None:
        return self.simulator.lower_bounds(templates, slots, purpose, replications)

    def _shared(self, templates: int, replications: range) -> Engine | None:
        """The engine, if the request is worth its round trips. The simulator uses any threads."""
        if self._threads or not self._engine:
            return None
        heavy = self._send_all or self.seconds(templates, len(replications)) > WORTH_SENDING
        return self._engine if heavy else None

    def _map(self, engine: Engine | None, method: str, calls: Iterable[tuple]) -> Iterator[Any]:
        if engine is None:
            return (getattr(self.simulator, method)(*arguments) for arguments in calls)
        return engine.map(partial(on_worker, self.spec, method, *arguments) for arguments in calls)

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        return self._summed("score", templates, purpose, replications)

    def excess(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """Batch sums as ``[template, row, batch]``: the objective, then the targets' excess."""
        return self._summed("excess", templates, purpose, replications)

    def _summed(
        self, method: str, templates: np.ndarray, purpose: str, replications: range
    ) -> np.ndarray:
        engine = self._shared(len(templates), replications)
        if engine is None and replications.start // SPAN == (replications.stop - 1) // SPAN:
            return getattr(self.simulator, method)(templates, purpose, replications)
        step = -(-len(templates) // engine.workers) if engine else len(templates)
        firsts = range(0, len(templates), step)
        calls = (
            (templates[first : first + step], purpose, span)
            for span in cut(replications, SPAN)
            for first in firsts
        )
        sums: Any = None
        for place, answer in enumerate(self._map(engine, method, calls)):
            if sums is None:
                sums = np.zeros((len(templates), *answer.shape[1:]))
            first = firsts[place % len(firsts)]
            sums[first : first + step] += answer
        return sums

    def tallies(self, templates: np.ndarray, purpose: str, replications: range) -> Iterator[Tally]:
        """A full tally, with quantiles, of each span in turn."""
        calls = ((templates, purpose, span, True) for span in cut(replications, SPAN))
        return self._map(self._shared(len(templates), replications), "measure", calls)

    def rows(self, templates: np.ndarray, purpose: str, replications: range) -> Iterator[Any]:
        """Each span in turn, with its replications' own figures."""
        calls = ((templates, purpose, span) for span in cut(replications, SPAN))
        answers = self._map(self._shared(len(templates), replications), "rows", calls)
        return zip(cut(replications, SPAN), answers, strict=True)

    def measure(self, templates: np.ndarray, purpose: str, replications: range) -> Tally:
        """One tally, without quantiles, of any number of templates."""
        step = max(2, _MEASURED_AT_ONCE // self.space.slots // 8)
        engine, parts = self._shared(len(templates), replications), []
        for first in range(1, max(len(templates), 2), step):
            with_reference = np.concatenate([templates[:1], templates[first : first + step]])
            calls = ((with_reference, purpose, span, False) for span in cut(replications, SPAN))
            parts.append(reduce(Tally.merged, self._map(engine, "measure", calls)))
        return reduce(Tally.beside, parts)

    def map(
        self, work: Callable[[Any, Argument], Result], arguments: Iterable[Argument]
    ) -> Iterator[Result]:
        if self._engine is None:
            return (work(self, argument) for argument in arguments)
        calls = (partial(_with_evaluator, self.spec, work, argument) for argument in arguments)
        return self._engine.map(calls)


def worker_evaluator(spec: SessionSpec) -> Evaluator:
    """For a worker, whose scenarios outlast the call."""
    return Evaluator(spec, simulator=simulator_of(spec))


def _with_evaluator(spec: SessionSpec, work: Callable[[Any, Any], Any], argument: Any) -> Any:
    return work(worker_evaluator(spec), argument)
