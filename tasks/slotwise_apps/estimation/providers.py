"""Who works in each session, and whether each provider has their own list."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from slotwise.text.names import distinct_providers
from slotwise_apps.estimation.between import without_breaks
from slotwise_apps.estimation.estimates import CaseValue, assumed
from slotwise_apps.estimation.order import own_lists_in_order
from slotwise_apps.estimation.overlaps import groups_of, peaks, under_way
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.thinning import thinned
from slotwise_apps.estimation.visit_times import consultations, days_of, end_times, has, times_of
from slotwise_apps.visit_log.status import NO_SHOW, with_status

_REGULAR = 0.75  # the share of a session's rows that its named providers must hold
# In simulated logs, another provider is free during 3% to 20% of the waits on own lists. On a
# shared list it is none, but 3% to 17% once providers take breaks, so a lower share would mislead.
_OWN_LISTS = 0.1
_GRACE = 3  # minutes that a free provider may take to notice a patient


def providers_of(frame: pd.DataFrame, held_in: np.ndarray, stated: int | None) -> CaseValue | None:
    """Their names or their number, from the rows of one usual session; None if it does not show."""
    if has(frame, "provider"):
        names = frame["provider"]
        each = names.groupby(held_in).nunique()
        count = stated or int(np.quantile(each[each > 0], 0.5, method="higher"))
        seen = names.astype(object).value_counts().sort_index()
        regulars = seen.sort_values(ascending=False, kind="stable").head(count)
        note = f"{count} in {(each == count).sum():,} of {len(each):,} logged sessions"
        if len(regulars) < count or regulars.sum() < _REGULAR * names.count():
            return CaseValue(count, "" if stated else f"{note}, but not always the same")
        try:
            return CaseValue(list(distinct_providers(tuple(sorted(regulars.index)))), note)
        except ValueError:
            return CaseValue(count, note)
    if stated:
        return CaseValue(stated)
    start, end = times_of(frame, "start"), end_times(frame)
    if not len(most := peaks(held_in, start, end)):
        return None
    # A slip in one time makes a brief overlap; a further provider overlaps again and again.
    at_once = under_way(held_in, start, end, start)
    count = int(np.quantile(at_once[at_once > 0], 0.95, method="lower"))
    reached = f"{(most >= count).sum():,} of {len(most):,} logged sessions"
    return CaseValue(count, f"consultations at once: {count} in {reached}")


def count_of(providers: int | list[str]) -> int:
    return providers if isinstance(providers, int) else len(providers)


def enough_providers(work: float, session_minutes: float) -> CaseValue:
    count = max(math.ceil(work / session_minutes / 1.1), 1)
    return assumed(count, "enough for the demand; set it with --providers")


def lists_key(
    log: VisitsInSessions, stated: str | None, breaks: pd.DataFrame | None = None
) -> CaseValue | None:
    """None where providers never work side by side."""
    if stated:
        return CaseValue(stated)
    if log.providers.max() <= 1:
        return None
    if has(log.frame, "provider"):
        return lists_of(log, breaks)
    return assumed("shared", "the log names no providers; set it with --lists")


def lists_of(log: VisitsInSessions, breaks: pd.DataFrame | None = None) -> CaseValue:
    """On a shared list nobody waits while a provider is free, but for the known ``breaks``."""
    log = thinned(log)
    frame = log.frame
    waits, beside_free = _waits_beside_a_free_provider(log, breaks)
    evidence = f"another provider was free during {beside_free:,} of {waits:,} waits"
    absent = (
        frame.loc[with_status(frame, NO_SHOW), "provider"]
        if has(frame, "provider")
        else pd.Series()
    )
    given_out = len(absent) >= 5 and absent.notna().mean() < 0.2
    is_clear = stats.binom.sf(beside_free - 1, waits, _OWN_LISTS / 2) < 0.01
    if waits >= 10 and beside_free >= _OWN_LISTS * waits and (is_clear or not given_out):
        return CaseValue("own", evidence)
    if own := own_lists_in_order(log):
        return own
    if waits >= 30 and beside_free <= 0.02 * waits:
        return CaseValue("shared", evidence)
    if given_out:
        return CaseValue(
            "shared", f"{absent.isna().sum():,} of {len(absent):,} no-shows have no provider"
        )
    return assumed("own", "each visit names its provider; set it with --lists")


def _waits_beside_a_free_provider(
    log: VisitsInSessions, breaks: pd.DataFrame | None
) -> tuple[int, int]:
    """How many waited, and how many of them while another provider was between patients.

    A provider is not free for a service that they never see, nor in a break, nor in a pause
    through which their next patient waited.
    """
    named, work = has(log.frame, "provider"), consultations(log)
    visit = work["row"].to_numpy()
    work = work.assign(
        session=log.held_in[visit],
        day=days_of(log.frame)[visit],
        service=pd.factorize(log.frame["service"])[0][visit],
        places=log.providers[visit],
    )
    work["shift"] = groups_of(work["session"], work["provider"]) if named else work["session"]
    work = work[work["end"].notna() & (work["shift"] >= 0) & (work["session"] >= 0)]
    work = work.sort_values(["shift", "start", "end"])
    session, shift, service = (
        work[column].to_numpy() for column in ("session", "shift", "service")
    )
    start, end, ready = (times_of(work, column) for column in ("start", "end", "ready"))
    turns = shift
    if not named:  # with c at work, the provider of the nth end takes the (n + c)th start
        end = end[np.lexsort((end, session))]
        turns = groups_of(session, np.arange(len(work)) % work["places"].to_numpy())
    following = work[["start", "ready"]].groupby(turns).shift(-1)
    free_from = end + log.between + _GRACE
    free_until = times_of(following, "start") - _GRACE
    if named:
        free_until[free_until > np.fmax(free_from, times_of(following, "ready")) + _GRACE] = np.nan
        gaps = work[["day", "provider"]].assign(end=following["start"])
        free_until[~gaps.index.isin(without_breaks(gaps, breaks).index)] = np.nan
    waited = (start - ready >= 2 * _GRACE) & (work["number"] == 0).to_numpy()
    middle, free = (ready + start) / 2, np.zeros(len(work), int)
    for services, able in _who_sees(service, pd.factorize(work["provider"])[0]):
        until = np.where(able, free_until, np.nan)
        count = under_way(session, free_from, until, middle)
        if named:
            count -= under_way(shift, free_from, until, middle)
        free += count * np.isin(service, services)
    return int(waited.sum()), int((waited & (free > 0)).sum())


def _who_sees(service: np.ndarray, provider: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each set of services that the same providers see, and which rows are those providers'."""
    sees = np.zeros((service.max(initial=0) + 1, provider.max(initial=0) + 2), bool)
    sees[service, provider] = True
    teams, team_of = np.unique(sees, axis=0, return_inverse=True)
    for number, team in enumerate(teams):
        yield np.flatnonzero(team_of.ravel() == number), team[provider]
