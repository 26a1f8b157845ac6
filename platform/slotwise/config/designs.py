"""Designs of experiments: lists of points, each a set of values for some config keys."""

import math
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

import numpy as np

from slotwise.config.factors import Factor
from slotwise.errors import InputError
from slotwise.task import limits

Kind = Literal["listed", "factorial", "latin_hypercube", "sobol"]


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


def _values(factors: dict[str, Factor], shares: np.ndarray) -> list[dict[str, Any]]:
    """Each sample's values, from shares as ``[sample, factor]``."""
    columns = [factor.at(column) for factor, column in zip(factors.values(), shares.T, strict=True)]
    return [dict(zip(factors, row, strict=True)) for row in zip(*columns, strict=True)]


def latin_hypercube(factors: dict[str, Factor], samples: int, seed: int) -> Design:
    from scipy.stats import qmc

    check_size(samples)
    rows = _values(factors, qmc.LatinHypercube(len(factors), rng=seed).random(samples))
    points = [Point(row, sample=sample) for sample, row in enumerate(rows)]
    return Design("latin_hypercube", points)


def sobol(factors: dict[str, Factor], samples: int, seed: int) -> Design:
    """Saltelli's scheme: matrices A and B, and for each factor A with that column from B."""
    from scipy.stats import qmc

    if samples & (samples - 1):
        raise InputError(f"samples: a Sobol design needs a power of 2, not {samples}.")
    check_size(samples * (len(factors) + 2))
    halves = np.hsplit(qmc.Sobol(2 * len(factors), rng=seed).random(samples), 2)
    rows_of_a, rows_of_b = (_values(factors, half) for half in halves)
    points = []
    for sample, (a, b) in enumerate(zip(rows_of_a, rows_of_b, strict=True)):
        matrices = {"A": a, "B": b} | {key: a | {key: b[key]} for key in factors}
        points += [Point(values, sample=sample, matrix=name) for name, values in matrices.items()]
    return Design("sobol", points)
