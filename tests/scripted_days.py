"""Plays a day without chance on both simulators, and words it for a comparison with paper."""

from typing import NamedTuple

import pytest

from plain_usage import assert_usage_agrees, one_day
from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.general.model import GeneralModel
from support import fixed, session_case

STREAMS = Streams(0, "test", 0)


def step(by, minutes, **more):
    return {"by": by, "duration": fixed(minutes)} | more


def visit(*steps, **more):
    """A number stands for a provider's step of that many minutes."""
    return {"steps": [step("provider", s) if isinstance(s, int) else s for s in steps]} | more


def pause(at, minutes):
    return {"at": at, "minutes": minutes}


def clinic(services, **changes):
    """From 9:00 to 10:00, in slots of ten minutes, with one X-ray machine."""
    usual = {"start_time": "9:00", "slot_minutes": 10, "resources": {"xray": 1}}
    return session_case(**usual, services=services, providers={"Red": {}}) | changes


class Played(NamedTuple):
    visits: dict[str, str]  # each patient's steps, as in "Red 0-10, xray 10-15"
    breaks: list[tuple[float, float]]
    figures: dict[str, float]
    providers: dict[str, dict[str, float]]
    resources: dict[str, dict[str, float]]

    def minutes(self, *names):
        return tuple(self.figures[name] for name in names)


def play(case, **booked):
    """``booked`` has each service's times, in minutes; with own lists, those of each provider.

    The steps are the readable simulator's and the figures the kernel's, and the two must agree.
    """
    session = parse_case(case).resolved_sessions[-1]
    template = {service: _counts(times, session) for service, times in booked.items()}
    model = GeneralModel(session, {}, [template])
    counts, scenarios = model.encode(template), model.draw(STREAMS, range(1))
    outcome = readable.simulate_session(model.day(counts, scenarios), session)

    series = model.measure(counts[None], scenarios)
    figures = {name: values.item() for name, values in series.items() if values.ndim == 2}
    plain = _figures_of(outcome)
    assert {name: figures[name] for name in plain} == pytest.approx(plain)
    providers, resources = (one_day(part, 0) for part in model.usage(counts, scenarios))
    assert_usage_agrees(providers, resources, outcome)
    return Played(
        visits={patient.name: _words(taken, session) for patient, taken in outcome.visits.items()},
        breaks=[taken for shift in outcome.shifts for taken in shift.breaks],
        figures=figures,
        providers=providers,
        resources=resources,
    )


def _counts(times, session):
    if isinstance(times, dict):
        return [_counts(times.get(provider.name, []), session) for provider in session.providers]
    return [times.count(slot * session.slot_minutes) for slot in range(session.slots)]


def _words(steps, session):
    def who(taken):
        is_provider = taken.provider is not None
        return session.providers[taken.provider].name if is_provider else taken.step.by or "delay"

    return ", ".join(f"{who(taken)} {taken.span.start:g}-{taken.span.end:g}" for taken in steps)


def _figures_of(outcome):
    return {
        "cost": outcome.cost,
        "waiting": sum(outcome.waits.values()),
        "idle": outcome.idle,
        "overtime": outcome.overtime,
        "stay": outcome.time_in_clinic,
        "patients_seen": len(outcome.visits),
        "turned_away": outcome.turned_away,
        "late_finish": outcome.late_finish,
    }
