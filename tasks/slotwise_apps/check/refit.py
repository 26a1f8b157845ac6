"""A case with some of its means, spreads and rates changed. Each distribution keeps its shape."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from slotwise.task.distributions import Empirical, Fixed, Lognormal, SignedEmpirical
from slotwise_tasks.traditional.case import TraditionalCase

Key = tuple[str | None, str]
"""A service, or None for the clinic, and a quantity such as ``no_show`` or ``duration.mean``.

Those in ``FACTORS`` multiply a service's rates, and ``provider_lateness`` is a shift in minutes.
"""
FACTORS = ("walk_ins", "no_shows")

ON_TIME = Fixed(value=0)
_POINTS = (np.arange(256) + 0.5) / 256


@lru_cache(maxsize=512)
def quantiles(law: Any) -> np.ndarray:
    """Equally likely values that stand for a distribution. Tables this short are quick to build."""
    return _quantiles(law, _POINTS)


@lru_cache(maxsize=512)
def sd_of(law: Any) -> float:
    return float(_quantiles(law, (np.arange(8192) + 0.5) / 8192).std())


def refitted(case: TraditionalCase, values: Mapping[Key, float]) -> TraditionalCase:
    def changes(owner: Any, name: str | None) -> dict[str, Any]:
        update: dict[str, Any] = {}
        for key in ("duration", "intake", "lateness"):
            mean, sd = values.get((name, f"{key}.mean")), values.get((name, f"{key}.sd"))
            if mean is not None or sd is not None:
                reshape = _shifted if key == "lateness" else _stretched
                update[key] = reshape(getattr(owner, key) or ON_TIME, mean, sd)
        if (no_show := values.get((name, "no_show"))) is not None:
            update["no_show"] = min(max(no_show, 0.0), 1.0)
        if (factor := values.get((name, "no_shows"))) is not None:
            update["no_show"] = tuple(min(max(factor * rate, 0.0), 1.0) for rate in owner.no_show)
        if (factor := values.get((name, "walk_ins"))) is not None:
            rates = owner.walk_ins_per_hour
            update["walk_ins_per_hour"] = (
                tuple(factor * r for r in rates) if isinstance(rates, tuple) else factor * rates
            )
        return update

    services = {
        name: service.model_copy(update=changes(service, name))
        for name, service in case.services.items()
    }
    update = changes(case, None) | {"services": services}
    if shift := values.get((None, "provider_lateness")):
        late = quantiles(case.provider_lateness or ON_TIME) + shift
        update["provider_lateness"] = SignedEmpirical.model_construct(values=tuple(late.tolist()))
    return case.model_copy(update=update)


def _quantiles(law: Any, points: np.ndarray) -> np.ndarray:
    if hasattr(law, "quantile"):
        return law.quantile(points)
    values, weights = law.outcomes()
    order = np.argsort(values)
    return values[order][np.searchsorted(np.cumsum(weights[order]) / weights.sum(), points)]


def _stretched(law: Any, mean: float | None, sd: float | None) -> Empirical:
    """A power of a length of time stays positive, and for a lognormal is again lognormal."""
    old_mean, old_sd = law.expectation, sd_of(law)
    mean = old_mean if mean is None else mean
    variation = old_sd / (old_mean or 1) if sd is None else sd / (mean or 1)
    if old_sd < 1e-6:
        values = Lognormal(mean=1, sd=0).unit_quantile(_POINTS, variation)
    else:
        power = math.sqrt(math.log1p(variation**2) / math.log1p((old_sd / old_mean) ** 2))
        values = (quantiles(law) / old_mean) ** min(power, 20)
    return Empirical.model_construct(values=tuple((values * mean / (values.mean() or 1)).tolist()))


def _shifted(law: Any, mean: float | None, sd: float | None) -> SignedEmpirical:
    old_sd = sd_of(law)
    if old_sd < 1e-6:
        spread = (_POINTS - 0.5) * math.sqrt(12) * (sd or 0)
    else:
        spread = (quantiles(law) - law.expectation) * (1 if sd is None else sd / old_sd)
    values = spread + (law.expectation if mean is None else mean)
    return SignedEmpirical.model_construct(values=tuple(values.tolist()))
