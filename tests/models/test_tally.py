"""Tallies of many templates, made a few templates at a time."""

import numpy as np
import pytest

from slotwise.config.resolver import parse_case
from slotwise.engine.evaluator import Evaluator
from slotwise.engine.simulator import SessionSpec
from slotwise.engine.tally import Tally
from slotwise.store.checkpoints import load_state, save_state
from support import day_case

DAYS = range(300)


@pytest.fixture
def evaluator():
    return Evaluator(SessionSpec("tally", parse_case(day_case()), 0, {"prebooked": (4, 9)}, [], 0))


@pytest.fixture
def templates(evaluator):
    return evaluator.space.express(evaluator.space.sample(5, np.random.default_rng(0)))


def test_joined_tallies_give_the_estimates_of_a_single_one(evaluator, templates, tmp_path):
    """Quantiles too, without any histogram, and after a checkpoint."""
    metrics = evaluator.spec.case.metrics
    (whole,) = evaluator.tallies(templates, "test", DAYS)
    first, *others = (
        next(evaluator.tallies(templates[group], "test", DAYS)).settled(metrics)
        for group in ([0, 1], [0, 2, 3], [0, 4])
    )
    save_state(tmp_path / "saved", first.with_templates_of(*others))
    joined = load_state(tmp_path / "saved", Tally)
    assert not joined.histograms
    for metric in metrics:
        for paired in {False, metric.is_paired}:
            expected = whole.estimates(metric, paired)
            np.testing.assert_equal(joined.estimates(metric, paired), expected)


def test_each_template_s_quantiles_are_its_order_statistics(evaluator, templates):
    """To within half a bin, which is 0.05%."""
    (tally,) = evaluator.tallies(templates, "test", DAYS)
    waiting = evaluator.simulator.series(templates, "test", DAYS)["waiting"].astype(float)
    metrics = {metric.name: metric for metric in evaluator.spec.case.metrics}
    for name, level in [("waiting_p50", 0.5), ("waiting_p90", 0.9)]:
        expected = np.quantile(waiting, level, axis=1, method="inverted_cdf")
        assert tally.estimates(metrics[name])[0] == pytest.approx(expected, rel=0.0005)


def test_merged_histograms_count_beyond_32_bits(evaluator, templates):
    (tally,) = evaluator.tallies(templates[:1], "test", DAYS)
    for _ in range(33):
        tally = tally.merged(tally)
    assert tally.histograms["waiting"].sum() == len(DAYS) * 2**33
