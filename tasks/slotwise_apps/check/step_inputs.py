"""Each step's duration and chance, and each provider's pace, in the log and in the case."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from slotwise_apps.check import noise
from slotwise_apps.check.between import AddedWork
from slotwise_apps.check.estimate import Input, day_sums, sd_from
from slotwise_apps.check.laws import sd_of
from slotwise_apps.check.refit import Key
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.shifts import of_each
from slotwise_apps.check.steps import (
    CONSULTATION,
    INTAKE,
    PLACE,
    Place,
    by_place,
    order_in_visit,
    stated_steps,
)
from slotwise_apps.check.team import differing_keys
from slotwise_apps.estimation import samples
from slotwise_apps.estimation.pace import paces_of
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.service import Visit
from slotwise_tasks.traditional.steps import PROVIDER

FEWEST_VALUES = 5


def step_inputs(case: TraditionalCase, log: Replay, between: AddedWork) -> Iterator[Input]:
    steps = _at_usual_pace(case, log, between.minutes)
    rows = log.in_hours.rows
    for service, own in steps.groupby("service"):
        visit = case.resolved(0).visit(str(service))
        stated, logged = stated_steps(visit), by_place(own)
        seen = rows[rows.index.isin(own["visit"])]
        others = {*logged, *filter(log.recorded.shows, stated)} - {CONSULTATION}
        for place in (CONSULTATION, *sorted(others, key=order_in_visit)):
            taken = own.iloc[logged.get(place, [])]
            chances = stated.get(place, {})
            if chances or (not log.recorded.whole_visits and samples.has_intake(seen)):
                added = between if place.kind == PROVIDER else AddedWork()
                yield from _duration(log, visit, place, chances, taken, added)
            # With a row for each visit, an intake without times may have been left unrecorded.
            is_optional = 0 < math.fsum(chances.values()) < 1 - 1e-9
            if place != CONSULTATION and (log.recorded.whole_visits or is_optional):
                yield _chance(log, visit, place, chances, taken, seen)
    yield from _paces(log, steps[steps["kind"] == PROVIDER], between.minutes)


def _at_usual_pace(case: TraditionalCase, log: Replay, between: float) -> pd.DataFrame:
    """The steps with their ``minutes`` at a ``duration_factor`` of 1, which scales all the work."""
    times = log.in_hours
    steps = times.steps.assign(service=times.of_visits("service"), day=times.of_visits("day"))
    pace = np.ones(len(steps))
    if differing_keys(case):
        theirs = of_each(log.shifts.pace, steps["session"].to_numpy(), log.numbers_of(steps["who"]))
        pace = np.where(steps["kind"] == PROVIDER, theirs, 1)
    minutes = (steps["minutes"] + between) / pace - between
    return steps.assign(pace=pace, minutes=minutes)[times.of_visits("named")]


def _cause(place: Place) -> str:
    if place == CONSULTATION:
        return "durations"
    if place == INTAKE:
        return "intakes"
    return "delay" if place.kind == DELAY and not place.after else "steps"


def _duration(
    log: Replay,
    visit: Visit,
    place: Place,
    chances: dict[int, float],
    taken: pd.DataFrame,
    added: AddedWork,
) -> Iterator[Input]:
    """A consultation's mean includes the work between patients."""
    taken = taken.dropna(subset="minutes")
    if len(taken) < FEWEST_VALUES:
        return
    mean, sd = _mean_and_sd(visit, chances)
    number = max(chances, key=lambda n: chances[n], default=None)
    what = {CONSULTATION: "duration", INTAKE: "intake"}.get(place, f"length of the {place}")
    minutes = taken["minutes"].to_numpy()
    of_mean = Input(
        cause=_cause(place),
        service=visit.service,
        quantity=f"mean {what}",
        unit="min",
        key=Key("mean", visit.service, number) if chances else None,
        stated=mean,
        by_day=day_sums(log.days, taken["day"], minutes, 1, minutes**2),
        model_error=sd / math.sqrt(len(taken)),
        negligible=max(0.5, 0.05 * mean),
        step=str(place),
    )
    yield replace(of_mean, added=added, minutes_each=len(taken) if chances else 0)
    yield replace(
        of_mean,
        quantity=f"sd of the {what}",
        key=Key("sd", visit.service, number) if chances else None,
        stated=sd,
        estimate=sd_from,
        negligible=max(1.5, 0.15 * sd),
    )


