"""Spares a plain exhaustive search the branches that cannot hold one of its best templates.

The *cutoff* is a score that enough known templates meet, on the search's own draws. A branch is all
the templates that begin alike, and it is left if the model's lower bound for it is above the
cutoff. So the templates that are kept, and their scores, are those that scoring every template
would give.
"""

import math

import numpy as np

from slotwise.search.problem import Problem, Scorer, distinct

PURPOSE = "exhaustive"
_SLACK = 1e-4  # of the cutoff, for the rounding errors of float32
_WIDENED_AT_ONCE = 8
_WORTH_PRUNING = 100  # templates for each that is kept
_MOST_ROUNDS = 60


def cutoff(problem: Problem, replications: int, keep: int) -> float:
    """From a best-first search among neighbours. It is infinite if there is nothing to gain."""
    scorer, draws, rng = problem.scorer, range(replications), problem.streams.generator("cutoff")
    is_large = scorer.space.ranking.size > _WORTH_PRUNING * keep
    if not is_large or scorer.lower_bounds(problem.starts[:1], 1, PURPOSE, draws) is None:
        return math.inf
    known, means, widened = problem.starts[:0], np.empty(0), set[bytes]()
    seen, new = set[bytes](), problem.starts
    for _ in range(_MOST_ROUNDS):
        new = np.array([t for t in distinct(new) if t.tobytes() not in seen], known.dtype)
        if len(new):
            seen.update(template.tobytes() for template in new)
            known = np.concatenate([known, new])
            means = np.append(means, scorer.score(new, PURPOSE, draws).sum(axis=1) / replications)
        best = means.argsort(kind="stable")[:keep]
        known, means = known[best], means[best]
        best_quarter = known[: keep // 4 + 1]
        leaders = [t for t in best_quarter if t.tobytes() not in widened][:_WIDENED_AT_ONCE]
        if not leaders:
            break
        widened.update(template.tobytes() for template in leaders)
        new = np.concatenate([scorer.space.neighbours(t, wide=False, rng=rng) for t in leaders])
    return float(means[-1] + _SLACK * abs(means[-1])) if len(means) == keep else math.inf


def unpruned(scorer: Scorer, span: range, replications: int, cutoff: float) -> np.ndarray:
    """The indices in ``span`` of the templates that may score at most ``cutoff``."""
    if math.isinf(cutoff):
        return np.arange(span.start, span.stop, span.step)
    ranking, spans = scorer.space.ranking, np.array([[span.start, span.stop]])
    left = []
    for slots in range(1, scorer.space.slots - 1):
        spans = ranking.branches(spans, slots)
        # A bound costs about as much as scoring a few templates.
        is_small = spans[:, 1] - spans[:, 0] <= 3
        left.append(spans[is_small])
        if not len(spans := spans[~is_small]):
            break
        bounds = scorer.lower_bounds(
            ranking.templates(spans[:, 0].copy()), slots, PURPOSE, range(replications)
        )
        assert bounds is not None
        spans = spans[bounds <= cutoff]
    return _indices_in(np.concatenate([*left, spans]))


def _indices_in(spans: np.ndarray) -> np.ndarray:
    """Every index of every (start, stop), in order."""
    starts, stops = spans.T
    lengths = stops - starts
    return np.sort(np.repeat(stops - lengths.cumsum(), lengths) + np.arange(lengths.sum()))
