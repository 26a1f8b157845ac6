"""No-shows that change through the session otherwise than the case says."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from slotwise.text.clock import clock_text
from slotwise_apps.check.causes import Cause, Suspect, contrast
from slotwise_apps.check.inputs import bookings_of
from slotwise_apps.check.replay import Replay
from slotwise_apps.estimation.no_shows import by_hour
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.service import started_hours

_NEGLIGIBLE = 0.05
_FEWEST_EXPECTED = 5  # no-shows in an hour that is tested


def hourly_no_shows(case: TraditionalCase, log: Replay, chance: float) -> Iterator[Suspect]:
    """The case's rates are first scaled to the log's total, which is an input of its own."""
    hours = started_hours(log.most_slots * case.slot_minutes)
    for name, rows in bookings_of(case, log).groupby("service"):
        service, due = case.services[str(name)], rows["due"].to_numpy()
        found = by_hour(rows, due, hours, chance)
        if not rows["rate"].any() or not (found or isinstance(service.no_show, tuple)):
            continue
        hour = np.clip(due // 60, 0, hours - 1).astype(int)
        booked, missed, stated = (
            np.bincount(hour, weights, hours) for weights in (None, rows["missed"], rows["rate"])
        )
        expected = stated * missed.sum() / stated.sum()
        tested = np.flatnonzero(np.minimum(expected, booked - expected) >= _FEWEST_EXPECTED)
        excess = (missed - expected)[tested]
        misfit = excess**2 / (expected * (1 - expected / np.maximum(booked, 1)))[tested]
        if len(tested) < 2 or stats.chi2.sf(misfit.sum(), len(tested)) >= chance:
            continue
        if np.ptp(excess / booked[tested]) < _NEGLIGIBLE:
            continue
        worst = tested[misfit.argmax()]
        logged, own = (float(counts[worst] / booked[worst]) for counts in (missed, stated))
        what = f"the no-show rate for {name} {_in_hour(log, int(worst))}"
        cause = Cause(
            cause="no-shows by hour",
            service=str(name),
            quantity=f"no-show rate in hour {worst + 1}",
            log=logged,
            case=own,
            text=contrast(what, f"{logged:.0%}", f"{own:.0%}"),
        )
        rates = tuple(found.value) if found else float(rows["missed"].mean())
        services = case.services | {name: service.model_copy(update={"no_show": rates})}
        yield Suspect(cause, case.model_copy(update={"services": services}), decisive=True)


def _in_hour(log: Replay, hour: int) -> str:
    if len(openings := {layout.opens for layout in log.layouts}) > 1:
        return f"in hour {hour + 1} of a session"
    return f"in the hour from {clock_text(min(openings) + 60 * hour)}"
