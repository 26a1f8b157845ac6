"""The race and the selection keep a best template whose lead comes from rare days."""

import numpy as np
import pytest

from exact_support import every_template, session_of
from slotwise.search import statistics
from slotwise.search.exhaustive import scan
from slotwise.search.selection import Selection, select
from support import lognormal, one_service

WEIGHTS = {"waiting": 1, "idle": 7.5, "overtime": 11.25}
SKEWED = one_service(lognormal(12, 10), 0.1, 5, slots=8, weights=WEIGHTS)


class Later:
    """Scores on the replications from ``first`` on."""

    def __init__(self, evaluator, first):
        self.evaluator, self.first, self.space = evaluator, first, evaluator.space

    def score(self, templates, purpose, replications):
        own = range(self.first + replications.start, self.first + replications.stop)
        return self.evaluator.score(templates, purpose, own)


@pytest.mark.parametrize("guarded", [True, False])
def test_the_stated_rates_hold_just_with_the_allowance_for_rare_days(guarded, monkeypatch):
    if not guarded:
        monkeypatch.setattr(statistics, "_RARE_GAIN", 0)
    evaluator, settings = session_of(SKEWED, **{"search": "racing", "search.replications": 256})
    templates = every_template(evaluator.space)
    best, second = np.argsort(list(map(evaluator.exact_cost(0.05).cost, templates)))[:2]
    raced_out, deselected = [], []
    for trial in range(1000):
        scorer = Later(evaluator, 256 * trial)
        raced_out.append(
            not scan(scorer, range(best, best + 1), settings, templates[[second]]).number
        )
        list(select(scorer, 64, selection := Selection.among(templates[[best, second]])))
        deselected.append(0 not in selection.tied)
    assert (np.mean(raced_out) <= 0.001) == guarded
    assert (np.mean(deselected) <= 0.05) == guarded
