"""The services that a provider does not see."""

from typing import NamedTuple

import pandas as pd
from scipy import stats

from slotwise_apps.estimation.attendance import KEPT_WAITING, Attendance

_OFTEN = 3  # places in the diary that a provider would have had of a booked service


class Sees(NamedTuple):
    services: list[str]
    note: str


def unseen_services(who: Attendance, chance: float) -> dict[str, str]:
    """Each service that they would have had if they saw it, with the evidence."""
    if who.visits.empty or not who.unseen:
        return {}
    own, theirs = who.visits, who.others_visits
    share = len(own) / (len(own) + len(theirs))
    offered, places = _offered(who)["service"], _diary_places(who)
    found = {}
    for service in who.unseen:
        seen, missed = (own["service"] == service).sum(), (offered == service).sum()
        is_clear = stats.binom.cdf(seen, seen + missed, share) < chance / len(who.unseen)
        if is_clear or places.get(service, 0) >= _OFTEN:
            others = (theirs["service"] == service).sum()
            found[service] = f"{seen:,} of {seen + others:,} {service}"
    return found


def _offered(who: Attendance) -> pd.DataFrame:
    """Colleagues' patients who might as well have gone to them, while they were at work.

    On a shared list, a template may hand some provider the same patient every day. That cannot
    hold for one who had to wait.
    """
    offered = who.out_of_turn
    if not who.own_lists:
        firsts = who.others_work[who.others_work["number"] == 0]
        waited = firsts[firsts["start"] - firsts["ready"] >= KEPT_WAITING]
        waited = waited.drop(offered.index, errors="ignore").rename(columns={"start": "time"})
        offered = pd.concat([offered, waited])
    at_work = who.work.groupby("session")["start"]
    first, last = (offered["session"].map(edge) for edge in (at_work.min(), at_work.max()))
    return offered[offered["time"].between(first, last)]


def _diary_places(who: Attendance) -> pd.Series:
    """How many places each service would have on their own list, at its share of the others'.

    A booking that a template repeats is one place, however many sessions have it.
    """
    own, theirs = (
        visits[visits["booked"] & who.own_lists].drop_duplicates(["provider", "due", "service"])
        for visits in (who.visits, who.others_visits)
    )
    shares = theirs["service"].value_counts(normalize=True)
    return (len(own) * shares).clip(upper=theirs["service"].value_counts())
