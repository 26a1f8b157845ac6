"""The normal distribution, truncated by conditioning, against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from slotwise.task.distributions import SignedNormal
from slotwise.task.streams import Streams


@pytest.mark.parametrize(
    ("mean", "sd", "low", "high"),
    [
        (-9, 14, -45, 45),
        (3, 5, None, None),
        (2, 10, 0, None),
        (0, 4, None, -6),
        (0, 2, 9, None),  # far in either tail
        (0, 2, -10, -9),
        (10, 100, 9, 11),
    ],
)
def test_quantiles_mean_and_draws_match_scipy(mean, sd, low, high):
    law = SignedNormal(mean=mean, sd=sd, low=low, high=high)
    ends = np.array([-np.inf if low is None else low, np.inf if high is None else high])
    theirs = stats.truncnorm(*((ends - mean) / sd), mean, sd)
    levels = np.array([1e-4, 0.01, 0.3, 0.5, 0.9, 1 - 1e-4])
    assert law.quantile(levels) == pytest.approx(theirs.ppf(levels), abs=1e-5)
    assert law.expectation == pytest.approx(theirs.mean(), abs=1e-6)
    draws = Streams(0, "test", 0).sample("lateness", law, 1, range(20_000))[0]
    assert ends[0] <= draws.min() < draws.max() <= ends[1]
    assert stats.kstest(draws, theirs.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "keys", [{"mean": -4, "sd": 0}, {"mean": 0, "sd": 3, "low": -4, "high": -4}]
)
def test_a_normal_without_any_spread_is_a_fixed_value(keys):
    law = SignedNormal(**keys)
    assert law.expectation == -4
    assert (Streams(0, "test", 0).sample("lateness", law, 2, range(100)) == -4).all()
