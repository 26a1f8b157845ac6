"""Who works in each session, and whether each provider has their own list."""

import math
from collections import Counter

import numpy as np
import pandas as pd

from slotwise.text.names import distinct_providers
from slotwise_apps.fit.estimates import CaseValue, assumed
from slotwise_apps.fit.overlaps import groups_of, peaks, under_way
from slotwise_apps.fit.sessions import VisitsInSessions
from slotwise_apps.fit.visit_times import end_times, has, ready_for_provider, times_of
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
        regulars = Counter(names.dropna().tolist()).most_common(count)
        note = f"{count} in {(each == count).sum():,} of {len(each):,} logged sessions"
        if len(regulars) < count or sum(n for _, n in regulars) < _REGULAR * names.count():
            return CaseValue(count, "" if stated else f"{note}, but not always the same")
        try:
            return CaseValue(list(distinct_providers(tuple(sorted(n for n, _ in regulars)))), note)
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


def lists_of(log: VisitsInSessions) -> CaseValue:
    """On a shared list nobody waits while a provider is free."""
    frame = log.frame
    waits, beside_free = _waits_beside_a_free_provider(log)
    evidence = f"another provider was free during {beside_free:,} of {waits:,} waits"
    if waits >= 10 and beside_free >= _OWN_LISTS * waits:
        return CaseValue("own", evidence)
    if waits >= 30 and beside_free <= 0.02 * waits:
        return CaseValue("shared", evidence)
    absent = frame["provider"][with_status(frame, NO_SHOW)]
    if has(frame, "provider") and len(absent) >= 5 and absent.notna().mean() < 0.2:
        return CaseValue(
            "shared", f"{absent.isna().sum():,} of {len(absent):,} no-shows have no provider"
        )
    return assumed("own", "each visit names its provider; set it with --lists")


def _waits_beside_a_free_provider(log: VisitsInSessions) -> tuple[int, int]:
    """How many waited, and how many of them while another provider was between patients."""
    frame, named = log.frame, has(log.frame, "provider")
    shift = groups_of(log.held_in, frame["provider"]) if named else log.held_in
    start, end, ready = times_of(frame, "start"), end_times(frame), ready_for_provider(frame)
    rows = np.flatnonzero(~np.isnan(end) & (shift >= 0) & (log.held_in >= 0))
    rows = rows[np.lexsort((start[rows], shift[rows]))]
    session, shift, start, end, ready = (x[rows] for x in (log.held_in, shift, start, end, ready))
    turns = shift
    if not named:  # with c at work, the provider of the nth end takes the (n + c)th start
        end = end[np.lexsort((end, session))]
        turns = groups_of(session, np.arange(len(rows)) % log.providers[rows])
    free_from = end + log.between + _GRACE
    free_until = pd.Series(start).groupby(turns).shift(-1).to_numpy() - _GRACE
    middle = (ready + start) / 2
    free = under_way(session, free_from, free_until, middle)
    if named:
        free -= under_way(shift, free_from, free_until, middle)
    waited = start - ready >= 2 * _GRACE
    return int(waited.sum()), int((waited & (free > 0)).sum())
