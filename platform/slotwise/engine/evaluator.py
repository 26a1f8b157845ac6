"""Answers requests for scores and tallies. Only here are they shared out among workers.

A request's replications are cut into spans, and a span into blocks, which the ``Simulator`` runs.
Ray's actors take whole spans, and threads take blocks. Many templates are also cut into groups.
Blocks and spans are always merged in order, so the bits of an answer depend on the request alone,
whatever the engine and its workers.
"""

import json
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import cycle, product
from typing import Any

import numpy as np

from slotwise.engine.base import Engine
from slotwise.engine.pieces import BLOCK, SPAN, cut, shares_of
from slotwise.engine.simulator import SessionSpec, Simulator
from slotwise.engine.tally import BlockSums, RunningTally, Series, Tally
from slotwise.engine.threads import ThreadEngine
from slotwise.search.problem import Argument, Result
from slotwise.space.grid import Space
from slotwise.task.exact import ExactCost
from slotwise.task.metric import SLOT_WAIT
from slotwise.task.streams import Streams

WORTH_SENDING = 0.02  # seconds: a round trip to an actor costs about a tenth of this
_WORTH_A_THREAD = 150e-6  # seconds
_DRAWING_COST = 15  # drawing a scenario takes about as long as running this many templates on it
_PRICING_NANOSECONDS = 60  # more, since every metric is needed
_FEW_TEMPLATES = 20_000
_MEASURED_AT_ONCE = 512  # templates x slots
_SMALLEST_GROUP = 16  # templates, to share the cost of drawing
_ROWS_AT_ONCE = 2**19  # templates x replications

BatchSums = Callable[[Simulator, np.ndarray, str, range], np.ndarray]
"""``Simulator.score`` or ``Simulator.excess``."""


