"""The random numbers: their addresses, and the distributions made from them."""

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from slotwise.compiled.draws import element
from slotwise.compiled.sampler import interpolate, invert
from slotwise.task.distributions import Distribution, Uniform, sampler_of
from slotwise.task.streams import Streams

UNIT = Uniform(low=0, high=1)
LAWS = [
    ({"distribution": "lognormal", "mean": 18, "sd": 12}, 18, 12),
    ({"distribution": "gamma", "mean": 10, "sd": 15}, 10, 15),
    ({"distribution": "weibull", "mean": 20, "sd": 7}, 20, 7),
    ({"distribution": "exponential", "mean": 20}, 20, 20),
    ({"distribution": "uniform", "low": 20, "high": 30}, 25, 10 / 12**0.5),
    ({"distribution": "triangular", "low": 0, "mode": 3, "high": 12}, 5, 6.5**0.5),
    ({"distribution": "fixed", "value": 7}, 7, 0),
    ({"distribution": "discrete", "values": [10, 0, 5], "probabilities": [0.5, 0.5, 0]}, 5, 5),
    ({"distribution": "empirical", "values": [1, 1, 4]}, 2, 2**0.5),
]


def test_the_generator_is_splitmix64():
    """The first outputs for seed 0 of the published algorithm."""
    outputs = [element(np.uint64(0), index) for index in range(3)]
    assert outputs == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]


@pytest.mark.parametrize(
    ("given", "mean", "sd"), LAWS, ids=[law["distribution"] for law, *_ in LAWS]
)
def test_each_distribution_has_its_mean_and_sd(given, mean, sd):
    """Integrated over an even grid of bits, so that no luck hides an error in the tables."""
    law = TypeAdapter(Distribution).validate_python(given)
    bits = np.arange(2**9, 2**32, 2**10, dtype=np.int64).astype(np.uint32)
    values = np.empty(bits.shape, np.float32)
    invert(sampler_of(law), bits, values)
    assert law.mean == pytest.approx(mean)
    assert values.mean(dtype=float) == pytest.approx(mean, rel=1e-5)
    assert values.std(dtype=float) == pytest.approx(sd, rel=2e-4)
    assert (np.diff(values) >= -1e-5).all()  # inversion, so cases of a sweep share their luck


@pytest.mark.parametrize("given", [law for law, *_ in LAWS], ids=lambda law: law["distribution"])
def test_the_extreme_bits_give_finite_values(given):
    values = np.empty(4, np.float32)
    bits = np.array([0, 2**31 - 1, 2**31, 2**32 - 1], np.uint32)
    invert(sampler_of(TypeAdapter(Distribution).validate_python(given)), bits, values)
    assert np.isfinite(values).all()
    assert (values >= 0).all()


@pytest.mark.parametrize("count", [1, 63, 1024, 2500])
def test_draws_made_together_have_the_bits_of_those_made_singly(count):
    sampler = sampler_of(TypeAdapter(Distribution).validate_python(LAWS[0][0]))
    bits = np.random.default_rng(count).integers(2**32, size=count, dtype=np.uint32)
    bits[0], bits[-1], values = 0, 2**32 - 1, np.empty(count, np.float32)
    invert(sampler, bits, values)
    assert values.tolist() == [interpolate(sampler.values, half) for half in bits]


def test_a_draw_depends_on_its_address_alone():
    streams = Streams(0, "search", 0)
    whole = streams.sample("visit", UNIT, 5, range(1000))
    assert (streams.sample("visit", UNIT, 3, range(417, 600)) == whole[:3, 417:600]).all()


def test_every_part_of_the_address_gives_independent_uniform_draws():
    addresses = [(0, "search", 0), (1, "search", 0), (0, "validation", 0), (0, "search", 1)]
    rows = [Streams(*address).sample("a", UNIT, 2, range(100_000)) for address in addresses]
    rows = np.concatenate([*rows, Streams(0, "search", 0).sample("b", UNIT, 2, range(100_000))])
    with_lag = np.concatenate([rows[:, 1:], rows[:1, :-1]])
    assert np.abs(np.corrcoef(with_lag) - np.eye(len(with_lag))).max() < 4.5 / 100_000**0.5
    assert stats.kstest(rows.ravel(), "uniform").pvalue > 0.001
