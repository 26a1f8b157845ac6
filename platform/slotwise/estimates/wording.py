"""How figures and names are put into words, the same on screen and on the page."""

import math
from collections.abc import Iterable
from typing import Any

from slotwise.estimates.intervals import Z95
from slotwise.task.metric import Metric


def session_name(result: Any) -> str:
    name = result["session_name"]
    return name if isinstance(name, str) else f"Session {result['session']}"


def provider_name(name: str) -> str:
    """Providers who were only counted have their numbers for names."""
    return f"Provider {name}" if name.isdecimal() else name


def capitalised(label: str) -> str:
    """A template's label at the start of a sentence. A file's name stays as it is."""
    return f"The {label.removeprefix('the ')}" if label.startswith("the ") else label


def unit(metric: Metric) -> str:
    return "%" if metric.is_share else metric.unit


def change_unit(metric: Metric) -> str:
    return "percentage points" if unit(metric) == "%" else metric.unit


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
    is_share = metric is not None and unit(metric) == "%"
    if is_share:
        mean, error = 100 * mean, 100 * error
    form = f"{sign}z,.{_digits(mean, error)}f"
    low, high = mean - Z95 * error, mean + Z95 * error
    if not sign and mean >= 0:  # a time or a count
        low, high = max(low, 0), min(high, 100) if is_share else high
    return f"{mean:{form}}", f"{low:{form}} to {high:{form}}" if error >= 0 else "none"


def with_interval(mean: float, error: float, metric: Metric | None = None, sign: str = "") -> str:
    return "{} ({})".format(*number_and_interval(mean, error, metric, sign))


def plus_or_minus(mean: float, error: float, metric: Metric | None = None, sign: str = "") -> str:
    """Such as 12.3±0.2, for a crowded table. The 95% half-width is rounded up, so never to 0."""
    if math.isnan(mean):
        return "n/a"
    if metric is not None and unit(metric) == "%":
        mean, error = 100 * mean, 100 * error
    digits = min(_digits(mean, error), 0 if abs(mean) >= 1000 else 1 if abs(mean) >= 1 else 2)
    number = f"{mean:{sign if mean else ''}z,.{digits}f}"
    if not error > 0:
        return number
    return f"{number}±{math.ceil(Z95 * error * 10**digits) / 10**digits:,.{digits}f}"


def comparison(row: Any, metric: Metric) -> str:
    """What the reported template does to one metric, against the template of this row."""
    difference, error = row[f"{metric.name}_diff"], row[f"{metric.name}_diff_se"]
    label, units = metric.label, change_unit(metric)
    if difference == error == 0:
        return f"{label}: the same."
    if abs(difference) <= Z95 * error:
        ends = number_and_interval(-difference, error, metric, "+")[1]
        return f"{label}: no clear difference (95% interval {ends} {units})."
    size, ends = number_and_interval(abs(difference), error, metric)
    share = abs(difference / row[metric.name]) if row[metric.name] else math.inf
    relative = share < 10 and unit(metric) != "%"  # a percentage of a percentage misleads
    percent = f", or {share:.{1 if share >= 0.001 else 3}%}" if relative else ""
    direction = "lower" if difference > 0 else "higher"
    return f"{label}: {direction} by {size} {units} (95% interval {ends}){percent}."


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