def _mean_and_sd(visit: Visit, chances: dict[int, float]) -> tuple[float, float]:
    """Of the steps that may stand at one place, together."""
    if not chances:
        return 0.0, 0.0
    laws, weights = [visit.steps[number].duration for number in chances], list(chances.values())
    means = np.array([law.expectation for law in laws])
    mean = float(np.average(means, weights=weights)) if len(laws) > 1 else float(means[0])
    squares = np.array([sd_of(law) for law in laws]) ** 2 + (means - mean) ** 2
    return mean, math.sqrt(np.average(squares, weights=weights))


def _chance(
    log: Replay,
    visit: Visit,
    place: Place,
    chances: dict[int, float],
    taken: pd.DataFrame,
    seen: pd.DataFrame,
) -> Input:
    chance = min(math.fsum(chances.values()), 1.0)
    number = max(chances, key=lambda n: chances[n], default=None)
    is_optional = number is not None and visit.steps[number].chance < 1
    had_it = seen.index.isin(taken["visit"])
    minutes = _mean_and_sd(visit, chances)[0] if chances else taken["minutes"].mean()
    cautious = min(max(chance, 2 / (len(seen) + 4)), 1 - 2 / (len(seen) + 4))
    return Input(
        cause="delay" if _cause(place) == "delay" else "steps",
        service=visit.service,
        quantity=f"share who have the {place}",
        unit="share",
        key=Key("chance", visit.service, number) if is_optional else None,
        stated=chance,
        by_day=day_sums(log.days, seen["day"], had_it, 1),
        model_error=math.sqrt(cautious * (1 - cautious) / len(seen)),
        negligible=max(0.05, 0.1 * chance),
        step=str(place),
        minutes_each=len(seen) * float(np.nan_to_num(minutes)),
    )


def _paces(log: Replay, consultations: pd.DataFrame, between: float) -> Iterator[Input]:
    """With the case's factors divided out, ``fit`` should find that all have the same pace."""
    steps = consultations.dropna(subset="minutes")
    lengths = steps.assign(start=0.0, end=steps["minutes"])
    paces = paces_of(Visits(log.in_hours.rows, steps=lengths), log.compared, between)
    work = steps["minutes"] + between
    usual = work.groupby([steps[column] for column in ("service", *PLACE)]).transform("mean")
    for name in (name for name in log.compared if name in paces):
        is_theirs = (steps["who"] == name).to_numpy()
        stated = round(float(steps["pace"][is_theirs].mean()), 9)
        by_day = day_sums(log.days, steps["day"], work * is_theirs, usual * is_theirs, work, usual)
        yield Input(
            cause="pace",
            service=None,
            quantity="duration factor",
            unit="factor",
            key=Key("pace", name),
            stated=stated,
            by_day=by_day,
            model_error=stated * paces[name].error,
            negligible=0.1 * stated,
            estimate=_moving_with_days(stated * paces[name].factor, by_day),
            provider=name,
            minutes_each=float(usual[is_theirs].sum()),
        )


def _moving_with_days(factor: float, by_day: np.ndarray) -> noise.Estimator:
    """On other days, a factor moves as its provider's minutes do beside everyone's."""

    def relative(sums: np.ndarray) -> np.ndarray:
        return noise.ratio(sums) / noise.ratio(sums[..., 2:])

    return lambda sums: factor * relative(sums) / relative(by_day.sum(axis=0))
