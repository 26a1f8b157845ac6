"""Before an exhaustive search: its size, a timed estimate, and a refusal if hopeless."""

import logging
import math

from slotwise.config.runs import Run
from slotwise.config.settings import Exhaustive
from slotwise.engine.evaluator import Evaluator
from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.pipeline.run import choosing_jobs, make_plans
from slotwise.search.exhaustive import ExhaustiveSearch

_log = logging.getLogger("slotwise")


def preflight(run: Run, workers: int | None) -> None:
    """``workers`` is None on a cluster, of a size not yet known: time is no reason to refuse."""
    settings, templates, seconds = run.settings.search, 0, 0.0
    assert isinstance(settings, Exhaustive)
    for job in choosing_jobs(run, make_plans(run)):
        problem = job.problem(Evaluator(job.spec))
        ranking = problem.scorer.space.ranking
        if not ranking.is_enumerable:
            raise InputError(
                f"{run.label}: session {job.spec.session + 1} has up to {_count(ranking.size)} "
                "templates, which is hopeless for an exhaustive search. Use the default search."
            )
        templates += ranking.size
        seconds += ExhaustiveSearch(problem, settings).timed_seconds() / (workers or 1)
    cores = counted(workers or 1, "core")
    estimate = f"{_count(templates)} templates, about {_duration(seconds)} on {cores}"
    if workers and seconds > settings.max_hours * 3600:
        faster = "the default search" if settings.racing else "search=racing or the default search"
        raise InputError(
            f"{run.label}: {estimate}, which is above search.max_hours "
            f"({settings.max_hours:g}). Use {faster}, or raise the limit."
        )
    _log.info("%s: exhaustive search of %s.", run.label, estimate)


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**16 else f"10^{math.ceil(math.log10(number))}"


def _duration(seconds: float) -> str:
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 0.1):.1f} s"
