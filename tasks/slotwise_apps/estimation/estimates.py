"""Estimates with 95% intervals, and the values that go into a case with their reasons."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from slotwise.estimates.intervals import Z95
from slotwise_apps.estimation.durations import FEW, DurationFit, fit_durations
from slotwise_apps.estimation.samples import status_flags
from slotwise_apps.estimation.visit_times import times_of


class CaseValue(NamedTuple):
    """A value of the case, with the comment that stands beside it. None leaves the key out."""

    value: Any
    note: str = ""
    assumed: bool = False
    at_least: int | None = None  # what the log does show, of a number that has to be assumed


def assumed(value: Any, reason: str) -> CaseValue:
    return CaseValue(value, reason, assumed=True)


class Estimate(NamedTuple):
    group: str
    quantity: str
    rows: int
    value: float
    low: float
    high: float

    @property
    def note(self) -> str:
        return f"{self.rows:,} rows; 95% interval {self.low:.4g} to {self.high:.4g}"


@dataclass
class Findings:
    """Gathers the estimates while a case is put together."""

    statuses: set[int]  # all that occur in the log
    estimates: list[Estimate] = field(default_factory=list)
    durations: dict[str, DurationFit] = field(default_factory=dict)
    between: float = 0.0  # the minutes of work between patients, which every duration includes
    rounding: float = 0.0  # the minutes by which rounded times may put a duration off

    def keep(self, *fields: Any) -> Estimate:
        self.estimates.append(Estimate(*fields))
        return self.estimates[-1]

    def summary(self) -> str:
        """The estimates as text, for a refusal that should not cost the user them."""
        lines = (f"  {e.group}, {e.quantity}: {e.value:,.4g} ({e.note})" for e in self.estimates)
        return "\n".join(["The estimates:", *lines])

    def share(
        self, group: str, quantity: str, rows: pd.DataFrame, code: int, among: list[int]
    ) -> CaseValue:
        """The share of a status among some, with Wilson's interval."""
        flags = status_flags(rows, code, among)
        known = flags[~np.isnan(flags)]
        if not len(known):
            return assumed(0.0, "the log does not show who came")
        estimate = self.proportion(group, quantity, int(known.sum()), len(known))
        if code not in self.statuses:
            return assumed(0.0, "the whole log shows none, so it may leave them out")
        # Halves are rounded down, so that two shares never add up to more than 1.
        return CaseValue(math.floor(estimate.value * 1e4 + 0.49) / 1e4, estimate.note)

    def proportion(self, group: str, quantity: str, hits: int, count: int) -> Estimate:
        ends = stats.binomtest(hits, count).proportion_ci(method="wilson")
        return self.keep(group, quantity, count, hits / count, ends.low, ends.high)

    def mean(self, group: str, quantity: str, values: np.ndarray, least: float = 0) -> Estimate:
        """With Student's interval."""
        mean, count = float(values.mean()), len(values)
        reach = stats.t.ppf(0.975, count - 1) * float(values.std(ddof=1)) / math.sqrt(count)
        return self.keep(group, quantity, count, mean, max(mean - reach, least), mean + reach)

    def with_error(self, group: str, quantity: str, rows: int, value: float, error: float) -> None:
        """A length of time, with the normal interval of its standard error."""
        self.keep(group, quantity, rows, value, max(value - Z95 * error, 0), value + Z95 * error)

    def rate(
        self, group: str, quantity: str, count: int, value: float, exposure: float
    ) -> Estimate:
        """``value`` events a unit of time, with the exact Poisson interval of ``count`` events."""
        low = stats.gamma.ppf(0.025, count) if count else 0.0
        each = value / count if count else 1 / exposure
        return self.keep(
            group, quantity, count, value, low * each, stats.gamma.ppf(0.975, count + 1) * each
        )

    def duration(self, group: str, rows: pd.DataFrame, usual: float) -> CaseValue:
        """At the median provider's pace, if ``rows`` have the column ``pace``."""
        minutes = times_of(rows, "minutes")
        if "pace" in rows:
            minutes = (minutes + self.between) / times_of(rows, "pace") - self.between
        if not len(minutes := minutes[~np.isnan(minutes)]):
            usual = float(f"{usual:.10g}")  # as the file will hold it
            law = {"distribution": "lognormal", "mean": usual, "sd": round(0.4 * usual, 4)}
            return assumed(law, "the log has no usable durations")
        fit = self.durations[group] = fit_durations(minutes + self.between, self.rounding)
        found = self._length(group, "duration", minutes, fit)
        if not self.between:
            return found
        return found._replace(note=f"{found.note}; plus {self.between:g} between patients")

    def intake(self, group: str, minutes: np.ndarray, rounding: float) -> CaseValue:
        return self._length(group, "intake", minutes, fit_durations(minutes, rounding))

    def _length(self, group: str, what: str, minutes: np.ndarray, fit: DurationFit) -> CaseValue:
        if (count := len(minutes)) == 1:
            return assumed(fit.chosen, f"the log has one {what} only")
        mean, sd = float(minutes.mean()), float(minutes.std(ddof=1))
        note = self.mean(group, f"mean {what} (min)", minutes).note
        # The error of log(sd) follows from the fourth moment, so it holds for skewed data too.
        kurtosis = float(np.mean((minutes - mean) ** 4)) / sd**4 if sd > 1e-9 else 1.0
        factor = math.exp(Z95 * math.sqrt(max(kurtosis - (count - 3) / (count - 1), 0) / count) / 2)
        self.keep(group, f"sd of {what} (min)", count, sd, sd / factor, sd * factor)
        if count < FEW:
            return assumed(fit.chosen, f"{count} {what}s are too few to choose a shape")
        if fit.chosen["distribution"] == "fixed":
            return assumed(
                fit.chosen, "all are equal, so these may be booked lengths, not real ones"
            )
        return CaseValue(fit.chosen, f"mean {mean:.2f}, sd {sd:.2f}; {note} for the mean")
