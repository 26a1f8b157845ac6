"""How figures and names are put into words, the same on screen and on the page."""

import math
from collections.abc import Iterable
from typing import Any

from slotwise.intervals import Z95
from slotwise.task.metric import Metric


def session_name(result: Any) -> str:
    name = result["session_name"]
    return name if isinstance(name, str) else f"Session {result['session']}"


def unit(metric: Metric) -> str:
    return "%" if metric.unit in ("probability", "share") else metric.unit


def axis_label(metric: Metric) -> str:
    return f"{metric.label} ({metric.unit})"


def _digits(mean: float, error: float) -> int:
    """Decimals enough to show the interval's half-width to a figure or two."""
    if not error > 0:
        return 0 if mean == round(mean) else 2
    return min(4, max(0, -math.floor(math.log10(Z95 * error / 3))))


def number_and_interval(
    mean: float, error: float, metric: Metric | None = None, sign: str = ""
) -> tuple[str, str]:
    """("12.3", "12.1 to 12.5"), in the unit that ``unit`` names."""
    if metric is not None and unit(metric) == "%":
        mean, error = 100 * mean, 100 * error
    form = f"{sign}z,.{_digits(mean, error)}f"
    low, high = mean - Z95 * error, mean + Z95 * error
    if not sign and mean >= 0:  # a time or a count
        low = max(low, 0)
    return f"{mean:{form}}", f"{low:{form}} to {high:{form}}" if error >= 0 else "none"


def with_interval(mean: float, error: float, metric: Metric | None = None, sign: str = "") -> str:
    return "{} ({})".format(*number_and_interval(mean, error, metric, sign))


def comparison(row: Any, metric: Metric) -> str:
    """What the reported template does to one metric, against the template of this row."""
    difference, error = row[f"{metric.name}_diff"], row[f"{metric.name}_diff_se"]
    if abs(difference) <= Z95 * error:
        ends = number_and_interval(-difference, error, metric, "+")[1]
        return f"{metric.label}: no clear difference (95% interval {ends} {unit(metric)})."
    size, ends = number_and_interval(abs(difference), error, metric)
    share = abs(difference / row[metric.name]) if row[metric.name] else math.inf
    percent = f", or {share:.{1 if share >= 0.001 else 3}%}" if share < 10 else ""
    direction = "lower" if difference > 0 else "higher"
    return f"{metric.label}: {direction} by {size} {unit(metric)} (95% interval {ends}){percent}."


def counted(number: float, noun: str) -> str:
    """1 case, 2 cases."""
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def short_names(names: Iterable[str]) -> list[str]:
    """Case names without the words that all of them share, and without "case." before each key."""
    words = [name.split() for name in names]
    shared = set.intersection(*map(set, words)) if len(words) > 1 else set()
    kept = (
        [word for word in name_words if word not in shared] or name_words for name_words in words
    )
    return [" ".join(word.removeprefix("case.") for word in name_words) for name_words in kept]
