"""100 templates on 2,000 replications, drawing included.

The two sides take turns of equal length, each counting its fastest run, and the round with the
median ratio is shown. The event simulators run a sample of the replications of every template, and
are scaled up.
"""

import random
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import (
    batch_means,
    in_turns,
    ratio_header,
    ratio_row,
    require_agreement,
    scoring_anew,
)
from benchmarks.instances import Instance, thesis
from benchmarks.peers import day, session, two_providers
from slotwise.task.streams import Streams

TEMPLATES, REPLICATIONS, ROUNDS = 100, 2000, 7
SESSION, SESSION_TITLE = "3.13/5", "Table 3.13, session 5"
ROUNDING = 1e-5  # of a template's cost in float32, as a share


def _estimate(values: np.ndarray) -> tuple[float, float]:
    """The population's mean, from [template, independent repeat]."""
    repeats = values.mean(axis=0)
    return float(repeats.mean()), float(repeats.std(ddof=1) / np.sqrt(len(repeats)))


def _compare(
    instance: Instance, work: str, peers: dict[str, tuple[Callable, int, int | None]]
) -> None:
    """Each peer is a function of (templates, replications), its sample size and its target."""
    problem = instance.problem()
    templates = problem.sample(TEMPLATES)
    ours = scoring_anew(problem, templates, REPLICATIONS)
    our_estimate = _estimate(batch_means(problem, templates, REPLICATIONS))
    for name, (peer, sample, target) in peers.items():
        theirs = partial(peer, templates, sample)
        require_agreement(name, our_estimate, _estimate(theirs()))
        their_seconds, our_seconds = in_turns(theirs, ours, ROUNDS)
        ratio_row(work, name, their_seconds * REPLICATIONS / sample, our_seconds, target)


def _on_our_draws(instance: Instance, peer_session: session.Session) -> None:
    """These peers call our drawing, so each template's cost must be ours but for rounding.

    Like us, they pay for the drawing but not for rearranging it, which is done once beforehand.
    """
    problem, model = instance.problem(), instance.evaluator().model
    templates = problem.sample(TEMPLATES)
    ours = scoring_anew(problem, templates, REPLICATIONS)
    our_costs = problem.score(templates, REPLICATIONS)
    later_services = np.cumsum(templates[0].sum(axis=1))[:-1]

    def draw() -> np.ndarray:
        return model.draw(Streams(0, "search", 0), range(REPLICATIONS)).durations

    # [patient, replication], below 0 for a no-show
    durations = np.ascontiguousarray(np.hstack(draw())[:, :REPLICATIONS])

    def with_numpy() -> np.ndarray:
        draw()
        draws = [(part >= 0, np.maximum(part, 0)) for part in np.split(durations, later_services)]
        return np.array([session.numpy_costs(peer_session, t, draws).sum() for t in templates])

    def with_numba() -> np.ndarray:
        draw()
        return two_providers.costs(peer_session, templates, durations).sum(axis=1)

    peers = {"NumPy, float32, on our draws": with_numpy, "Numba, float32, on our draws": with_numba}
    for name, theirs in peers.items():
        if not np.allclose(theirs() / REPLICATIONS, our_costs, rtol=ROUNDING):
            sys.exit(f"{name}: the answers disagree")
        ratio_row(SESSION_TITLE, name, *in_turns(theirs, ours, ROUNDS), target=None)


def _one_by_one(simulate: Callable) -> Callable:
    rng = random.Random(0)
    return lambda templates, n: np.array([[simulate(t, rng) for _ in range(n)] for t in templates])


def run() -> None:
    ratio_header()
    instance, rng = thesis()[SESSION], np.random.default_rng(1)
    peer_session = session.Session.of(instance.run.case, instance.problem().rows)

    def plain(templates: np.ndarray, n: int) -> np.ndarray:
        return np.array(
            [session.numpy_simulate(peer_session, template, n, rng) for template in templates]
        )

    def shared(templates: np.ndarray, n: int) -> np.ndarray:
        draws = session.numpy_draws(peer_session, templates[0].sum(axis=1), n, rng)
        return np.array(
            [session.numpy_costs(peer_session, template, draws) for template in templates]
        )

    peers = {
        "SimPy": (_one_by_one(partial(session.simpy_cost, peer_session)), 30, 30_000),
        "Ciw": (_one_by_one(partial(session.ciw_cost, peer_session)), 30, 30_000),
        "NumPy, plain": (plain, REPLICATIONS, 150),
        "NumPy, drawing once for all templates": (shared, REPLICATIONS, None),
    }
    _compare(instance, SESSION_TITLE, peers)
    _on_our_draws(instance, peer_session)

    case = thesis()["case0"].run.case
    peers = {
        name: (_one_by_one(lambda t, rng, f=simulate: f(case, t[0].tolist(), rng)), 200, target)
        for name, simulate, target in (
            ("heapq", day.heapq_objective, 900),
            ("SimPy", day.simpy_objective, None),
        )
    }
    _compare(thesis()["case0"], "Open-access Case 0", peers)
