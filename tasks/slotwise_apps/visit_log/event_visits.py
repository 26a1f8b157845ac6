"""Which events make one visit, and whether its patient was seen."""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log.event_words import ABSENT, BOOKED, ENDS, WALK_IN

ASIDE = (BOOKED, "ignore")  # these events are no part of the patient's day at the clinic
ARRIVALS = ("arrived", WALK_IN)
_APART = 10 * 60  # minutes between two events, which are then of different days
_REUSED = 0.1  # of the ids: if more have several visits, they start afresh each day


def number_visits(events: pd.DataFrame, of_patients: bool) -> pd.DataFrame:
    """The events with their ``visit``, from 0 in order of time.

    An id tells the visit, unless ids come back on other days.
    """
    events = events.assign(goes_on=~events["meaning"].isin([*ARRIVALS, *ABSENT]))
    events = events.sort_values(["id", "at", "goes_on", "due"], na_position="first")
    ids, meaning = events["id"], events["meaning"]
    present = ~meaning.isin([*ASIDE, "left"]) & (events["phase"] != ENDS)
    other_day = (ids.diff() != 0) | (events["at"].diff() > _APART)
    day = other_day.cumsum()
    due = events["due"].where(present)
    other_appointment = (due - due.groupby(day).ffill().groupby(day).shift()).abs() > 0
    if not of_patients or meaning.isin(ARRIVALS).any():
        other_appointment &= ~events["goes_on"]
    spell = (other_day | other_appointment).cumsum()

    # A booking belongs to the visit that follows it, and a late check-out to the one before.
    attended = spell.where(present.groupby(spell).transform("any"))
    is_booking = (meaning == BOOKED).groupby(spell).transform("any")
    before, after = attended.groupby(ids).ffill(), attended.groupby(ids).bfill()
    visit = after.where(is_booking, before.fillna(after)).fillna(spell)
    if not of_patients and visit.nunique() < (1 + _REUSED) * ids.nunique():
        visit = ids
    order = events.groupby(visit).agg(at=("at", "min"), content=("content", "sum"))
    ranked = order.sort_values(["at", "content"]).index
    return events.assign(visit=ranked.get_indexer(visit)).drop(columns=["id", "content", "goes_on"])


def outcomes(events: pd.DataFrame, count: int) -> np.ndarray:
    """For each visit, a word of the status column. The last event that tells decides.

    Leaving tells only if nothing else does, as those who are turned away are checked out too.
    """
    outcome = np.full(count, "deleted", object)
    meaning, visit = events["meaning"], events["visit"]
    outcome[visit[meaning == BOOKED]] = "scheduled"
    outcome[visit[meaning == "left"]] = "attended"
    telling = events[~meaning.isin([*ASIDE, "left"])]
    last = telling.drop_duplicates("visit", keep="last")
    outcome[last["visit"]] = np.where(last["meaning"].isin(ABSENT), last["meaning"], "attended")
    walked_in = np.isin(np.arange(count), visit[meaning == WALK_IN])
    outcome[walked_in & (outcome == "attended")] = WALK_IN
    return outcome
