"""Holds templates against a case's targets, with a margin for chance.

A template *meets* a target if its mean excess, plus three standard errors, is at most 0. The draws
are the selection's, which no search has seen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotwise.config.settings import Settings
from slotwise.engine.evaluator import Evaluator
from slotwise.search.problem import distinct
from slotwise.search.statistics import BATCHES, against

MARGIN = 3.0  # standard errors
_LEAST_REPLICATIONS = 2**14
_GAIN_OF_PAIRING = 6  # times fewer replications, where all targets are paired with the current one
_LOOKS = (128, 512, 2048, 8192)  # replications
_MOST_KEPT = (256, 85, 28, 9)  # challengers, after each look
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
        are_paired = all(target.is_current for target in evaluator.spec.targets)
        wanted = settings.replications // (_GAIN_OF_PAIRING if are_paired else 1)
        wanted = max(wanted, _LEAST_REPLICATIONS)
        self._replications = min(wanted, settings.search.selection_replications)
        simulator = evaluator.simulator
        self.scales = simulator.targets.scales(typical, simulator.scenarios("search", range(2048)))
        self.spent = 0

    def verdict(self, template: np.ndarray) -> Verdict:
        return self._verdicts(template[None])[0]

    def _verdicts(self, templates: np.ndarray) -> list[Verdict]:
        sums = self._sums(templates, "selection", range(self._replications))
        means, errors = _estimates(sums, np.zeros(sums.shape[1:]), self._replications)
        excess = (means + MARGIN * errors)[:, 1:] / self.scales
        return list(map(Verdict, templates, means[:, 0].tolist(), excess))

    def rank(self, verdict: Verdict) -> tuple[float, int, float]:
        """The lowest is the best: the nearest to the targets, the most booked, the cheapest."""
        booked = int(verdict.template.sum()) if self._books_most else 0
        return verdict.miss, -booked, verdict.cost

    def best(self, leader: Verdict, challengers: np.ndarray) -> Verdict:
        """Screen the challengers against the leader. Only the likeliest pass each look."""
        return self._screen(leader, challengers, _MOST_KEPT)

    def best_of_all(self, leader: Verdict, challengers: np.ndarray) -> Verdict:
        """``best``, where each look passes all that are not surely worse."""
        return self._screen(leader, challengers, most_kept=[len(challengers)] * len(_LOOKS))

    def forecast(self, leader: Verdict, template: np.ndarray) -> Verdict:
        """A quick verdict, from the template's differences from the leader."""
        templates, look = np.array([leader.template, template]), _LOOKS[-1]
        sums = self._sums(templates, "search", range(look))
        _, forecasts = self._doubt(leader, templates, sums, look)
        return forecasts[1]

    def _screen(
        self, leader: Verdict, challengers: np.ndarray, most_kept: Sequence[int]
    ) -> Verdict:
        templates = distinct(np.concatenate([leader.template[None], challengers]))
        sums, done = np.zeros((len(templates), 1 + len(self.scales), BATCHES)), 0
        for look, most in zip(_LOOKS, most_kept, strict=True):
            if len(templates) == 1:
                return leader
            sums += self._sums(templates, "search", range(done, look))
            doubt, forecasts = self._doubt(leader, templates, sums, look)
            kept = np.argsort(doubt, kind="stable")[: 1 + most]
            kept = kept[doubt[kept] < _SURE]
            templates, sums, done = templates[kept], sums[kept], look
        # Those likeliest to be better, and those that would be best if they are as they look.
        likeliest = range(1, len(kept))
        best_looking = sorted(likeliest, key=lambda t: self.rank(forecasts[kept[t]]))
        chosen = sorted({*likeliest[:_JUDGED], *best_looking[:_JUDGED]})
        if not chosen:
            return leader
        return min([leader, *self._verdicts(templates[chosen])], key=self.rank)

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
            dearer = means[:, 0] / (errors[:, 0] + 1e-9)
            if self._books_most:  # the number booked outweighs any cost
                more = templates.sum(axis=(1, 2)) - leader.template.sum()
                dearer = np.where(more == 0, dearer, -1e9 * more)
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
