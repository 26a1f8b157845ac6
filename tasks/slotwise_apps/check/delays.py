"""A delay before the visit, which a log shows only in patients who were not called at once."""

import math
from collections.abc import Iterator

from slotwise.task.distributions import Empirical, Fixed
from slotwise_apps.check.causes import Cause, Suspect, contrast, with_unit
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.times import Times
from slotwise_apps.estimation.delay import Delay, delays_of
from slotwise_tasks.traditional.case import Service, TraditionalCase
from slotwise_tasks.traditional.steps import NURSE, PROVIDER, Entry

_NEGLIGIBLE = 2.0  # minutes
_CLEARLY = 3  # standard errors


def differing_delays(
    case: TraditionalCase, log: Replay, simulated: Times, between: float
) -> Iterator[Suspect]:
    """What ``fit`` finds in the log, beside what it finds in the simulation.

    The services whose delay differs are mended together, since one desk is likely to hold up all.
    """
    logged, expected = (delays_of(log.for_estimates(t, between)) for t in (log.times, simulated))
    by_size = log.times.rows["service"].value_counts().index
    differing = [name for name in by_size if _differ(logged.get(name), expected.get(name))]
    if not differing:
        return
    name = differing[0]
    first = case.resolved(0).visit(name).steps[0]
    stated = first.duration.expectation if first.by is None else 0.0
    found = logged[name].mean if name in logged else 0.0
    what = f"the delay before a {name} visit can begin"
    cause = Cause(
        cause="delay",
        service=name,
        quantity="mean delay before the visit",
        log=found,
        case=stated,
        text=contrast(what, with_unit(found, "min"), with_unit(stated, "min")),
    )
    mended = {name: _with_delay(case.services[name], logged.get(name)) for name in differing}
    yield Suspect(
        cause, case.model_copy(update={"services": case.services | mended}), doubtful=True
    )


def _differ(one: Delay | None, other: Delay | None) -> bool:
    means = [delay.mean if delay else 0.0 for delay in (one, other)]
    error = math.hypot(*(delay.error for delay in (one, other) if delay))
    return abs(means[0] - means[1]) > max(_NEGLIGIBLE, _CLEARLY * error)


def _with_delay(service: Service, delay: Delay | None) -> Service:
    plain = (NURSE, service.intake), (PROVIDER, service.duration)
    entries = service.steps or tuple(Entry(by=by, duration=law) for by, law in plain if law)
    if entries[0].by is None and not entries[0].steps:
        entries = entries[1:]
    law = Empirical.model_construct(values=tuple(delay.minutes)) if delay else Fixed(value=0)
    first = Entry.model_construct(duration=law, in_room=False)
    return service.model_copy(update={"steps": (first, *entries), "intake": None, "duration": None})
