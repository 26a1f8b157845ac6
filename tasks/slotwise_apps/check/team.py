"""Providers who differ. The log's are found in the case by name, and each is held to their keys."""

import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import provider_name
from slotwise.text.names import name_key
from slotwise_apps.check.bookings import VISITS_EACH
from slotwise_apps.check.layout import Layout, as_run
from slotwise_apps.check.services import commonest
from slotwise_tasks.traditional.case import TraditionalCase


def differing_keys(case: TraditionalCase) -> list[str]:
    """Those of a provider's keys that the case uses, such as ``breaks``."""
    paths = (key.split(".") for session in case.resolved_sessions for key in session.keys)
    return sorted({path[2] for path in paths if path[0] == "providers" and len(path) > 2})


def everyone(case: TraditionalCase) -> list[str]:
    """Those whom the case names at its top, and then those of its sessions."""
    usual = () if isinstance(case.providers, int) else case.providers
    at_work = (provider.name for its in case.resolved_sessions for provider in its.providers)
    return list(dict.fromkeys([*usual, *at_work]))


def in_case_spelling(case: TraditionalCase, logged: pd.Series) -> pd.Series:
    """NaN for a name that the case lacks."""
    names = everyone(case)
    known = {name_key(spell(name)): name for spell in (provider_name, str) for name in names}
    spellings = {value: known.get(name_key(value)) for value in logged.dropna().unique()}
    return logged.map(spellings).astype(object)


def case_names(case: TraditionalCase, logged: pd.Series) -> pd.Series:
    """The same for the visits' providers, of whom the case must know every one."""
    names = everyone(case)
    if len(names) == 1 and logged.isna().all():
        return pd.Series(names[0], logged.index, object)
    found = in_case_spelling(case, logged)
    if (unknown := logged.notna() & found.isna()).any():
        raise InputError(
            f"The log has providers whom the case lacks: {commonest(logged[unknown])}. The case's "
            f"providers are {', '.join(names)}, and they differ in "
            f"{', '.join(differing_keys(case))}, so check must know who is who. Give them the "
            "log's names, or name another column with --provider."
        )
    return found


def stated_team(case: TraditionalCase, session: int) -> list[str]:
    return [provider.name for provider in case.resolved(session).providers]


def team_at_work(
    case: TraditionalCase, session: int, named: set[str], seen: int
) -> tuple[str, ...]:
    """Those whom the log names, and those of the case's whose absence it cannot show.

    ``seen`` is how many patients those who are named saw.
    """
    stated, resolved = stated_team(case, session), case.resolved(session)
    present = set(named)
    if not present or (case.lists == "shared" and seen < VISITS_EACH * len(stated)):
        present.update(stated)
    for visit in resolved.walk_ins:  # they come whoever is there
        able = {stated[number] for number in resolved.who_sees(visit.service)}
        if not able & present:
            present |= able
    return tuple(name for name in dict.fromkeys([*stated, *everyone(case)]) if name in present)


def require_hours(case: TraditionalCase, layouts: list[Layout]) -> None:
    """The case cannot replay a provider at a time when it says that they never work."""
    for layout in dict.fromkeys(layout._replace(day=0, before=0, after=0) for layout in layouts):
        stated = stated_team(case, layout.session)
        for name in (name for name in layout.team if name not in stated):
            (run,) = as_run(case, [layout._replace(team=(*stated, name))])
            if len(run.providers) == len(stated):
                raise InputError(
                    f"The log shows {name} in a session that is outside their hours. Correct "
                    f"providers.{name}.from or until."
                )
