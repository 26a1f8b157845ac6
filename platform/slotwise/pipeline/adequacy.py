"""Whether a sample is large enough for a figure's 95% interval to deserve that name.

An interval rests on its estimate being close to normal. That fails where a few replications make up
most of a mean, as with rare overtime, and where few lie beyond a quantile.
"""

from slotwise.task.metric import Metric

_LEAST_REPLICATIONS = 50
_LEAST_BEYOND = 30  # replications on the far side of a quantile
_NEAR_ZERO = 4  # standard errors; a quantile's own error is understated beside the days of 0
# Cochran's rule asks for 25 x skewness^2 replications. For a time that is often 0, the skewness is
# up to about twice sd / mean, so the rule holds once the standard error is below this share of the
# mean.
_MOST_ERROR = 0.1
_SURELY_CONSTANT = 10_000  # replications without any variation


def is_too_small(metric: Metric, mean: float, error: float, replications: int) -> bool:
    if replications < _LEAST_REPLICATIONS:
        return True
    if metric.quantile is not None:
        beyond = replications * min(metric.quantile, 1 - metric.quantile)
        return beyond < _LEAST_BEYOND or 0 <= mean < _NEAR_ZERO * error
    if error == 0:
        return replications < _SURELY_CONSTANT
    from_bound = min(mean, 1 - mean) if metric.is_share else mean
    return 0 <= from_bound < error / _MOST_ERROR
