"""Refuses a traditional case whose keys are each valid, but do not fit together."""

from collections.abc import Sequence

from slotwise.errors import close_match, suggestion
from slotwise_tasks.limits import MOST_ARRIVALS_PER_DAY
from slotwise_tasks.traditional.keys import ClinicKeys
from slotwise_tasks.traditional.service import Service, started_hours
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.steps import NURSE, PROVIDER


def check_steps(case: ClinicKeys) -> None:
    """An unknown server comes first, since it may be meant as the provider who seems missing."""
    known = [PROVIDER, NURSE, *case.resource_names()]
    for name, service in case.services.items():
        if service.steps is None:
            continue
        for step in (step for entry in service.steps for step in entry.members):
            if step.by is not None and step.by not in known:
                raise ValueError(
                    f"services.{name}.steps has a step by {step.by!r}, which is not in resources. "
                    f"{suggestion(step.by, known)} A delay has no by"
                )
        certain = (entry for entry in service.steps if entry.chance == 1)
        if not any(step.by == PROVIDER for entry in certain for step in entry.members):
            raise ValueError(
                f"services.{name}.steps: at least one step must be by provider, and have no "
                "chance below 100%"
            )


def check_week(case: ClinicKeys, sessions: Sequence[ResolvedSession]) -> None:
    names = [session.name for session in sessions if session.name is not None]
    if len(set(names)) < len(names):
        raise ValueError("two sessions have the same name")
    longest = max(sessions, key=lambda session: session.slots)
    _check_providers_services(case)
    _check_walk_ins(longest)
    for name, service in case.services.items():
        _check_times(name, service, longest)
        _check_somebody_sees(name, sessions)
    _check_resources(case, sessions)
    _check_sessions_resources(case, sessions)


def _check_providers_services(case: ClinicKeys) -> None:
    for providers in (case.providers, *(own.providers for own in case.session_changes())):
        for name, keys in providers.items() if isinstance(providers, dict) else ():
            if unknown := [s for s in keys.services or () if s not in case.services]:
                hint = suggestion(unknown[0], case.services)
                raise ValueError(f"providers.{name}.services: no service {unknown[0]!r}. {hint}")


def _check_walk_ins(session: ResolvedSession) -> None:
    hours = started_hours(session.minutes)
    for visit in session.walk_ins:
        if (rates := len(visit.walk_ins_per_hour or ())) < hours:
            raise ValueError(_one_each_hour(f"{visit.service}.walk_ins_per_hour", rates, session))
    expected = sum(visit.walk_ins_by(session.minutes) for visit in session.walk_ins)
    if expected > MOST_ARRIVALS_PER_DAY:
        raise ValueError(
            f"walk_ins_per_hour brings {expected:,.0f} patients a session; the limit is "
            f"{MOST_ARRIVALS_PER_DAY:,}"
        )


def _check_times(name: str, service: Service, longest: ResolvedSession) -> None:
    if service.allowed_slots and (last := max(service.allowed_slots)) > longest.slots:
        raise ValueError(
            f"services.{name}.allowed_slots names slot {last}, but there are {longest.slots} slots"
        )
    rates = service.no_show
    if isinstance(rates, tuple) and len(rates) != started_hours(longest.minutes):
        raise ValueError(_one_each_hour(f"{name}.no_show", len(rates), longest))


def _one_each_hour(key: str, rates: int, session: ResolvedSession) -> str:
    return (
        f"services.{key} has {rates} rates, but a session of {session.minutes:g} minutes needs "
        f"{started_hours(session.minutes)}: one for each started hour"
    )


def _check_somebody_sees(name: str, sessions: Sequence[ResolvedSession]) -> None:
    """Walk-ins come to every session. An appointment needs just one in which it can be seen."""
    unseen = [number for number, session in enumerate(sessions, 1) if not session.who_sees(name)]
    if len(unseen) == len(sessions) or (unseen and sessions[0].visit(name).walks_in):
        where = f" in session {unseen[0]}" if len(unseen) < len(sessions) else ""
        raise ValueError(
            f"services.{name} could never be seen{where}: no provider at work has it in their "
            "providers.NAME.services"
        )


def _check_resources(case: ClinicKeys, sessions: Sequence[ResolvedSession]) -> None:
    """A session may lack a resource only if it can book a service that needs none."""
    for name, service in case.services.items():
        able = [s.who_sees(name) and not s.lacks_for(s.visit(name)) for s in sessions]
        for number, session in enumerate(sessions, 1):
            if not (lacking := session.lacks_for(session.visit(name))):
                continue
            books_nothing = all(session.lacks_for(session.visit(s)) for s in case.columns())
            if not any(able) or service.walks_in or books_nothing:
                key = "steps" if service.steps else "intake"
                what = "a nurse, but nurses" if lacking == NURSE else f"resources.{lacking}, which"
                where = f" in session {number}" if len(set(sessions)) > 1 else ""
                raise ValueError(f"services.{name}.{key} needs {what} is 0{where}")


def _check_sessions_resources(case: ClinicKeys, sessions: Sequence[ResolvedSession]) -> None:
    """A name that only a session has, and no step needs, is a slip that would change nothing."""
    needed = {step.by for visit in sessions[0].visits for step in visit.steps}
    for number, own in enumerate(case.session_changes(), 1):
        for name in own.resources or ():
            if name not in needed and name not in case.resources:
                raise ValueError(
                    f"in session {number} of sessions, resources has {name!r}, which no step "
                    f"needs.{close_match(name, case.resources)}"
                )
