"""Designs of experiments: lists of points, each a set of values for some config keys."""

import math
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.fields import Number, Schema

Kind = Literal["listed", "factorial", "latin_hypercube", "sobol"]


class Interval(Schema):
    """A factor that is sampled uniformly."""

    low: Number
    high: Number
    integer: bool = False

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"low ({self.low:g}) must be below high ({self.high:g})")
        if self.integer and (self.low % 1 or self.high % 1):
            raise ValueError("an integer factor needs whole numbers as low and high")
        return self

    def at(self, share: float) -> float:
        if self.integer:
            return int(self.low) + int(share * (self.high - self.low + 1))
        return float(f"{self.low + share * (self.high - self.low):.10g}")


@dataclass(frozen=True, slots=True)
class Point:
    values: dict[str, Any] = field(default_factory=dict)
    name: str | None = None  # of a listed case
    sample: int | None = None  # its row in a sampled design
    matrix: str | None = None  # in a Sobol design: A, B, or the factor that AB takes from B
    seed: int | None = None  # set where the design is repeated over seeds


@dataclass(frozen=True)
class Design:
    kind: Kind
    points: list[Point]

    def repeated(self, seeds: list[Any]) -> "Design":
        if not seeds:
            return self
        check_size(len(self.points) * len(seeds))
        return Design(self.kind, [replace(p, seed=seed) for p in self.points for seed in seeds])


def check_size(cases: int) -> None:
    if cases > limits.CASES:
        raise InputError(f"That makes {cases:,} cases; the limit for a sweep is {limits.CASES:,}.")


def factorial(levels: dict[str, list[Any]]) -> Design:
    """Every combination. Seeds are repeats, not a factor."""
    factors = {key: values for key, values in levels.items() if key != "seed"}
    check_size(math.prod(map(len, levels.values())))
    points = [Point(dict(zip(factors, row, strict=True))) for row in product(*factors.values())]
    return Design("factorial", points).repeated(levels.get("seed", []))


def _values(factors: dict[str, Interval], shares: np.ndarray) -> dict[str, Any]:
    return {
        key: factors[key].at(share) for key, share in zip(factors, shares.tolist(), strict=True)
    }


def latin_hypercube(factors: dict[str, Interval], samples: int, seed: int) -> Design:
    from scipy.stats import qmc

    check_size(samples)
    rows = qmc.LatinHypercube(len(factors), rng=seed).random(samples)
    points = [Point(_values(factors, row), sample=sample) for sample, row in enumerate(rows)]
    return Design("latin_hypercube", points)


def sobol(factors: dict[str, Interval], samples: int, seed: int) -> Design:
    """Saltelli's scheme: matrices A and B, and for each factor A with that column from B."""
    from scipy.stats import qmc

    if samples & (samples - 1):
        raise InputError(f"samples: a Sobol design needs a power of 2, not {samples}.")
    check_size(samples * (len(factors) + 2))
    points = []
    for sample, row in enumerate(qmc.Sobol(2 * len(factors), rng=seed).random(samples)):
        a, b = (_values(factors, half) for half in np.split(row, 2))
        matrices = {"A": a, "B": b} | {key: a | {key: b[key]} for key in factors}
        points += [Point(values, sample=sample, matrix=name) for name, values in matrices.items()]
    return Design("sobol", points)
