"""The factors of a sampled design. Each turns shares from 0 to 1 into its values."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from slotwise.config.validation import validated
from slotwise.errors import InputError
from slotwise.task.distributions import SignedDistribution
from slotwise.task.fields import Number, Schema
from slotwise.text.names import name_key

_SMALLEST_SHARE = 2.0**-53  # an unbounded distribution has no quantile at 0


class Factor(Schema):
    integer: bool = False

    def at(self, shares: np.ndarray) -> list[float]:
        values = self.quantile(shares).tolist()
        return [round(value) if self.integer else float(f"{value:.10g}") for value in values]

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class Interval(Factor):
    """Uniform, or uniform in its logarithm. A whole number takes the stretch up to the next."""

    distribution: Literal["uniform", "loguniform"] = "uniform"
    low: Number
    high: Number

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if self.integer and (self.low % 1 or self.high % 1):
            raise ValueError("an integer factor needs whole numbers as low and high")
        if self.distribution == "loguniform" and self.low <= 0:
            raise ValueError(f"a loguniform factor needs a low above 0, not {self.low:g}")
        return self

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        end = self.high + 1 if self.integer else self.high
        if self.distribution == "uniform":
            above_low = shares * (end - self.low)
        else:
            above_low = self.low * np.expm1(shares * np.log(end / self.low))
        return self.low + (np.floor(above_low) if self.integer else above_low)


class Distributed(Factor):
    """It follows one of the distributions that a case can name."""

    law: SignedDistribution

    def quantile(self, shares: np.ndarray) -> np.ndarray:
        if not hasattr(self.law, "outcomes"):
            return self.law.quantile(np.maximum(shares, _SMALLEST_SHARE))
        values, weights = self.law.outcomes()
        order = values.argsort()
        cumulative = weights[order].cumsum()
        return values[order][cumulative.searchsorted(shares * cumulative[-1], side="right")]


def read_factor(key: str, given: Any) -> Factor:
    where = f"study.factors.{key}"
    if not isinstance(given, dict):
        raise InputError(
            f"{where}: a sampled design needs low and high, or a distribution. To list values, "
            "use a factorial design or {distribution: empirical, values: [...]}."
        )
    if name_key(str(given.get("distribution", "uniform"))) in ("uniform", "loguniform"):
        return validated(Interval, given, where)
    law = {name: value for name, value in given.items() if name != "integer"}
    try:
        return validated(Distributed, {"law": law, "integer": given.get("integer", False)}, where)
    except InputError as error:  # the user wrote no key "law", and may also choose loguniform
        message = str(error).replace(f"{where}.law", where)
        raise InputError(message.replace("'uniform'", "'uniform', 'loguniform'")) from None
