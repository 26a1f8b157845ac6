"""From a visit's events to its steps, each with a start and an end."""

import numpy as np
import pandas as pd

from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log.event_visits import ASIDE
from slotwise_apps.visit_log.event_words import CALLED, ENDS, STEP, STEPS, UNKNOWN

_DOUBLE_CLICK = 3.0  # minutes
_AT_THE_DESK = 20.0  # minutes: a longer "Check-in" is the wait that follows it
_SOMETIMES = 0.05  # of an activity's events: fewer may be slips
_AT_ONE_TIME = {"arrived": 0, words.WALK_IN: 0, "waiting": 2, "left": 4, "no_show": 5}
_AT_ONE_TIME |= {"cancelled": 6}  # the end of a step is 1, and its start 3


def in_order(events: pd.DataFrame) -> pd.DataFrame:
    """By visit and time. Events of one minute take the order that they have in other visits."""
    rank = events["meaning"].map(_AT_ONE_TIME).astype(float).fillna(3)
    place = events.groupby("visit")["at"].rank(pct=True)
    keyed = events.assign(
        rank=rank.mask(events["phase"] == ENDS, 1),
        usual_place=place.groupby(events["activity"], observed=True).transform("mean").round(6),
        until=events["end"].fillna(-np.inf),
    )
    keys = ["visit", "at", "rank", "until", "usual_place", "activity", "who"]
    return events.loc[keyed.sort_values(keys).index]


def paired(events: pd.DataFrame) -> pd.DataFrame:
    """Give each start the end that closes it. An end that closes none has no ``start``."""
    events = _without_double_clicks(events)
    is_end = (events["phase"] == ENDS) & events["end"].isna()
    ends = events.assign(end=events["start"], start=np.nan)[is_end]
    starts = events[~is_end].copy()
    free = ends.dropna(subset="end")
    for same_minute in (False, True):
        closing = _closing(starts[starts["end"].isna()].dropna(subset="start"), free, same_minute)
        starts.loc[closing.index, "end"] = free["end"][closing].to_numpy()
        named = starts["who"][closing.index].fillna(free["who"][closing].set_axis(closing.index))
        starts.loc[closing.index, "who"] = named
        free = free.drop(closing)
    return in_order(pd.concat([starts, free]))


def _without_double_clicks(events: pd.DataFrame) -> pd.DataFrame:
    """A start or an end that is entered again, with nothing else of its activity in between."""
    events = events.assign(begins=events["phase"] != ENDS)
    events = events.sort_values(["visit", "activity", "at", "begins", "end", "who"])
    has_end = ~events["begins"] | (events["end"] > events["start"])
    window = _DOUBLE_CLICK * has_end.groupby(events["activity"], observed=True).transform("any")
    same = _as_before(events, "visit", "activity", "begins")
    is_over = (events["end"].shift() <= events["at"]) & (events["end"].diff() > 0)
    return _merged(events, same & (events["at"].diff() <= window) & ~is_over)


def _as_before(events: pd.DataFrame, *columns: str) -> pd.Series:
    return (events[list(columns)] == events[list(columns)].shift()).all(axis=1)


def _merged(events: pd.DataFrame, repeats: pd.Series) -> pd.DataFrame:
    """Without the repeats of an event, which may supply what it lacks."""
    if not repeats.any():
        return events
    runs = events[["end", "who"]].groupby((~repeats).cumsum())
    return events.assign(**runs.transform("first"))[~repeats]


def _closing(starts: pd.DataFrame, ends: pd.DataFrame, same_minute: bool) -> pd.Series:
    """By the label of each start that is closed, that of the first end before the next start."""
    keys = ["visit", "activity"]
    matched = pd.merge_asof(
        ends[[*keys, "at"]].sort_values("at").reset_index(names="closing"),
        starts[[*keys, "at"]].sort_values("at").reset_index(names="closed"),
        on="at",
        by=keys,
        allow_exact_matches=same_minute,
    )
    matched = matched.dropna(subset="closed").drop_duplicates("closed")
    return pd.Series(matched["closing"].to_numpy(), matched["closed"].to_numpy(int))


def has_lengths(events: pd.DataFrame) -> pd.Series:
    """For each event, whether the log gives those of its activity an end of their own."""
    lasts = (events["end"] > events["start"]).astype(float).where(events["start"].notna())
    return lasts.groupby(events["activity"], observed=True).transform("mean") >= 0.3


