"""Simulates logged sessions with their own bookings and staff, and gives the log that they leave.

It runs the readable simulator, since only that tells every patient's times.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from slotwise.task.streams import Streams
from slotwise_apps.check import draws
from slotwise_apps.check.laws import no_show_rates
from slotwise_apps.check.layout import Layout, as_run
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.steps import kind_of, with_places
from slotwise_apps.check.times import Times
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_apps.visit_log.status import ATTENDED, NO_SHOW
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.day import Day, Patient, rounded
from slotwise_tasks.traditional.readable import simulate_session
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_STEPS = 36_000  # that are simulated for the verdict, at most: about a second's work
_STEPS_OF_A_TRIAL, _SESSIONS_OF_A_TRIAL = 5_000, 60
_FEWEST_SESSIONS = 200
_FEWEST_REPLAYS, _ENOUGH_REPLAYS = 2, 10  # ten add 5% to the margin of a figure
_CROWD = 25  # providers, with whom a step takes the simulator twice as long as with one


def replays_for_verdict(log: Replay) -> np.ndarray:
    """Every logged session, equally often."""
    count = len(log.layouts)
    wanted = max(_ENOUGH_REPLAYS, math.ceil(_FEWEST_SESSIONS / count))
    return np.tile(np.arange(count), max(min(wanted, int(_STEPS / _work(log))), _FEWEST_REPLAYS))


def replays_for_trial(log: Replay) -> np.ndarray:
    """Fewer, which tell enough of a change since both sides have the same draws."""
    count = len(log.layouts)
    affordable = math.ceil(count * _STEPS_OF_A_TRIAL / _work(log))
    wanted = min(affordable, max(count, _SESSIONS_OF_A_TRIAL))
    return np.resize(np.random.default_rng(0).permutation(count), wanted)


def _work(log: Replay) -> float:
    """Of simulating the log once, in steps."""
    session, providers = log.runs[0], np.mean([len(layout.team) for layout in log.layouts])
    steps = {visit.service: sum(step.chance for step in visit.steps) for visit in session.visits}
    expected = log.times.rows["service"].map(steps).astype(float).fillna(1).sum()
    walk_ins = sum(v.walk_ins_by(session.minutes) * steps[v.service] for v in session.walk_ins)
    unlogged = max(walk_ins * len(log.layouts) - log.times.rows["walk_in"].sum(), 0)
    return float((expected + unlogged) * (1 + providers / _CROWD))


def simulate(case: TraditionalCase, log: Replay, replayed: np.ndarray, seed: int) -> Times:
    """The logged sessions with these numbers, with no more recorded than the log has."""
    as_staffed = as_run(case, log.layouts)
    layouts, runs = [log.layouts[n] for n in replayed], [as_staffed[n] for n in replayed]
    early = np.array([layout.before for layout in layouts]) * case.slot_minutes
    streams = Streams(seed, "check", 0)
    rows = _patients(case, log, replayed, runs, early, streams)
    days = _days(rows, runs, early, streams)
    taken = []
    visit = 0
    for day, run, layout, minutes in zip(days, runs, layouts, early.tolist(), strict=True):
        visits = simulate_session(day, run).visits
        for patient in day.patients:
            for step, (start, end), provider in visits.get(patient, ()):
                who = None if provider is None else layout.team[provider]
                taken.append((visit, kind_of(step), who, start - minutes, end - minutes))
            visit += 1
    steps = pd.DataFrame(taken, columns=["visit", "kind", "who", "start", "end"])
    steps = steps.astype({"visit": int, "who": object, "start": float, "end": float})
    return _as_logged(rows, with_places(steps), layouts, log)._replace(replayed=replayed)


def _patients(
    case: TraditionalCase,
    log: Replay,
    replayed: np.ndarray,
    runs: list[ResolvedSession],
    early: np.ndarray,
    streams: Streams,
) -> pd.DataFrame:
    """In order of session, each with their ``lateness`` and the ``steps`` that they would take."""
    logged = log.times.rows.loc[~log.times.rows["walk_in"], ["session", "service", "due", "list"]]
    turns = pd.DataFrame({"logged": replayed, "session": np.arange(len(replayed))})
    booked = turns.merge(logged.rename(columns={"session": "logged"})).drop(columns="logged")
    parts = [booked.assign(walk_in=False)]
    stated = np.array([layout.session for layout in log.layouts])[replayed]
    for number in np.unique(stated).tolist() if case.walk_ins() else ():
        own = np.flatnonzero(stated == number)
        its_streams = replace(streams, session=number)
        came = draws.walk_ins(
            its_streams, case.resolved(number), [runs[n] for n in own], early[own]
        )
        parts.append(came.assign(session=own[came["session"]], walk_in=True))
    rows = pd.concat(parts).sort_values("session", kind="stable", ignore_index=True)

    lateness = np.zeros(len(rows))
    steps: list[tuple] = [()] * len(rows)
    longest = max(case.resolved_sessions, key=lambda session: session.slots)
    for service, places in rows.groupby("service").indices.items():
        visit, count = longest.visit(str(service)), len(places)
        comes = np.ones(count, bool)
        if not visit.walks_in:
            lateness[places] = draws.minutes(streams, f"lateness/{service}", visit.lateness, count)
        if log.recorded.no_shows:
            rates = no_show_rates(visit, rows["due"].to_numpy()[places])
            comes = draws.fractions(streams, f"no_show/{service}", count) >= rates
        its_steps = draws.steps_of(streams, visit, count)
        for place, own_steps, is_coming in zip(places.tolist(), its_steps, comes, strict=True):
            steps[place] = own_steps if is_coming else ()
    return rows.assign(lateness=lateness, steps=pd.Series(steps, dtype=object))


def _days(
    rows: pd.DataFrame, runs: list[ResolvedSession], early: np.ndarray, streams: Streams
) -> list[Day]:
    places = sum(len(run.providers) for run in runs)
    late = draws.minutes(streams, "provider_lateness", runs[0].providers[0].lateness, places)
    delays = iter(np.maximum(late, 0).tolist())
    days = [
        Day([], [rounded(provider.hours.start + next(delays)) for provider in run.providers])
        for run in runs
    ]
    visits = [{visit.service: visit for visit in run.visits} for run in runs]
    minutes = (rows["due"] + early[rows["session"]]).astype(np.float32).tolist()
    columns = (rows[name].tolist() for name in ("session", "service", "list", "lateness", "steps"))
    for due, session, service, whose, lateness, steps in zip(minutes, *columns, strict=True):
        visit = visits[session][service]
        slot = None if visit.walks_in else int(due / runs[session].slot_minutes + 1e-6)
        days[session].patients.append(Patient("", visit, whose, slot, due, lateness, steps))
    return days


def _as_logged(
    rows: pd.DataFrame, steps: pd.DataFrame, layouts: list[Layout], log: Replay
) -> Times:
    recorded = log.recorded
    came = rows.index.isin(steps["visit"])
    steps = recorded.shown(steps).reset_index(drop=True)
    is_staff = steps["kind"].isin([PROVIDER, NURSE, DELAY])
    steps = steps.assign(
        activity=steps["kind"],
        by=steps["kind"].where(is_staff, "resource"),
        minutes=steps["end"] - steps["start"],
        session=rows["session"].to_numpy()[steps["visit"]],
    )

    def first(kind: str) -> pd.DataFrame:
        own = steps[(steps["kind"] == kind) & ~steps["after"] & (steps["repeat"] == 0)]
        return own.set_index("visit").reindex(rows.index)

    consultation, intake = first(PROVIDER), first(NURSE)
    provider = consultation["who"]
    if log.runs[0].own_lists:
        places = zip(rows["session"].tolist(), rows["list"].tolist(), strict=True)
        provider = pd.Series([layouts[n].team[place] for n, place in places], dtype=object)
    is_timed = np.where(rows["walk_in"], recorded.walk_in_arrivals, recorded.arrivals)
    rows = rows[["session", "service", "walk_in", "due"]].assign(
        provider=provider,
        came=came,
        status=np.where(came, ATTENDED, NO_SHOW),
        scheduled=rows["due"].mask(rows["walk_in"]),
        arrived=(rows["due"] + rows["lateness"]).where(came & is_timed),
        intake_start=intake["start"],
        intake_end=intake["end"],
        **consultation[["start", "end", "minutes"]],
    )
    return Times(rows, steps, np.arange(len(layouts)))
