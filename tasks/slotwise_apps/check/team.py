"""Providers who differ. The log's are found in the case by name, and each is held to their keys."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import provider_name
from slotwise.text.names import name_key
from slotwise_apps.check.layout import Booked, Layout, as_run
from slotwise_apps.check.services import commonest
from slotwise_tasks.traditional.case import TraditionalCase

_VISITS_EACH = 3  # with fewer, a provider of a shared list may have been there and seen nobody


def differing_keys(case: TraditionalCase) -> list[str]:
    """Those of a provider's keys that the case uses, such as ``breaks``."""
    paths = (key.split(".") for session in case.resolved_sessions for key in session.keys)
    return sorted({path[2] for path in paths if path[0] == "providers" and len(path) > 2})


def everyone(case: TraditionalCase) -> list[str]:
    """Those whom the case names at its top, and then those of its sessions."""
    usual = () if isinstance(case.providers, int) else case.providers
    at_work = (provider.name for its in case.resolved_sessions for provider in its.providers)
    return list(dict.fromkeys([*usual, *at_work]))


def with_case_names(case: TraditionalCase, rows: pd.DataFrame) -> pd.DataFrame:
    """Sets ``provider`` to the case's spelling."""
    names, logged = everyone(case), rows["provider"]
    if len(names) == 1 and logged.isna().all():
        return rows.assign(provider=names[0])
    known = {name_key(spell(name)): name for spell in (provider_name, str) for name in names}
    found = logged.map({value: known.get(name_key(value)) for value in logged.dropna().unique()})
    if (unknown := logged.notna() & found.isna()).any():
        raise InputError(
            f"The log has providers whom the case lacks: {commonest(logged[unknown])}. The case's "
            f"providers are {', '.join(names)}, and they differ in "
            f"{', '.join(differing_keys(case))}, so check must know who is who. Give them the "
            "log's names, or name another column with --provider."
        )
    return rows.assign(provider=found.astype(object))


def stated_team(case: TraditionalCase, session: int) -> list[str]:
    return [provider.name for provider in case.resolved(session).providers]


def team_at_work(case: TraditionalCase, session: int, visits: pd.DataFrame) -> tuple[str, ...]:
    """Those whom the log shows, and those of the case's whose absence it cannot show."""
    stated, resolved = stated_team(case, session), case.resolved(session)
    present = set(visits["provider"].dropna())
    seen = (visits["provider"].notna() & visits["start"].notna()).sum()
    if not present or (case.lists == "shared" and seen < _VISITS_EACH * len(stated)):
        present.update(stated)
    for visit in resolved.walk_ins:  # they come whoever is there
        able = {stated[number] for number in resolved.who_sees(visit.service)}
        if not able & present:
            present |= able
    return tuple(name for name in dict.fromkeys([*stated, *everyone(case)]) if name in present)


def require_hours(case: TraditionalCase, layout: Layout) -> None:
    """The case cannot replay a provider at a time when it says that they never work."""
    stated = stated_team(case, layout.session)
    if others := [name for name in layout.team if name not in stated]:
        with_hours = stated_team(as_run(case, layout._replace(team=(*stated, *others))), 0)
        if absent := [name for name in others if name not in with_hours]:
            raise InputError(
                f"The log shows {absent[0]} in a session that is outside their hours. Correct "
                f"providers.{absent[0]}.from or until."
            )


def with_shifts(case: TraditionalCase, rows: pd.DataFrame, sessions: list[Booked]) -> pd.DataFrame:
    """Adds what the case says of each visit's provider, in the minutes of ``rows``.

    That is ``pace``, ``shift_start``, ``shift_end`` and ``breaks_before`` the consultation. They
    are NaN where the providers differ and the visit names none.
    """
    shifts = np.full((len(rows), 4), np.nan)
    whose, start = rows["provider"].to_numpy(), rows["start"].to_numpy()
    runs = {layout: as_run(case, layout).resolved(0) for layout in {b.layout for b in sessions}}
    for number, places in rows.groupby("session").indices.items():
        layout = sessions[number].layout
        early = layout.before * case.slot_minutes
        for provider in runs[layout].providers:
            own = places[whose[places] == provider.name] if layout.team else places
            opens, closes = (minute - early for minute in provider.hours)
            shifts[own, :3] = provider.duration_factor, max(opens, 0), closes
            shifts[own, 3] = _breaks_before(start[own] + early, provider.breaks)
    columns = ("pace", "shift_start", "shift_end", "breaks_before")
    return rows.assign(**dict(zip(columns, shifts.T, strict=True)))


def between_breaks(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with a ``day`` for each stretch of work, so that no break is taken for work."""
    stretches = rows.groupby(["session", "breaks_before"]).ngroup()
    return rows.assign(day=stretches)[rows["breaks_before"].notna()]


def _breaks_before(start: np.ndarray, breaks: Iterable[tuple[float, float]]) -> np.ndarray:
    """No consultation starts within a planned break, so its middle is safe from rounding."""
    return np.searchsorted([(first + last) / 2 for first, last in breaks], start)
