"""However a request is shared out, its answer has the same bits."""

import pickle
from contextlib import closing
from dataclasses import asdict, replace

import numpy as np
import pytest

from slotwise.config.resolver import Resolver, parse_case
from slotwise.engine import evaluator, simulator
from slotwise.engine.base import Engine, attempt
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.pieces import BLOCK
from slotwise.engine.simulator import SessionSpec
from slotwise.engine.threads import ThreadEngine
from slotwise.pipeline.validation import Validation, validate
from slotwise.store.checkpoints import load_state, save_state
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


def in_small_groups(monkeypatch):
    monkeypatch.setattr(evaluator, "_MEASURED_AT_ONCE", 0)
    monkeypatch.setattr(evaluator, "_SMALLEST_GROUP", 2)


def some_templates(space):
    return space.express(space.sample(7, np.random.default_rng(0)))


def answers(engine, replications):
    plain = Evaluator(SPEC, engine, send_all=True)
    priced = plain.about(replace(SPEC, key="priced", prices=[2.0]))
    templates = some_templates(plain.space)
    request = templates, "test", replications
    return {
        "score": plain.score(*request),
        "priced": priced.score(*request),
        "excess": plain.excess(*request),
        "measure": asdict(plain.measure(*request, quantiles=True)),
        "tallies": list(map(asdict, plain.tallies(*request))),
        "rows": dict(plain.rows(*request)),
    }


@pytest.mark.parametrize("replications", [range(5, 105), range(1000, 5 * BLOCK + 7)])
def test_threads_actors_and_a_small_cache_change_no_bit(monkeypatch, replications):
    monkeypatch.setattr(evaluator, "SPAN", 3 * BLOCK)
    alone = answers(None, replications)
    in_small_groups(monkeypatch)
    np.testing.assert_equal(answers(None, replications), alone)
    monkeypatch.setattr(evaluator, "_WORTH_A_THREAD", 0)
    monkeypatch.setattr(simulator, "_VALUES_IN_CACHE", 2 * BLOCK)
    with closing(ThreadEngine(3)) as threads:
        np.testing.assert_equal(answers(threads, replications), alone)
    np.testing.assert_equal(answers(Actors(), replications), alone)


def test_groups_follow_a_precision_through_a_checkpoint_at_every_step(monkeypatch, tmp_path):
    """The figures are those of all the templates tallied together, and no histogram is kept."""
    monkeypatch.setattr(evaluator, "SPAN", BLOCK)
    changes = {"case": session_case(), "replications": 100, "precision": 0.015}
    settings = Resolver("optimize").run(changes).settings
    plain = Evaluator(SPEC)
    templates, together = some_templates(plain.space), Validation(100)
    list(validate(plain, templates, settings, together))
    assert together.earlier_targets
    assert together.done > BLOCK

    in_small_groups(monkeypatch)
    state = Validation(100)
    while next(validate(plain, templates, settings, state), None) is not None:
        assert not any(tally.histograms for tally in state.later_groups)
        save_state(tmp_path / "state", state)
        state = load_state(tmp_path / "state", Validation)
    np.testing.assert_equal(asdict(state.tally), asdict(together.tally.settled(CASE.metrics)))
    assert not list(validate(plain, templates, settings, state))


def test_the_rows_of_many_templates_come_a_few_replications_at_a_time(monkeypatch):
    plain = Evaluator(SPEC)
    request = some_templates(plain.space), "test", range(100)
    ((_, whole),) = plain.rows(*request)
    monkeypatch.setattr(evaluator, "_ROWS_AT_ONCE", 7 * 8)
    spans, parts = zip(*plain.rows(*request), strict=True)
    assert max(map(len, spans)) == 8
    np.testing.assert_equal({name: np.hstack([p[name] for p in parts]) for name in whole}, whole)
