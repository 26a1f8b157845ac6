"""Templates of one clinic, and the ways to score them: ours, and each peer's on our draws."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import slotwise
from benchmarks.harness import ONE_THREAD, TURN_SECONDS, fastest_within, scoring_anew
from benchmarks.peers.clinic import event_loop, inputs, simpy_model
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams

TEMPLATES, MOVES = 100, 3
SIMPY_SAMPLE, LOOP_SAMPLE = 2, 20  # replications of each template
ROUNDING = 1e-4  # of a day's cost in float32, as a share
REORDERED = 0.01  # the share of days on which rounding may swap two events


class Peer(NamedTuple):
    run_sample: Callable[[], Any]
    scale: float  # from the sample to all replications
    drawing_seconds: float

    def seconds(self, of_sample: float) -> float:
        """For the whole work. Like us, it draws once for all templates."""
        return self.drawing_seconds + of_sample * self.scale


class Population:
    """The templates are a few moves from a given one, as a search's are."""

    def __init__(self, case: dict, template: dict, replications: int) -> None:
        demand = {name: (int(np.sum(counts)),) * 2 for name, counts in template.items()}
        self.model, self.replications = parse_case(case).model(0, demand, []), replications
        start, rng = self.model.encode(template), np.random.default_rng(0)
        shaken = [self.model.space.shaken(start, MOVES, rng) for _ in range(TEMPLATES)]
        self.templates = np.array(shaken)
        self.clinic = inputs.clinic_of(self.model.session)
        self.scenarios = self.draw()
        self.costs = np.array(self.model.score(self.templates, self.scenarios), float)
        problem = slotwise.problem(case, ONE_THREAD, current=template)
        arrays = np.array([problem.array(self.model.decode(counts)) for counts in shaken])
        self.ours = scoring_anew(problem, arrays, replications)
        our_costs = problem.score(arrays, replications)
        if not np.allclose(our_costs, self.costs.mean(axis=1), rtol=ROUNDING):
            sys.exit("The peers would not get the draws on which we are timed")

    def draw(self) -> Any:
        return self.model.draw(Streams(0, "search", 0), range(self.replications))

    def simpy(self) -> Peer:
        days, costs = self._sample(SIMPY_SAMPLE)
        return self._peer(
            "SimPy", lambda: [simpy_model.cost(self.clinic, day) for day in days], costs
        )

    def event_loop(self) -> Peer:
        days, costs = self._sample(LOOP_SAMPLE)
        arrays = event_loop.arrays_of(self.clinic, days)
        return self._peer("The event loop", partial(event_loop.costs, arrays), costs)

    def _sample(self, each: int) -> tuple[list[inputs.Day], np.ndarray]:
        """Days and our costs of them. The templates take the replications in turn."""
        days, costs = [], []
        for number in range(TEMPLATES * each):
            template, replication = number // each, number % self.replications
            day = self.model.day(self.templates[template], self.scenarios, replication)
            days.append(inputs.day_of(self.model.session, day))
            costs.append(self.costs[template, replication])
        return days, np.array(costs)

    def _peer(self, name: str, run_sample: Callable[[], Any], our_costs: np.ndarray) -> Peer:
        differs = ~np.isclose(run_sample(), our_costs, rtol=ROUNDING)
        if differs.mean() > REORDERED:
            sys.exit(f"{name}: the costs disagree on {differs.sum()} of {len(differs)} days")
        scale = self.costs.size / len(our_costs)
        return Peer(run_sample, scale, fastest_within(self.draw, TURN_SECONDS))
