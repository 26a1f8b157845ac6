"""Optuna's default sampler, TPE, on a Slotwise problem. It needs ``pip install optuna``.

Alone: python examples/with_optuna.py
As a search: slotwise optimize search=own search._target_=examples.with_optuna.search
"""

import numpy as np
import optuna

import slotwise


def search(problem: slotwise.Problem, budget: int = 500_000, replications: int = 2_000) -> None:
    """Begin with the default search's starts, and recommend each template that is the best yet."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(seed=int(problem.rng.integers(2**31)), multivariate=True)
    study = optuna.create_study(sampler=sampler)
    starts = np.concatenate([problem.starts, problem.suggestions(budget // 10)])
    # Few good templates crowd a slot much more than the starts do, so the ranges end near there.
    most = np.minimum(problem.caps, starts.max(axis=(0, 2))[:, None] + 1)
    counts = {
        f"count {place}": optuna.distributions.IntDistribution(0, int(cap))
        for place, cap in enumerate(most.flat)
    }
    for start in starts:
        study.enqueue_trial(dict(zip(counts, start.ravel().tolist(), strict=True)))
    lowest = np.inf
    while problem.spent + replications <= budget:
        trial = study.ask(counts)
        proposed = np.reshape([trial.params[name] for name in counts], problem.shape)
        (template,) = problem.repair([proposed])
        (cost,) = problem.score([template], replications)
        study.tell(trial, cost)
        if cost < lowest:
            lowest = cost
            problem.recommend(template)


if __name__ == "__main__":
    with slotwise.problem("open_access/case0") as problem:
        search(problem)
        print(problem.template(problem.recommended))
        print(problem.measure([problem.recommended])[["objective", "objective_se"]])