def settle_meanings(events: pd.DataFrame) -> dict[str, str]:
    """The activities to which the values give another meaning than their words do."""
    stays = events[~events["meaning"].isin(ASIDE)]
    following = stays.shift(-1).where(stays["visit"].diff(-1) == 0)
    has_arrived = stays["arrives"].groupby(stays["visit"]).cumsum() > stays["arrives"]
    facts = stays.assign(
        follows_arrival=has_arrived,
        lasts=has_lengths(stays),
        minutes=stays["end"] - stays["start"],
        abuts=following["start"] == stays["end"],
        then_waits=(following["meaning"] == "waiting") | (following["phase"] == ENDS),
    ).groupby("activity", observed=True)
    table = facts.agg(
        meaning=("meaning", "first"),
        starts=("start", "count"),
        lasts=("lasts", "any"),
        minutes=("minutes", "median"),
        abuts=("abuts", "mean"),
        then_waits=("then_waits", "mean"),
        follows_arrival=("follows_arrival", "mean"),
    )
    begun = set(table["meaning"][table["starts"] > 0])
    settled = {}
    for row in table.itertuples():
        named = any(map(str.isalpha, row.Index))
        is_within = row.follows_arrival > 1 - _SOMETIMES
        # A wait does not end in a wait, so what does is a step.
        ends_in_a_wait = is_within and row.then_waits > _SOMETIMES
        if row.meaning == UNKNOWN and named and (row.lasts or ends_in_a_wait):
            settled[row.Index] = STEP
        elif row.meaning in ("arrived", "left") and row.lasts and named:
            fills_the_wait = row.abuts > 0.9 and not (is_within and row.meaning == "arrived")
            is_status = row.Index.endswith("ed") or fills_the_wait or row.minutes > _AT_THE_DESK
            settled[row.Index] = row.meaning if is_status else words.PASSIVE
        elif row.meaning in STEPS and not row.starts:
            settled[row.Index] = "waiting"  # it only closes the step before
        elif row.meaning in STEPS and row.minutes == 0 and table["lasts"].any():
            is_moment = not row.lasts and row.meaning != "provider"
            settled[row.Index] = "ignore" if is_moment else row.meaning
    called = table[table["meaning"] == CALLED].sort_values("starts", kind="stable")
    for row in called.itertuples():
        is_intake = "room" in row.Index and row.then_waits > 0.5 and "nurse" not in begun
        settled[row.Index] = "nurse" if is_intake else "waiting"
    if "provider" not in begun:
        settled |= dict.fromkeys(_last_called(stays), "provider")
    return settled


def _last_called(events: pd.DataFrame) -> list[str]:
    """Of "Roomed" and then "In progress", the second is the consultation."""
    called = events[(events["meaning"] == CALLED) & events["start"].notna()]
    last = called.drop_duplicates("visit", keep="last")["activity"].value_counts()
    return list(last.index[last > called["activity"].value_counts()[last.index] / 2])


def steps_of(events: pd.DataFrame) -> pd.DataFrame:
    """A step without an end of its own lasts until the next event."""
    events = events[~events["meaning"].isin(ASIDE) & events[["start", "end"]].notna().any(axis=1)]
    events = _without_repeats(events.assign(lasts=has_lengths(events)))
    following = events[["at", "meaning"]].shift(-1).where(events["visit"].diff(-1) == 0)
    is_open = ~events["lasts"] & events["start"].notna() & ~(events["end"] > events["start"])
    if events["lasts"].any():
        is_open &= events["end"].isna()
    shows_waits = (events["meaning"].isin(STEPS) & (following["meaning"] == "waiting")).any()
    steps = events.assign(
        end=events["end"].mask(is_open, following["at"]),
        hides_a_wait=is_open & following["meaning"].isin(STEPS) & (not shows_waits),
    )
    return steps[steps["meaning"].isin(STEPS)]


def _without_repeats(events: pd.DataFrame) -> pd.DataFrame:
    """A status that is set twice lasts from the first time, unless someone else takes over."""
    who, who_before = events["who"], events["who"].shift()
    handover = who.notna() & who_before.notna() & (who != who_before)
    still_set = ~events["lasts"] & events["end"].shift().isna()
    return _merged(events, _as_before(events, "visit", "activity") & still_set & ~handover)


def arrivals(events: pd.DataFrame) -> pd.Series:
    """By visit. In a log that never says "Arrived", a visit may begin with "Waiting"."""
    said = events["arrives"]
    if not said.any():
        stays = events[~events["meaning"].isin(ASIDE)].drop_duplicates("visit")
        said = events.index.isin(stays.index[stays["meaning"] == "waiting"])
    return events[said].groupby("visit")["at"].min()
