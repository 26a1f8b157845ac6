"""However a request is shared out, its answer has the same bits."""

import pickle
from contextlib import closing
from dataclasses import asdict, replace

import numpy as np
import pytest

from slotwise.config.resolver import parse_case
from slotwise.engine import evaluator, simulator
from slotwise.engine.base import Engine, attempt
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK
from slotwise.engine.simulator import SessionSpec
from slotwise.engine.threads import ThreadEngine
from support import session_case

CASE = parse_case(session_case(targets={"mean_wait": 1}))
SPEC = SessionSpec("requests", CASE, 0, {"short": (4, 4), "long": (3, 3)}, [], 0)


class Actors(Engine):
    """Like Ray's, they get copies of the calls. The last to be submitted ends first."""

    workers, capacity = 3, 6

    def __init__(self):
        self.calls = []

    def submit(self, tag, call):
        self.calls.append((tag, pickle.loads(pickle.dumps(call))))

    def collect(self):
        return attempt(*self.calls.pop())

    def abandon(self):
        self.calls.clear()


def answers(engine, replications):
    plain = Evaluator(SPEC, engine, send_all=True)
    priced = plain.about(replace(SPEC, key="priced", prices=[2.0]))
    templates = plain.space.express(plain.space.sample(7, np.random.default_rng(0)))
    request = templates, "test", replications
    return {
        "score": plain.score(*request),
        "priced": priced.score(*request),
        "excess": plain.excess(*request),
        "measure": asdict(plain.measure(*request)),
        "tallies": list(map(asdict, plain.tallies(*request))),
        "rows": dict(plain.rows(*request)),
    }


@pytest.mark.parametrize("replications", [range(5, 105), range(1000, 5 * BLOCK + 7)])
def test_threads_actors_and_a_small_cache_change_no_bit(monkeypatch, replications):
    monkeypatch.setattr(evaluator, "SPAN", 3 * BLOCK)
    alone = answers(None, replications)
    monkeypatch.setattr(evaluator, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(simulator, "_VALUES_IN_CACHE", 2 * BLOCK)
    with closing(ThreadEngine(3)) as threads:
        np.testing.assert_equal(answers(threads, replications), alone)
    np.testing.assert_equal(answers(Actors(), replications), alone)
