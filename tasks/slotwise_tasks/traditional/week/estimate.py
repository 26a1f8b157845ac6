"""A quick estimate of what a session would cost with a good template, for any numbers booked."""

from copy import copy
from dataclasses import replace

import numpy as np

from slotwise.progress.cancellation import stop_if_cancelled
from slotwise.task.streams import Streams
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.schema import TraditionalClinic
from slotwise_tasks.traditional.simulators import session_model

_TIMING_BUDGET = 30_000  # replications, which is enough for one order of services
_ORDERING_BUDGET = 600_000
_PICKING_REPLICATIONS = 512
_MOST_REPLICATIONS, _LEAST_REPLICATIONS = 4096, 1024
_NANOSECONDS = 2e6  # for one estimate, by the model's rough figure
_OVERHEAD_SECONDS = 0.003


class SessionCosts:
    """All estimates meet the same patients, and each is made once."""

    def __init__(self, case: TraditionalClinic, seed: int) -> None:
        self._sessions, self._services = case.resolved_sessions, case.columns()
        self._streams = Streams(seed, "division", 0)
        self.kinds = list(map(self._sessions.index, self._sessions))
        self._known: dict[tuple[int, tuple[int, ...]], tuple[float, float]] = {}
        self._replications = 0
        self._order: dict[str, float] = {}
        self.seconds = 0.0
        """The work so far, by a formula and not by the clock, so that a run repeats."""

    def learn_order(self, session: int, counts: dict[str, int]) -> None:
        """Find the best order of these services once. Every estimate then uses it."""
        model = session_model(self._sessions[session], {s: (n, n) for s, n in counts.items()})
        families, _ = model.good_starts(self._streams, _ORDERING_BUDGET)
        for name, row in zip(model.services, families[0][0] if families else [], strict=False):
            slots = np.repeat(np.arange(len(row)) % model.space.slots, row)
            self._order[name] = float(np.median(slots)) if len(slots) else 0.0

    def on_other_draws(self) -> "SessionCosts":
        other = copy(self)
        other._streams, other._known = replace(self._streams, purpose="division check"), {}
        other._replications *= 4
        return other

    def cost(self, session: int, counts: np.ndarray) -> float:
        """``counts`` has a number for each of the case's columns."""
        return sum(self._parts(session, counts))

    def avoidable(self, session: int, counts: np.ndarray) -> float:
        return self._parts(session, counts)[0]

    def _parts(self, session: int, counts: np.ndarray) -> tuple[float, float]:
        key = self.kinds[session], tuple(counts.tolist())
        if key not in self._known:
            demand = {s: (n, n) for s, n in zip(self._services, key[1], strict=True) if n}
            self._known[key] = self._estimate(session_model(self._sessions[session], demand))
        return self._known[key]

    def _estimate(self, model: SessionModel) -> tuple[float, float]:
        """The avoidable cost and the floor, with the best rounding of one order's best times."""
        stop_if_cancelled()
        self._replications = self._replications or int(
            np.clip(_NANOSECONDS / model.nanoseconds, _LEAST_REPLICATIONS, _MOST_REPLICATIONS)
        )
        families, _ = model.good_starts(self._streams, _TIMING_BUDGET, self._order)
        variants = np.concatenate(families or [np.array(list(model.baselines().values()))])
        first = model.draw(self._streams, range(_PICKING_REPLICATIONS))
        best = variants[model.score(variants, first).sum(axis=1, dtype=float).argmin()]
        days = range(_PICKING_REPLICATIONS, _PICKING_REPLICATIONS + self._replications)
        series = model.measure(best[None], model.draw(self._streams, days))
        simulated = len(variants) * _PICKING_REPLICATIONS + 3 * len(days)
        self.seconds += _OVERHEAD_SECONDS + simulated * model.nanoseconds * 1e-9
        return float(series["avoidable_cost"].mean(dtype=float)), model.floor(best)
