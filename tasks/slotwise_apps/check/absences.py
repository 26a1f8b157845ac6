"""When a provider does not work, or whom they do not see, in the log or in the case.

``fit`` finds these in the log, and the case states its own. Each is then put to one test: whether
the provider begins as many such consultations in the log as in the simulation.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from slotwise.text.clock import clock_text
from slotwise_apps.check import noise
from slotwise_apps.check.causes import Cause, Suspect
from slotwise_apps.check.comparison import FOR_ABSENCES
from slotwise_apps.check.refit import with_provider_keys
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.times import Times
from slotwise_apps.estimation.staff import Roster, staff_of
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.provider import Break
from slotwise_tasks.traditional.steps import PROVIDER

_CANDIDATES = 10  # for each provider, that share the chance of a false alarm
_NEGLIGIBLE = 0.15  # consultations a session
_FEWEST = 3  # consultations in the whole log
_MARGIN = 1.0  # minutes at each edge of a span, which rounding may cross


class Absence(NamedTuple):
    provider: str
    key: str  # the provider's key that tells of it
    first: float = -math.inf  # in minutes after midnight
    last: float = math.inf
    service: str | None = None

    @property
    def cause(self) -> str:
        return "hours" if self.key in ("from", "until") else self.key

    @property
    def value(self) -> str:
        first, last = (clock_text(t) if math.isfinite(t) else "" for t in (self.first, self.last))
        values = {"from": last, "until": first, "breaks": f"{first} to {last}"}
        return values.get(self.key, f"not {self.service}")

    def in_words(self) -> tuple[str, str]:
        """What a provider does who has this absence, and what one does who has not."""
        return {
            "from": (f"starts at {self.value}", f"works before {self.value}"),
            "until": (f"stops at {self.value}", f"works after {self.value}"),
            "breaks": (f"takes a break from {self.value}", f"works from {self.value}"),
            "services": (f"has no {self.service} visits", f"has {self.service} visits"),
        }[self.key]


Sessions = dict[Absence, list[int]]  # the logged ones in which each holds


def absences(
    case: TraditionalCase, log: Replay, simulated: Times, between: float, doubts: list[str]
) -> Iterator[Suspect]:
    """Those that the log has and the case lacks, and the reverse. ``case`` names its providers.

    A replay cannot test a service that is never booked on an own list, so that is only a doubt.
    """
    logged, stated = _in_log(case, log, between), _in_case(log)
    chance = FOR_ABSENCES / (_CANDIDATES * max(len(log.compared), 1))
    named = set()
    for is_logged, candidates in ((True, logged), (False, stated)):
        for absence, sessions in candidates.items():
            about = absence.provider, absence.key, absence.service
            excess = _excess(absence, sessions, log, simulated, chance, is_stated=not is_logged)
            if about not in named and (excess < 0 if is_logged else excess > 0):
                named.add(about)
                yield _suspect(case, log, absence, is_logged=is_logged)
            elif (
                absence.service in case.columns() and case.lists == "own" and absence not in stated
            ):
                doubts.append(
                    f"{absence.provider} has no {absence.service} visits in the log, but the case "
                    "lets a template book them. If they never do, give them a list of services."
                )


def _in_log(case: TraditionalCase, log: Replay, between: float) -> Sessions:
    alike: dict[tuple[int, float], list[int]] = {}
    for number, layout in enumerate(log.layouts):
        alike.setdefault((layout.session, layout.opens), []).append(number)
    rosters = {}
    for (session, opens), held in alike.items():
        at_work = ~np.isnan(log.shifts.since[held])
        regulars = [name for n, name in enumerate(log.compared) if at_work[:, n].mean() >= 0.5]
        if regulars:
            rosters[session, opens] = Roster(
                np.array(held), case.resolved(session).minutes, regulars
            )
    if not rosters:
        return {}
    visits = log.for_estimates(log.times, between)
    staff = staff_of(visits, list(rosters.values()), case.lists == "own")
    found: Sessions = {}
    for ((_, opens), roster), shifts in zip(rosters.items(), staff.shifts, strict=True):
        for name in roster.team:
            since, until, breaks = shifts[name]
            hours = (since.minute if since else None, until.minute if until else None)
            spans = [(pause.at, pause.at + pause.minutes) for pause in breaks]
            unseen = [service for service in case.services if not staff.sees(name, service)]
            for absence in _listed(name, opens, hours, spans, unseen):
                found.setdefault(absence, []).extend(roster.held.tolist())
    return found


def _in_case(log: Replay) -> Sessions:
    stated: Sessions = {}
    for number, (layout, run) in enumerate(zip(log.layouts, log.runs, strict=True)):
        opens = layout.opens - layout.before * run.slot_minutes
        for name, provider in zip(layout.team, run.providers, strict=True):
            since, until = provider.hours
            hours = since or None, until if until < run.minutes else None
            unseen = [visit.service for visit in run.visits if not provider.sees(visit.service)]
            for absence in _listed(name, opens, hours, provider.breaks, unseen) if name else ():
                stated.setdefault(absence, []).append(number)
    return stated


def _listed(
    name: str,
    opens: float,
    hours: tuple[float | None, float | None],
    breaks: Any,
    unseen: list[str],
) -> Iterator[Absence]:
    since, until = hours
    if since is not None:
        yield Absence(name, "from", last=opens + since)
    if until is not None:
        yield Absence(name, "until", first=opens + until)
    yield from (Absence(name, "breaks", opens + first, opens + last) for first, last in breaks)
    yield from (Absence(name, "services", service=service) for service in unseen)


def _excess(
    absence: Absence,
    sessions: list[int],
    log: Replay,
    simulated: Times,
    chance: float,
    *,
    is_stated: bool,
) -> float:
    """How many more such consultations a session the log has; 0 unless that is clear.

    A replay books what the log did, even where the case would refuse it. So the case's own hours
    and services count as expecting no such appointment on an own list.
    """
    is_refused = is_stated and log.runs[0].own_lists and absence.key in ("until", "services")
    sums = _begun(absence, sessions, log.times, log, by_appointment=is_refused)
    expected = noise.Expected(0.0, 0.0, 0.0)
    if not is_refused:
        expected = noise.expected(_begun(absence, sessions, simulated, log), len(log.layouts))
    observed, held = float(noise.ratio(sums.sum(axis=0))), sums[:, 1].sum()
    if not held:
        return 0.0
    error = expected.error_towards(observed, chance)
    margin = noise.margin(log.by_day(sums), noise.ratio, error, chance)
    negligible = max(_NEGLIGIBLE, _FEWEST / held, min(observed, expected.value))
    excess = observed - expected.value
    return excess if abs(excess) > max(margin, negligible) else 0.0


def _begun(
    absence: Absence, sessions: list[int], times: Times, log: Replay, by_appointment: bool = False
) -> np.ndarray:
    """For each session: the consultations that the absence rules out, and whether it counts."""
    steps, session = times.steps, times.steps["session"].to_numpy()
    opens = np.array([layout.opens for layout in log.layouts])[times.replayed]
    time = opens[session] + (times.of_visits("due") if by_appointment else steps["start"])
    is_such = (steps["kind"] == PROVIDER) & (steps["who"] == absence.provider)
    is_such &= (absence.first + _MARGIN < time) & (time < absence.last - _MARGIN)
    if absence.service:
        is_such &= times.of_visits("service") == absence.service
    at_work = ~np.isnan(log.shifts.since[:, log.providers.index(absence.provider)])
    counts = np.isin(times.replayed, sessions) & at_work[times.replayed]
    return np.stack([np.bincount(session, is_such, len(counts)) * counts, counts], axis=1)


def _suspect(case: TraditionalCase, log: Replay, absence: Absence, *, is_logged: bool) -> Suspect:
    has_it, lacks_it = absence.in_words()
    if is_logged:
        text = f"{absence.provider} {has_it} in the log, but not in the case"
        if absence.service:
            text = f"{absence.provider} {has_it} in the log, but may have them in the case"
    else:
        text = f"{absence.provider} {lacks_it} in the log, but {has_it} in the case"
    cause = Cause(
        cause=absence.cause,
        service=absence.service,
        quantity=absence.key,
        log=absence.value if is_logged else None,
        case=None if is_logged else absence.value,
        text=text,
        provider=absence.provider,
    )
    return Suspect(cause, _mended(case, log, absence, is_logged=is_logged), decisive=True)


def _mended(
    case: TraditionalCase, log: Replay, absence: Absence, *, is_logged: bool
) -> TraditionalCase | None:
    """None for a time of day, unless every session has the same hours."""
    value: Any
    if absence.service:
        has_none = {a.service for a in _in_case(log) if a.provider == absence.provider}
        unseen = has_none ^ {absence.service}
        value = tuple(service for service in case.services if service not in unseen)
    elif len({(one.opens, case.resolved(one.session).slots) for one in log.layouts}) > 1:
        return None
    elif absence.key == "breaks":
        pause = Break(at=clock_text(absence.first), minutes=absence.last - absence.first)
        value = (pause,) if is_logged else ()
    else:
        value = absence.value if is_logged else None
    return with_provider_keys(case, absence.provider, {absence.key: value})
