"""The patients of the sessions that are simulated: who comes, when, and for which steps.

Each quantity's draws cover its distribution evenly, in random order. That steadies the means of a
few hundred sessions, and leaves one session as variable as ever.
"""

from typing import Any

import numpy as np
import pandas as pd

from slotwise.task.streams import Streams
from slotwise_apps.check.laws import fine_quantiles
from slotwise_tasks.traditional.general.walk_ins import arrivals_of, lists_of
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import Step


def fractions(streams: Streams, source: str, count: int) -> np.ndarray:
    rng = streams.generator(source)
    return (rng.permutation(count) + rng.random(count)) / count


def minutes(streams: Streams, source: str, law: Any, count: int) -> np.ndarray:
    """0 without a ``law``."""
    if law is None:
        return np.zeros(count)
    values = fine_quantiles(law)
    return values[(fractions(streams, source, count) * len(values)).astype(int)]


def steps_of(streams: Streams, visit: Visit, count: int) -> list[tuple[tuple[Step, float], ...]]:
    """For each of so many patients, the steps that they take, with their minutes."""
    drawn = []
    for step in visit.steps:
        taken = fractions(streams, step.chance_source, count) < step.chance
        lengths = minutes(streams, step.source, step.duration, count)
        drawn.append(np.where(taken, lengths, -1).tolist())
    return [
        tuple(pair for pair in zip(visit.steps, own, strict=True) if pair[1] >= 0)
        for own in zip(*drawn, strict=True)
    ]


def walk_ins(
    streams: Streams, stated: ResolvedSession, runs: list[ResolvedSession], early: np.ndarray
) -> pd.DataFrame:
    """Those of the ``runs`` of one session of the case, which begin so many minutes ``early``.

    The columns are ``session``, the run's place among them, ``service``, ``due`` and ``list``.
    """
    visits, everyone = stated.walk_ins, range(len(runs))
    arrivals = [arrivals_of(visit, stated.minutes, streams, everyone) for visit in visits]
    due = np.vstack(arrivals).astype(float)
    lists = np.zeros(due.shape, int)
    for numbers in pd.Series(everyone).groupby(list(map(id, runs))).indices.values():
        own = [(times[:, numbers] + early[numbers]).astype(np.float32) for times in arrivals]
        lists[:, numbers] = np.vstack(lists_of(runs[numbers[0]], own))
    services = np.repeat([visit.service for visit in visits], list(map(len, arrivals)))
    row, session = np.nonzero(np.isfinite(due))
    return pd.DataFrame(
        {
            "session": session,
            "service": services[row].astype(object),
            "due": due[row, session],
            "list": lists[row, session],
        }
    )
