"""The distributions that a case can name. All are in minutes."""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from slotwise.task import limits
from slotwise.task.fields import (
    ROUNDING,
    Minutes,
    PositiveMinutes,
    Probability,
    Schema,
    SignedMinutes,
)

if TYPE_CHECKING:
    from slotwise.compiled.sampler import Sampler


_FARTHEST_CUT = 5  # standard deviations from the mean at which a normal's range may begin


class _Distribution(Schema):
    @property
    def expectation(self) -> float:
        """The mean of the draws, which for a truncated distribution is not its ``mean``."""
        return float(self.mean)  # type: ignore[attr-defined]


class _Continuous(_Distribution):
    def quantile(self, probability: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def sampler(self) -> "Sampler":
        from slotwise.compiled.sampler import continuous

        return continuous(self.quantile)


class _Finite(_Distribution):
    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        """The values and their weights."""
        raise NotImplementedError

    @property
    def mean(self) -> float:
        values, weights = self.outcomes()
        return math.fsum(values * weights) / math.fsum(weights)

    def sampler(self) -> "Sampler":
        from slotwise.compiled.sampler import discrete

        return discrete(*self.outcomes())


class _ByMoments(_Continuous):
    mean: PositiveMinutes
    sd: Minutes

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.sd > limits.SD_OVER_MEAN * self.mean:
            raise ValueError(f"sd may be at most {limits.SD_OVER_MEAN} times the mean")
        return self

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        variation = self.sd / self.mean
        if variation < 1e-6:  # below the resolution of float32
            return np.full_like(probability, self.mean)
        return self.mean * self.unit_quantile(probability, variation)

    def unit_quantile(self, probability: np.ndarray, variation: float) -> np.ndarray:
        """The quantiles of this family's member with mean 1 and sd ``variation``."""
        raise NotImplementedError


@lru_cache(maxsize=16)
def _normal_quantiles(probabilities: bytes) -> np.ndarray:
    """From the standard library, which spares every run the import of SciPy."""
    return np.array(list(map(NormalDist().inv_cdf, np.frombuffer(probabilities).tolist())))


class Lognormal(_ByMoments):
    distribution: Literal["lognormal"] = "lognormal"

    def unit_quantile(self, probability: np.ndarray, variation: float) -> np.ndarray:
        variance = math.log1p(variation**2)
        return np.exp(math.sqrt(variance) * _normal_quantiles(probability.tobytes()) - variance / 2)


class Gamma(_ByMoments):
    distribution: Literal["gamma"] = "gamma"

    def unit_quantile(self, probability: np.ndarray, variation: float) -> np.ndarray:
        from scipy.special import gammaincinv

        return gammaincinv(variation**-2, probability) * variation**2


def weibull_shape(variation: float) -> float:
    """The shape at which a Weibull distribution's sd is ``variation`` times its mean."""
    from scipy.optimize import brentq

    def excess(power: float) -> float:
        log_ratio = math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power)
        return log_ratio - math.log1p(variation**2)

    return 1 / float(brentq(excess, 0, 20))


class Weibull(_ByMoments):
    distribution: Literal["weibull"] = "weibull"

    def unit_quantile(self, probability: np.ndarray, variation: float) -> np.ndarray:
        power = 1 / weibull_shape(variation)
        return (-np.log1p(-probability)) ** power / math.gamma(1 + power)


class Exponential(_Continuous):
    distribution: Literal["exponential"] = "exponential"
    mean: PositiveMinutes

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        return -self.mean * np.log1p(-probability)


class Uniform(_Continuous):
    distribution: Literal["uniform"] = "uniform"
    low: Minutes
    high: Minutes

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low ({self.low:g}) is above high ({self.high:g})")
        return self

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        return self.low + probability * (self.high - self.low)


