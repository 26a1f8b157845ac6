"""Before an exhaustive search: its size, a timed estimate, and a refusal if hopeless."""

import logging
import math
import time

import numpy as np

from slotwise.config.runs import Run
from slotwise.config.settings import Exhaustive
from slotwise.engine.evaluator import Evaluator
from slotwise.errors import InputError
from slotwise.run.choice import search
from slotwise.run.underway import jobs_of, make_plans
from slotwise.search.exhaustive import INCUMBENT_SEARCH, scan
from slotwise.search.problem import State
from slotwise.space.grid import COUNT
from slotwise.wording import counted

_log = logging.getLogger("slotwise")

_PILOT_SECONDS = 0.01
_PILOT_REPLICATIONS = 2**14
_PILOT_SEARCH = INCUMBENT_SEARCH.model_copy(update={"budget": 10**6, "patience": 0})


def announce(run: Run, workers: int | None) -> None:
    """``workers`` is None on a cluster, of a size not yet known: time is no reason to refuse."""
    method = run.settings.search
    assert isinstance(method, Exhaustive)
    templates, seconds = 0, 0.0
    for job in jobs_of(run, make_plans(run)):
        evaluator = Evaluator(job.subject)
        ranking = evaluator.space.ranking
        if not ranking.is_enumerable:
            raise InputError(
                f"{run.label}: session {job.subject.session + 1} has up to {_count(ranking.size)} "
                "templates, which is hopeless for an exhaustive search. Use the default search."
            )
        templates += ranking.size
        seconds += ranking.size * _seconds_each(evaluator, method)
    seconds /= workers or 1
    cores = counted(workers or 1, "core")
    estimate = f"{_count(templates)} templates, about {_duration(seconds)} on {cores}"
    if workers and seconds > method.max_hours * 3600:
        faster = "the default search" if method.racing else "search=racing or the default search"
        raise InputError(
            f"{run.label}: {estimate}, which is above search.max_hours ({method.max_hours:g}). "
            f"Use {faster}, or raise the limit."
        )
    _log.info("%s: exhaustive search of %s.", run.label, estimate)


def _seconds_each(evaluator: Evaluator, method: Exhaustive) -> float:
    """Times the real scan on templates from all over the space."""
    size, incumbent = evaluator.space.ranking.size, np.empty((0, *evaluator.space.shape), COUNT)
    pilot = method
    if method.racing:
        found: State = {}
        for _ in search(
            evaluator, _PILOT_SEARCH, list(evaluator.model.baselines().values()), found
        ):
            pass
        incumbent = found["finalists"][:1]
    else:
        pilot = method.model_copy(
            update={"replications": min(method.replications, _PILOT_REPLICATIONS)}
        )
    wanted = (
        _PILOT_SECONDS / evaluator.seconds(16, 64 if method.racing else pilot.replications) * 32
    )
    step = max(1, size // int(np.clip(wanted, 1, 2**20 // evaluator.space.slots)))
    sample = range(step // 2, size, step | 1 if step % 3 else step + 1)
    for _ in range(2):  # the first time draws the scenarios and loads the kernels
        began = time.perf_counter()
        scan(evaluator, sample, pilot, incumbent)
    return (time.perf_counter() - began) / len(sample) * method.replications / pilot.replications


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**16 else f"10^{math.ceil(math.log10(number))}"


def _duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 0.1):.1f} s"