class Evaluator:
    """Simulates one session, in this thread or, for heavy requests, on an engine's workers."""

    def __init__(
        self, spec: SessionSpec, engine: Engine | None = None, send_all: bool = False
    ) -> None:
        """With ``send_all``, even light requests go to Ray's actors."""
        self.spec, self._engine, self._send_all = spec, engine, send_all
        self._threads = engine if isinstance(engine, ThreadEngine) else None
        self.simulator = Simulator(spec)
        self.model = self.simulator.model

    @property
    def space(self) -> Space:
        return self.simulator.space

    def about(self, spec: SessionSpec) -> "Evaluator":
        return Evaluator(spec, self._engine, self._send_all)

    def seconds(self, templates: int, replications: int) -> float:
        """A rough time for scoring on one core, drawing included."""
        nanoseconds = self.model.nanoseconds + _PRICING_NANOSECONDS * bool(self.spec.prices)
        return (templates + _DRAWING_COST) * replications * nanoseconds * 1e-9

    def good_starts(self, budget: int) -> tuple[list[np.ndarray], int]:
        if self.spec.prices:  # the model knows nothing of them
            return [], 0
        if (
            self.spec.leeway is not None
            and (every := self.space.listed(_FEW_TEMPLATES)) is not None
        ):
            return [every], 0  # moves might not lead from one of them to another
        if (
            self.space.most_changes is not None
            and self.space.most_changes < self.space.most.sum() / 2
        ):
            return [], 0  # its suggestions are too far from the current template
        streams = Streams(self.spec.seed, "starts", self.spec.session)
        families, spent = self.model.good_starts(streams, budget)
        return [self.space.repaired(family) for family in families], spent

    def exact_cost(self, error: float) -> ExactCost:
        return self.model.exact_cost(error)

    def score(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """Batch sums of the objective, as ``[template, batch]``."""
        return self._summed(Simulator.score, templates, purpose, replications)

    def excess(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        """Batch sums as ``[template, row, batch]``: the objective, then the targets' excess."""
        return self._summed(Simulator.excess, templates, purpose, replications)

    def lower_bounds(
        self, templates: np.ndarray, slots: int, purpose: str, replications: range
    ) -> np.ndarray | None:
        """The means of the model's bounds, if it gives any."""
        total = np.zeros(1)
        for block in cut(replications, BLOCK):
            if (sums := self.simulator.lower_bounds(templates, slots, purpose, block)) is None:
                return None
            total = total + sums
        return total.sum(axis=1) / len(replications)

    def tallies(
        self, templates: np.ndarray, purpose: str, replications: range, quantiles: bool = True
    ) -> Iterator[Tally]:
        """A tally of each span in turn."""
        work = partial(Evaluator._tally_of_span, quantiles=quantiles)
        return self._each_span(work, templates, purpose, replications, SPAN)

    def measure(
        self, templates: np.ndarray, purpose: str, replications: range, quantiles: bool = False
    ) -> Tally:
        """One settled tally of any number of templates."""
        tallies = self.group_tallies(self.groups(templates), purpose, [replications], quantiles)
        first, *others = (tally for tally in tallies if tally.count == len(replications))
        return first.with_templates_of(*others)

    def groups(self, templates: np.ndarray) -> list[np.ndarray]:
        """As many as are tallied at once. Each starts with the first, to be compared with it."""
        size = max(_SMALLEST_GROUP, _MEASURED_AT_ONCE // self.space.slots)
        starts = range(1, max(len(templates), 2), size)
        return [np.concatenate([templates[:1], templates[at : at + size]]) for at in starts]

    def group_tallies(
        self,
        groups: list[np.ndarray],
        purpose: str,
        stretches: list[range],
        quantiles: bool = True,
        begun: Tally | None = None,
    ) -> Iterator[Tally]:
        """Each group's tally so far, after each of its spans. After the last one it is settled.

        ``stretches`` are consecutive replications, each cut into spans as ``tallies`` would.
        ``begun`` is a tally so far of the first group, from which to go on.
        """
        spans = [span for stretch in stretches for span in cut(stretch, SPAN)]
        total, pieces = sum(map(len, spans)), list(product(groups, spans))
        if begun is not None:
            del pieces[: sum(span.start < spans[0].start + begun.count for span in spans)]
        work = partial(Evaluator._tally_of_span, quantiles=quantiles, settle=len(spans) == 1)
        if actors := self._actors_for(sum(map(len, groups)), total):
            answers = actors.map(self._for_actor(work, g, purpose, span) for g, span in pieces)
        elif self._threads and len(groups) > max(1, len(spans[0]) / BLOCK):
            alone = partial(work, self, on_threads=False)
            answers = self._threads.map(partial(alone, g, purpose, span) for g, span in pieces)
        else:
            answers = (work(self, group, purpose, span) for group, span in pieces)
        for answer in answers:
            tally = begun.merged(answer) if begun else answer
            begun = tally if tally.count < total else None
            yield begun or tally.settled(self.spec.case.metrics)

    def rows(
        self, templates: np.ndarray, purpose: str, replications: range
    ) -> Iterator[tuple[range, Series]]:
        """A few replications at a time, with their own figures as ``[template, replication]``."""
        size = SPAN
        while size > 1 and size * len(templates) > _ROWS_AT_ONCE:
            size //= 2
        answers = self._each_span(Evaluator._rows_of_span, templates, purpose, replications, size)
        return zip(cut(replications, size), answers, strict=True)

    def map(
        self, work: Callable[[Any, Argument], Result], arguments: Iterable[Argument]
    ) -> Iterator[Result]:
        """``work(evaluator, argument)`` for each argument, on the workers if there are any."""
        if self._engine is None:
            return (work(self, argument) for argument in arguments)
        calls = (partial(_on_worker, self.spec, work, argument) for argument in arguments)
        return self._engine.map(calls)

    # A request's spans, here or on Ray's actors.

    def _actors_for(self, templates: int, replications: int) -> Engine | None:
        """Ray's engine, if we have one and the request is worth its round trips."""
        if self._engine is None or self._threads:
            return None
        is_heavy = self.seconds(templates, replications) > WORTH_SENDING
        return self._engine if is_heavy or self._send_all else None

    def _each_span(
        self,
        work: Callable[..., Result],
        templates: np.ndarray,
        purpose: str,
        replications: range,
        size: int,
    ) -> Iterator[Result]:
        spans = cut(replications, size)
        if actors := self._actors_for(len(templates), len(replications)):
            return actors.map(self._for_actor(work, templates, purpose, span) for span in spans)
        return (work(self, templates, purpose, span) for span in spans)

    def _summed(
        self, sums_of: BatchSums, templates: np.ndarray, purpose: str, replications: range
    ) -> np.ndarray:
        """Few requests have a span for each actor, so actors also share out the templates."""
        spans = cut(replications, SPAN)
        if (actors := self._actors_for(len(templates), len(replications))) is None:
            sums = (self._sums_of_span(templates, purpose, span, sums_of) for span in spans)
            return reduce(np.add, sums)
        work = partial(Evaluator._sums_of_span, sums_of=sums_of)
        shares = shares_of(templates, actors.workers)
        calls = (self._for_actor(work, share, purpose, span) for span in spans for share in shares)
        totals = [np.zeros(1) for _ in shares]
        for share, answer in zip(cycle(range(len(shares))), actors.map(calls)):
            totals[share] = totals[share] + answer
        return np.concatenate(totals)

    def _for_actor(
        self, work: Callable[..., Result], templates: np.ndarray, purpose: str, span: range
    ) -> Callable[[], Result]:
        return partial(_span_on_actor, *self._packed_spec, work, templates, purpose, span)

    @cached_property
    def _packed_spec(self) -> tuple[SessionSpec, str]:
        """Its given templates go as text, since thousands are slow to pack for every call."""
        return replace(self.spec, given=[]), json.dumps(self.spec.given)

    # A span's blocks, in this thread or on the engine's.

    def _sums_of_span(
        self, templates: np.ndarray, purpose: str, span: range, sums_of: BatchSums
    ) -> np.ndarray:
        threads, blocks = self._threads, list(cut(span, BLOCK))
        if len(blocks) > 1:
            of_block = partial(sums_of, self.simulator, templates, purpose)
            if self._is_worth_a_thread(len(templates) + _DRAWING_COST, BLOCK):
                return reduce(np.add, self._each_block(of_block, blocks))
            return reduce(np.add, map(of_block, blocks))
        # There are no blocks to share out, as in most of a search's requests, but templates.
        if threads and self._is_worth_a_thread(len(templates) / threads.workers, len(span)):
            shares = shares_of(templates, threads.workers)
            calls = [partial(sums_of, self.simulator, share, purpose, span) for share in shares]
            return np.concatenate(threads.side_by_side(calls))
        return sums_of(self.simulator, templates, purpose, span)

    def _tally_of_span(
        self,
        templates: np.ndarray,
        purpose: str,
        span: range,
        quantiles: bool,
        settle: bool = False,
        on_threads: bool = True,
    ) -> Tally:
        first, *later = cut(span, BLOCK)
        series_of = partial(self.simulator.series, templates, purpose)
        tally = RunningTally(series_of(first), len(first), self.spec.case.metrics, quantiles)

        def sum_up(block: range) -> BlockSums:
            return tally.sum_up(series_of(block), len(block))

        for sums in self._each_block(sum_up, later) if on_threads else map(sum_up, later):
            tally.add(sums)
        return tally.finished().settled(self.spec.case.metrics) if settle else tally.finished()

    def _rows_of_span(self, templates: np.ndarray, purpose: str, span: range) -> Series:
        blocks = []
        for block in cut(span, BLOCK):
            series = self.simulator.series(templates, purpose, block)
            blocks.append({name: np.array(series[name]) for name in series if name != SLOT_WAIT})
        return {name: np.hstack([block[name] for block in blocks]) for name in blocks[0]}

    def _each_block(self, work: Callable[[range], Result], blocks: list[range]) -> Iterator[Result]:
        if self._threads is None:
            return map(work, blocks)
        return self._threads.map(partial(work, block) for block in blocks)

    def _is_worth_a_thread(self, templates: float, replications: int) -> bool:
        return templates * replications * self.model.nanoseconds * 1e-9 > _WORTH_A_THREAD


_worker = threading.local()


def worker_evaluator(spec: SessionSpec, packed_given: str | None = None) -> Evaluator:
    """A worker keeps its last session, and with it the scenarios that it has drawn."""
    last: Evaluator | None = getattr(_worker, "evaluator", None)
    if last is None or last.spec != spec:
        if packed_given is not None:
            spec = replace(spec, given=json.loads(packed_given))
        last = _worker.evaluator = Evaluator(spec)
    return last


def _on_worker(spec: SessionSpec, work: Callable[[Any, Any], Result], argument: Any) -> Result:
    return work(worker_evaluator(spec), argument)


def _span_on_actor(
    spec: SessionSpec,
    packed_given: str,
    work: Callable[..., Result],
    templates: np.ndarray,
    purpose: str,
    span: range,
) -> Result:
    """The templates are copied, since a read-only array would need its own compiled kernels."""
    return work(worker_evaluator(spec, packed_given), templates.copy(), purpose, span)
