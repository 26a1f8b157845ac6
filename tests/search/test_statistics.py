"""The tests behind racing and selection keep their stated error rates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotwise.engine.sums import add_moments, add_products, batch_sums
from slotwise.search.selection import Selection, non_dominated, select
from slotwise.search.statistics import BATCHES, against


class NormalScorer:
    """A template is one number: its true mean. All share a large common noise."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def score(self, templates, purpose, replications):
        each = len(replications) / BATCHES
        noise = self.rng.normal(size=(len(templates), BATCHES)) + 50 * self.rng.normal(size=BATCHES)
        return each * templates.reshape(-1, 1) + each**0.5 * noise


def tied(means, seed, replications=2**16):
    state = Selection.among(np.array(means, float))
    for _ in select(NormalScorer(seed), replications, state):
        pass
    return set(state.tied.tolist())


def test_the_true_best_is_kept_at_least_95_times_in_100():
    assert np.mean([0 in tied([0.0] * 30, seed) for seed in range(600)]) >= 0.95


def test_pairing_separates_what_the_common_noise_would_hide():
    assert tied([0.05, 0.0, 0.00001, 1.0], 0) == {1, 2}


@given(st.integers(0, 5000), st.integers(1, 700))
def test_batch_sums_follow_the_replication_number(first, count):
    values = np.random.default_rng(0).random((2, count), np.float32)
    sums, _ = batch_sums(values, first)
    batches = (first + np.arange(count)) % BATCHES
    assert sums[1] == pytest.approx(np.bincount(batches, values[1], BATCHES), abs=1e-4)


@given(st.integers(1, 4), st.integers(2, 200), st.integers(0, 2**32))
def test_moments_and_products_are_numpy_s(templates, count, seed):
    values = np.random.default_rng(seed).normal(5, 2, (templates, 3, count)).astype(np.float32)
    origin, pairs = values[:, :, 0].astype(float), np.array([[2, 0], [1, 2]])
    own = values - origin[:, :, None]
    both = np.stack([own, own - own[0]])
    moments, products = np.zeros((2, 2, templates, 3)), np.zeros((templates, 2, 4, 4))
    add_moments(values, origin, moments)
    add_products(values, origin, pairs, products)
    assert moments == pytest.approx(np.stack([both.sum(axis=3), (both**2).sum(axis=3)]))
    firsts = np.broadcast_to(own[0][pairs], (templates, 2, 2, count))
    four = np.concatenate([firsts, both[1][:, pairs]], axis=2)
    assert products == pytest.approx(np.einsum("tpar,tpbr->tpab", four, four))


def test_the_error_from_unequal_batches_is_unbiased():
    values = np.random.default_rng(0).normal(3, 2, (4000, 200)).astype(np.float32)
    sums, _ = batch_sums(values, 0)
    means, errors = against(sums, np.zeros(BATCHES), 200)
    assert means == pytest.approx(values.mean(axis=1), abs=1e-5)
    assert np.mean(errors**2) == pytest.approx(4 / 200, rel=0.02)


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1))
def test_non_dominated_matches_its_definition(points):
    kept = [points[i] for i in non_dominated(*np.array(points, float).T)]
    beaten = {p for p in points for q in points if q != p and q[0] <= p[0] and q[1] <= p[1]}
    assert kept == sorted(set(points) - beaten)
