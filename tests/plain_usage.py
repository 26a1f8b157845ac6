"""What ``Model.usage`` should give, worked out from the readable simulator's outcome."""

from collections import Counter, defaultdict

import pytest

from slotwise_tasks.traditional.clock import Span


def one_day(usage, replication):
    """Of either part of a ``Usage``."""
    return {
        name: {figure: float(values[replication]) for figure, values in series.items()}
        for name, series in usage.items()
    }


def assert_usage_agrees(providers, resources, outcome):
    """The kernel's usage of one day is what follows from the readable simulator's outcome."""
    for name, expected in _providers_of(outcome).items():
        assert providers[name] == pytest.approx(expected, 1e-5, 0.01), name
    tallies, session = _tallies(outcome), outcome.session
    available = _minutes_available(session)
    assert resources.keys() == available.keys()
    for name, minutes in available.items():
        ours, tally = resources[name], tallies[name]
        shares = [min(tally[figure] / minutes, 1) for figure in ("in_use", "working")]
        assert [ours["in_use"], ours["working"]] == pytest.approx(shares, abs=1e-4), name
        assert (ours["capacity"], ours["uses"]) == (minutes, tally["uses"]), name
        assert -0.01 < ours["waiting"] - tally["waiting"] < tally["joint_waiting"] + 0.01, name
    waiting = sum(resource["waiting"] for resource in resources.values())
    expected = sum(tallies[name]["waiting"] for name in available)
    assert waiting == pytest.approx(expected + tallies["rooms"]["joint_waiting"], 1e-5, 0.01)


def _providers_of(outcome):
    began = defaultdict(list)
    for patient, wait in outcome.waits.items():
        providers = (taken.provider for taken in outcome.visits[patient])
        began[next(number for number in providers if number is not None)].append(wait)
    until_hours_end = outcome.session.policies.idle_until == "session_end"
    return {
        shift.provider.name: {
            "patients_seen": len(began[number]),
            "waiting": sum(began[number]),
            "work": shift.work,
            "finish": shift.finish,
            "idle": shift.idle(until_hours_end),
            "overtime": shift.overtime,
        }
        for number, shift in enumerate(outcome.shifts)
    }


def _label(by):
    return {"provider": "providers", "nurse": "nurses", None: "rooms"}.get(by, by)


def _minutes_available(session):
    scheduled = sum(provider.scheduled_minutes for provider in session.providers)
    needed = {step.by for visit in session.visits for step in visit.steps}
    minutes = {_label(by): n * session.minutes for by, n in session.resources if n and by in needed}
    if session.rooms:
        minutes["rooms"] = session.rooms.pools * session.rooms.each * session.minutes
    return minutes | {"providers": scheduled or session.minutes}


def _tallies(outcome):
    """An outcome does not say how a wait for a room and a server together divides between them."""
    session, tallies = outcome.session, defaultdict(Counter)
    whole, rooms = Span(0, session.minutes), tallies["rooms"]
    only_when_due = session.policies.waiting_from == "appointment" or not session.policies.see_early
    for patient, steps in outcome.visits.items():
        called = (e for e in outcome.events if e.patient == patient.name and e.event == "call")
        calls = (event.minute for event in called if event.state == "waiting")
        since, in_room_since = max(patient.arrival, patient.due if only_when_due else 0), None
        for taken in steps:
            by, span, waiting = taken.step.by, taken.span, "waiting"
            if taken.step.in_room and in_room_since is None:
                rooms["uses"] += 1
                in_room_since = next(calls) if by == "provider" else span.start
                if by in ("provider", None):
                    rooms["waiting"] += Span(since, in_room_since).minutes
                    since = max(since, in_room_since)
                elif session.rooms:
                    waiting = "joint_waiting"
                    rooms[waiting] += Span(since, span.start).minutes
            if taken.step.in_room:
                rooms["in_use"] += Span(in_room_since, span.end).within(whole).minutes
                rooms["working"] += span.within(whole).minutes
            if by is not None:
                hours = session.providers[taken.provider].hours if by == "provider" else whole
                minutes = span.within(hours).minutes
                tallies[_label(by)].update(uses=1, in_use=minutes, working=minutes)
                tallies[_label(by)][waiting] += Span(since, span.start).minutes
            since, in_room_since = max(since, span.end), span.end if taken.step.in_room else None
    return tallies