class Triangular(_Continuous):
    distribution: Literal["triangular"] = "triangular"
    low: Minutes
    mode: Minutes
    high: Minutes

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.low <= self.mode <= self.high:
            raise ValueError(f"mode ({self.mode:g}) must lie from low to high")
        return self

    @property
    def mean(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        return np.where(
            probability * width < rise,
            self.low + np.sqrt(probability * width * rise),
            self.high - np.sqrt((1 - probability) * width * fall),
        )


class SignedNormal(_Continuous):
    """It is cut off at any ``low`` and ``high``; ``mean`` and ``sd`` are from before the cut."""

    distribution: Literal["normal"] = "normal"
    mean: SignedMinutes
    sd: Minutes
    low: SignedMinutes | None = None
    high: SignedMinutes | None = None

    @model_validator(mode="after")
    def _leaves_something(self) -> Self:
        low, high = self._ends
        if low > high:
            raise ValueError(f"low ({low:g}) is above high ({high:g})")
        if not low - _FARTHEST_CUT * self.sd <= self.mean <= high + _FARTHEST_CUT * self.sd:
            raise ValueError(f"low and high leave next to nothing around the mean ({self.mean:g})")
        return self

    @property
    def _ends(self) -> tuple[float, float]:
        return (
            -math.inf if self.low is None else self.low,
            math.inf if self.high is None else self.high,
        )

    def quantile(self, probability: np.ndarray) -> np.ndarray:
        low, high = self._ends
        if not self.sd:
            return np.full_like(probability, self.mean)
        first, last = (NormalDist(self.mean, self.sd).cdf(end) for end in (low, high))
        inside = np.clip(first + probability * (last - first), 1e-300, 1 - 2**-53)
        return np.clip(self.mean + self.sd * _normal_quantiles(inside.tobytes()), low, high)

    @property
    def expectation(self) -> float:
        (low, high), whole = self._ends, NormalDist(self.mean, self.sd or 1)
        mass = whole.cdf(high) - whole.cdf(low)
        if not self.sd or mass < 1e-12:
            return min(max(self.mean, low), high)
        return self.mean + self.sd**2 * (whole.pdf(low) - whole.pdf(high)) / mass


class Normal(SignedNormal):
    @model_validator(mode="after")
    def _never_negative(self) -> Self:
        if self.low is None or self.low < 0:
            raise ValueError("a length of time cannot be negative, so normal needs a low from 0")
        return self


class Fixed(_Finite):
    distribution: Literal["fixed"] = "fixed"
    value: Minutes

    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([self.value]), np.ones(1)


class Discrete(_Finite):
    distribution: Literal["discrete"] = "discrete"
    values: tuple[Minutes, ...] = Field(min_length=1)
    probabilities: tuple[Probability, ...]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.values) != len(self.probabilities):
            raise ValueError(
                f"{len(self.values)} values but {len(self.probabilities)} probabilities"
            )
        if abs((total := math.fsum(self.probabilities)) - 1) > ROUNDING:
            raise ValueError(f"probabilities sum to {total:.9g}, not 1")
        return self

    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.values), np.array(self.probabilities)


class Empirical(_Finite):
    distribution: Literal["empirical"] = "empirical"
    values: tuple[Minutes, ...] = Field(min_length=1)

    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array(self.values), np.ones(len(self.values))


class SignedUniform(Uniform):
    low: SignedMinutes
    high: SignedMinutes


class SignedTriangular(Triangular):
    low: SignedMinutes
    mode: SignedMinutes
    high: SignedMinutes


class SignedFixed(Fixed):
    value: SignedMinutes


class SignedDiscrete(Discrete):
    values: tuple[SignedMinutes, ...] = Field(min_length=1)


class SignedEmpirical(Empirical):
    values: tuple[SignedMinutes, ...] = Field(min_length=1)


_Positive = Lognormal | Gamma | Weibull | Exponential

Distribution = Annotated[
    _Positive | Uniform | Triangular | Normal | Fixed | Discrete | Empirical,
    Field(discriminator="distribution"),
]
"""Of a length of time."""

SignedDistribution = Annotated[
    _Positive
    | SignedUniform
    | SignedTriangular
    | SignedNormal
    | SignedFixed
    | SignedDiscrete
    | SignedEmpirical,
    Field(discriminator="distribution"),
]
"""Of a time that may be below 0, such as lateness."""


@lru_cache(maxsize=4 * limits.SERVICES)
def sampler_of(law: Distribution | SignedDistribution) -> "Sampler":
    return law.sampler()
