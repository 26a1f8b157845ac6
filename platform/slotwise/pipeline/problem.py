"""The public ``Problem``: one session's templates as arrays, for a search that is not ours."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from slotwise.config.runs import digest
from slotwise.engine.evaluator import Evaluator
from slotwise.errors import InputError
from slotwise.pipeline.choice import choice_streams
from slotwise.pipeline.measuring import measured_alone
from slotwise.pipeline.template_arrays import TemplateArrays
from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.search.base import Leader
from slotwise.search.problem import distinct
from slotwise.task import limits
from slotwise.task.session import Template

if TYPE_CHECKING:
    import pandas as pd

USUAL_REPLICATIONS = 2000
_CELLS_AT_ONCE = 2**21
_TEMPLATES_AT_ONCE = 2**14


class Ledger:
    """What a problem's user has spent and recommended. An own search's also sets limits."""

    budget: int | None = None

    def __init__(self) -> None:
        self.spent = 0
        self.history: list[Leader] = []
        self._turn = threading.RLock()

    def call(self) -> AbstractContextManager[Any]:
        """Around each call of the problem. An engine serves one at a time."""
        return self._turn

    def spend(self, replications: int) -> None:
        self.spent += replications


class Problem:
    """One session of a case, whose templates are arrays of integers shaped ``(rows, slots)``.

    ``slotwise.problem`` makes one, and an own search is given one. A method that takes several
    templates takes any array or nested lists of whole numbers, shaped ``(templates, rows, slots)``,
    and raises ``InputError`` for anything else.

    Attributes:
        rows: What each row counts: a service's name, or with own lists ``(provider, service)``.
        shape: A template's ``(rows, slots)``.
        rng: A NumPy generator, seeded by the case's ``seed`` and the session.
    """

    rows: list[Any]
    shape: tuple[int, int]
    rng: np.random.Generator

    def __init__(
        self,
        evaluator: Evaluator,
        starts: Callable[[Evaluator], np.ndarray],
        ledger: Ledger,
        measuring: tuple[str, int],
        end_workers: Callable[[], Any] | None = None,
    ) -> None:
        """``measuring`` is the purpose of ``measure``'s draws, and their usual number."""
        self._evaluator, self._space, self._find_starts = evaluator, evaluator.space, starts
        self._starts: np.ndarray | None = None
        self._ledger, self._measuring, self._end_workers = ledger, measuring, end_workers
        self._session = evaluator.spec.case.timetable()[evaluator.spec.session]
        self._arrays = TemplateArrays(evaluator.model, self._session)
        self.rows = list(self._arrays.rows)
        self.shape = self._arrays.shape
        self.rng = choice_streams(evaluator).generator("own")
        cells = self.shape[0] * self.shape[1]
        self._at_once = min(_CELLS_AT_ONCE // max(cells, 1) + 1, _TEMPLATES_AT_ONCE)
        self._last_scored: list[tuple[np.ndarray, np.ndarray]] = []

    def __repr__(self) -> str:
        spec, (rows, slots) = self._evaluator.spec, self.shape
        return f"<Problem: {spec.case.task}, session {spec.session + 1}, {rows} x {slots} counts>"

    @property
    def caps(self) -> np.ndarray:
        """An upper bound on each count of an allowed template, shaped ``(rows, slots)``."""
        space = self._space
        caps = np.minimum(space.cell_caps, space.most_in_each_place())
        return self._arrays.for_user(np.minimum(caps, space.most[:, None]))

    @property
    def starts(self) -> np.ndarray:
        """The allowed ones of the current template and the rules of thumb, or else a random one.

        The default search is given these too. They cost none of the budget.
        """
        with self._ledger.call():
            if self._starts is None:
                self._starts = self._find_starts(self._evaluator)
            return self._arrays.for_user(self._starts)

    @property
    def budget(self) -> int | None:
        """In an own search, ``search.budget``: the most replications to spend. Otherwise None."""
        return self._ledger.budget

    @property
    def spent(self) -> int:
        """The replications so far, summed over every template that was simulated."""
        return self._ledger.spent

    @property
    def recommended(self) -> np.ndarray | None:
        """The template last given to ``recommend``, if any."""
        history = self._ledger.history
        return self._arrays.for_user(history[-1].template) if history else None

    def suggestions(self, replications: int) -> np.ndarray:
        """Ask the task's model for promising templates, as the default search does at its start.

        Args:
            replications: The most to spend on that. What is spent counts against the budget.

        Returns:
            Allowed templates, shaped ``(templates, rows, slots)``. There may be none, or thousands.
        """
        with self._ledger.call():
            most = _whole(replications, "replications", 0)
            if self.budget is not None:
                most = min(most, self.budget - self.spent)
            families, spent = self._evaluator.good_starts(most)
            self._ledger.spend(spent)
            if not families:
                return np.empty((0, *self.shape), np.int64)
            return self._arrays.for_user(distinct(np.concatenate(families)))

    def sample(self, count: int) -> np.ndarray:
        """Draw allowed templates with ``rng``. They are not equally likely, and may repeat.

        Args:
            count: How many.

        Returns:
            Integers, shaped ``(count, rows, slots)``.
        """
        with self._ledger.call():
            templates = np.empty((_whole(count, "count", 0), *self.shape), np.int64)
            for part in self._parts(templates):
                genes = self._space.sample(len(part), self.rng)
                part[:] = self._space.express(genes).reshape(part.shape)
            return templates

    def repair(self, templates: ArrayLike) -> np.ndarray:
        """Give an allowed template near each one. An allowed one stays as it is.

        Args:
            templates: The templates. A negative count is taken as 0.

        Returns:
            Integers, in the same shape.
        """
        with self._ledger.call():
            given = self._arrays.batch(templates)
            repaired = np.empty(given.shape, np.int64)
            for part, into in zip(self._parts(given), self._parts(repaired), strict=True):
                counts = self._arrays.for_model(part, may_be_negative=True)
                counts = counts.clip(0, self._space.most[:, None])
                into[:] = self._space.repaired(counts).reshape(part.shape)
            return repaired

    def allows(self, templates: ArrayLike) -> np.ndarray:
        """Say which templates meet the session's demand and limits. Targets play no part.

        Args:
            templates: The templates. One with a negative count is not allowed.

        Returns:
            A boolean for each.
        """
        with self._ledger.call():
            parts = self._parts(self._arrays.batch(templates))
            counts = (self._arrays.for_model(part, may_be_negative=True) for part in parts)
            return np.concatenate([np.empty(0, bool), *map(self._space.inside, counts)])

    def score(
        self, templates: ArrayLike, replications: int = USUAL_REPLICATIONS, *, start: int = 0
    ) -> np.ndarray:
        """Estimate each template's objective on the search's draws, the same at every call.

        Args:
            templates: The templates.
            replications: How many for each template.
            start: How many replications to skip, so as to get fresh ones.

        Returns:
            The mean objective of each. One that is not allowed scores infinity, and costs nothing.
        """
        with self._ledger.call():
            start = _whole(start, "start", 0)
            draws = range(start, start + _whole(replications, "replications", 1))
            given = self._arrays.batch(templates)
            parts = [
                self._arrays.for_model(part, may_be_negative=True) for part in self._parts(given)
            ]
            allowed = [self._space.inside(part) for part in parts]
            self._ledger.spend(int(sum(map(np.count_nonzero, allowed))) * len(draws))
            scores = [self._scores(*pair, draws) for pair in zip(parts, allowed, strict=True)]
            self._last_scored = list(zip(parts, scores, strict=True))
            return np.concatenate([np.empty(0), *scores])

    def _scores(self, templates: np.ndarray, allowed: np.ndarray, draws: range) -> np.ndarray:
        stop_if_cancelled()
        scores = np.full(len(templates), np.inf)
        if allowed.any():
            sums = self._evaluator.score(templates[allowed], "search", draws)
            scores[allowed] = sums.sum(axis=1) / len(draws)
        return scores

    def measure(self, templates: ArrayLike, replications: int | None = None) -> "pd.DataFrame":
        """Estimate every metric on the validation draws, exactly as ``evaluate`` does.

        Within an own search it takes the search's draws instead, and counts against the budget.

        Args:
            templates: The templates. As for ``evaluate``, they need not meet the demand.
            replications: How many for each template. By default it is the setting
                ``replications``, or 2,000 within an own search.

        Returns:
            A row for each template, with the columns ``<metric>`` and ``<metric>_se``.

        Raises:
            InputError: A template breaks a slot's limit.
        """
        import pandas as pd

        with self._ledger.call():
            purpose, usual = self._measuring
            count = usual if replications is None else _whole(replications, "replications", 2)
            draws = range(count)
            evaluator, counts = self._able_to_run(self._arrays.batch(templates))
            self._ledger.spend(len(counts) * len(draws))
            figures = measured_alone(evaluator, counts, purpose, draws)
        metrics = evaluator.spec.case.metrics
        columns = [f"{metric.name}{ending}" for metric in metrics for ending in ("", "_se")]
        return pd.DataFrame(figures.reshape(len(counts), len(columns)), columns=columns)

    def _able_to_run(self, batch: np.ndarray) -> tuple[Evaluator, np.ndarray]:
        """A model draws only for the patients of its demand and of the templates it is given."""
        evaluator, counts = self._evaluator, self._arrays.for_model(batch)
        outside = []
        for number in np.flatnonzero(~self._space.inside(counts)):
            outside.append(self.template(batch[number]))
            if breach := self._session.breach(outside[-1]):
                raise InputError(f"templates[{number}]: {breach}.")
        if not outside:
            return evaluator, counts
        spec = evaluator.spec
        key, given = f"{spec.key}/{digest(outside)}", [*spec.given, *outside]
        wider = evaluator.about(replace(spec, key=key, given=given, leeway=None))
        return wider, np.array([wider.model.encode(evaluator.model.decode(t)) for t in counts])

    def recommend(self, template: ArrayLike) -> None:
        """Name the best template so far. In an own search this is a line of ``history``.

        Args:
            template: One template.

        Raises:
            InputError: It is not allowed.
        """
        with self._ledger.call():
            counts = self._arrays.one_for_model(template)
            if not self._space.contains(counts):
                raise InputError(
                    f"The recommended template is not allowed: {self.template(template)}. "
                    "problem.repair gives one that is."
                )
            self._ledger.history.append(Leader(self.spent, self._estimate(counts), counts))

    def _estimate(self, template: np.ndarray) -> float:
        """Its score in the last batch, or else when it was last recommended, or else NaN."""
        for templates, scores in self._last_scored:
            if (is_it := (templates == template).all(axis=(1, 2))).any():
                return float(scores[is_it.argmax()])
        history = self._ledger.history
        return (
            history[-1].estimate if history and (history[-1].template == template).all() else np.nan
        )

    def template(self, array: ArrayLike) -> Template:
        """Turn one template into the mapping that ``evaluate`` and the others take.

        Args:
            array: Counts, shaped ``(rows, slots)``.

        Returns:
            The appointments in each slot, by service; with own lists, a list for each provider.
        """
        with self._ledger.call():
            return self._evaluator.model.decode(self._arrays.one_for_model(array))

    def array(self, template: Template) -> np.ndarray:
        """Turn one session's mapping into an array.

        Args:
            template: The appointments in each slot, by service. An absent service has none.

        Returns:
            Integers, shaped ``(rows, slots)``.
        """
        with self._ledger.call():
            return self._arrays.for_user(self._arrays.from_mapping(template))

    def close(self) -> None:
        """End the workers, as the end of a ``with`` block does. Later calls run in this thread."""
        with self._ledger.call():
            if self._end_workers is not None:
                self._evaluator = Evaluator(self._evaluator.spec)
                self._end_workers()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _parts(self, templates: np.ndarray) -> Iterator[np.ndarray]:
        firsts = range(0, len(templates), self._at_once)
        return (templates[first : first + self._at_once] for first in firsts)


def _whole(number: Any, name: str, least: int) -> int:
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    if not (is_number and least <= number <= limits.REPLICATIONS and number == int(number)):
        raise InputError(
            f"{name} must be a whole number from {least} to {limits.REPLICATIONS:,}, "
            f"not {number!r}."
        )
    return int(number)
