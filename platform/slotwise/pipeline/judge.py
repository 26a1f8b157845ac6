"""Holds templates against a case's targets, with a margin for chance.

A template *meets* a target if its mean excess, plus three standard errors, is at most 0. The draws
are the selection's, which no search has seen.
"""

from dataclasses import dataclass

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.search.problem import distinct
from slotwise.search.statistics import BATCHES, against

MARGIN = 3.0  # standard errors
_LEAST_REPLICATIONS = 2**14
_LOOKS = (128, 512, 2048, 8192)
_SURE = 3.5  # standard errors at which a challenger is surely no better
_JUDGED = 4  # challengers of one screening that get the full sample


@dataclass
class Verdict:
    template: np.ndarray
    cost: float
    excess: np.ndarray  # each row's mean with its margin, as a share of its limit

    @property
    def miss(self) -> float:
        """How far it is from the targets, as a sum of shares. It is 0 if it meets them all."""
        return float(self.excess.clip(0).sum())


class Judge:
    def __init__(self, evaluator: Evaluator, settings: Settings, typical: np.ndarray) -> None:
        """``typical`` is any good template. It sets the scale of a ratio, and of a limit of 0."""
        self._evaluator, self._books_most = evaluator, evaluator.spec.case.books_most
        # About the reported figures' own error, so that they bear the verdict out.
        wanted = max(settings.replications, _LEAST_REPLICATIONS)
        self._replications = min(wanted, settings.search.selection_replications)
        self.scales = _scales(evaluator, typical)
        self.spent = 0

    def verdicts(self, templates: np.ndarray) -> list[Verdict]:
        sums = self._sums(templates, "selection", range(self._replications))
        means, errors = _estimates(sums, np.zeros(sums.shape[1:]), self._replications)
        excess = (means + MARGIN * errors)[:, 1:] / self.scales
        return list(map(Verdict, templates, means[:, 0].tolist(), excess))

    def rank(self, verdict: Verdict) -> tuple[float, int, float]:
        """The lowest is the best: the nearest to the targets, the most booked, the cheapest."""
        return verdict.miss, -int(verdict.template.sum()) * self._books_most, verdict.cost

    def best(self, leader: Verdict, challengers: np.ndarray, field: int | None = 256) -> Verdict:
        """Screen the challengers against the leader. At most ``field`` pass the first look."""
        templates = distinct(np.concatenate([leader.template[None], challengers]))
        sums, done = np.zeros((len(templates), 1 + len(self.scales), BATCHES)), 0
        for look in _LOOKS:
            if len(templates) == 1:
                return leader
            sums += self._sums(templates, "search", range(done, look))
            doubt, forecasts = self._doubt(leader, templates, sums, look)
            kept = np.argsort(doubt, kind="stable")[: 1 + field if field else None]
            kept = kept[doubt[kept] < _SURE]
            templates, sums, done = templates[kept], sums[kept], look
            field = field and max(field // 3, 2 * _JUDGED)
        # The likeliest to be better, and those that would be best if they are as they look.
        hopeful = sorted(range(1, len(kept)), key=lambda t: self.rank(forecasts[kept[t]]))
        chosen = sorted({*range(1, len(kept))[:_JUDGED], *hopeful[:_JUDGED]})
        return min([leader, *(self.verdicts(templates[chosen]) if chosen else [])], key=self.rank)

    def forecast(self, leader: Verdict, template: np.ndarray) -> Verdict:
        """A quick verdict, from the template's differences from the leader."""
        templates, look = np.array([leader.template, template]), _LOOKS[-1]
        return self._doubt(leader, templates, self._sums(templates, "search", range(look)), look)[
            1
        ][1]

    def _sums(self, templates: np.ndarray, purpose: str, replications: range) -> np.ndarray:
        self.spent += len(templates) * len(replications)
        return self._evaluator.excess(templates, purpose, replications)

    def _doubt(
        self, leader: Verdict, templates: np.ndarray, sums: np.ndarray, replications: int
    ) -> tuple[np.ndarray, list[Verdict]]:
        """By how many standard errors each is no better than the leader, and how it looks."""
        means, errors = _estimates(sums, sums[0], replications)
        excess = leader.excess + means[:, 1:] / self.scales
        noise = errors[:, 1:] / self.scales + 1e-9
        if leader.miss:
            nearer = excess.clip(0).sum(axis=1) - leader.miss
            doubt = nearer / np.where(excess > -_SURE * noise, noise, 1e-9).sum(axis=1)
        else:
            more = (templates.sum(axis=(1, 2)) - leader.template.sum()) * self._books_most
            dearer = np.where(more == 0, means[:, 0] / (errors[:, 0] + 1e-9), -1e9 * more)
            doubt = np.maximum((excess / noise).max(axis=1), dearer)
        doubt[0] = -np.inf
        return doubt, list(map(Verdict, templates, leader.cost + means[:, 0], excess))


def _estimates(
    sums: np.ndarray, reference: np.ndarray, replications: int
) -> tuple[np.ndarray, np.ndarray]:
    """Means and standard errors as ``[template, row]``, of the differences from ``reference``."""
    differences = (sums - reference).reshape(-1, BATCHES)
    means, errors = against(differences, np.zeros(BATCHES), replications)
    return means.reshape(sums.shape[:2]), errors.reshape(sums.shape[:2])


def _scales(evaluator: Evaluator, typical: np.ndarray) -> np.ndarray:
    """For each row of the excess, what missing its limit by 100% comes to."""
    scenarios = evaluator.simulator.scenarios("search", range(2048))
    series, scales = evaluator.model.measure(typical[None], scenarios), []
    for target in evaluator.spec.case.limits():
        metric, size = target.metric, abs(target.limit) or 1.0
        if metric.per:
            size *= max(series[metric.per].mean(dtype=float), 1e-6)
        elif metric.quantile is not None:
            size = 1 - metric.quantile
        scales += [size] * target.excess(series).shape[1]
    return np.array(scales)
