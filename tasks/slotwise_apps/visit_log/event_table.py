"""A log's events as a table: whose each is, what it means, when it was, and who did it."""

import numpy as np
import pandas as pd

from slotwise.files.cells import text_of
from slotwise.files.options import Reading
from slotwise.text.clock import DAY
from slotwise_apps.visit_log import durations
from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log.event_columns import SEVERAL, EventColumns, values_in_a_visit
from slotwise_apps.visit_log.event_times import event_times
from slotwise_apps.visit_log.event_visits import ARRIVALS
from slotwise_apps.visit_log.labels import display_names
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.step_columns import STAFF, holds
from slotwise_apps.visit_log.visits import Visits

_OF_A_STATUS = {"attended": "left"}  # the other meanings of ``--status-word`` are an event's too


def staff_column(log: Log) -> Column | None:
    """One that says who did each step, beside or in place of the visit's provider."""
    headed = (column for header, column in log.others.items() if STAFF.fullmatch(letters(header)))
    return next((column for column in headed if holds(column, "provider", log)), None)


def event_table(
    visits: Visits, log: Log, found: EventColumns, options: FitOptions, reading: Reading
) -> pd.DataFrame:
    """Labelled by the log's rows. Times are minutes since the day before day 1, if there are days.

    ``at`` is the best guess at a row's time, and ``due`` is the time of its appointment.
    """
    times = event_times(visits, log, options, reading)
    ids = pd.Series(found.numbers, dtype=np.int64)
    known = ids >= 0
    visits.left_out["everything", "an event of no visit"] += int((~known).sum())
    if "session" in log.columns and times["day"].isna().all():
        ids = ids * len(log.columns["session"].values) + log.columns["session"].codes
    day = times["day"].fillna(times["day"].groupby(ids).transform("min")).fillna(0)
    events = _words(found, options).assign(id=ids, day=day)
    for name, role in {"due": "scheduled", "arrived": "arrived", "start": "start"}.items():
        events[name] = DAY * day + times[role]
    overnight = events.groupby(["id", "day"])["start"].transform("max") - events["start"]
    next_day = DAY * ((overnight > 0.7 * DAY) & (times["start"] >= 0) & (overnight < DAY))
    events["start"] += next_day
    events["end"] = DAY * day + next_day + times["end"]
    if has_own_durations(log, found):
        events["end"] = events["start"] + _durations(visits, log, options, reading)
    events["at"] = events["start"].fillna(events["end"]).fillna(events["due"])
    events["at"] = events["at"].fillna((DAY * day + DAY / 2).where(day > 0))
    staff = staff_column(log) or log.columns.get("provider")
    events["who"] = pd.Categorical(display_names(staff) if staff else [None] * log.rows)
    events["content"] = _content(log, events)
    return events.assign(arrives=events["meaning"].isin(ARRIVALS))[known]


def _content(log: Log, events: pd.DataFrame) -> np.ndarray:
    """A number for what each row says. It orders visits that begin together, however listed."""
    content = events[["activity", "at", "end", "due", "who"]].copy()
    if service := log.columns.get("service"):
        content["service"] = pd.Categorical(list(map(text_of, service.values)))[service.codes]
    return pd.util.hash_pandas_object(content, index=False).to_numpy()


def has_own_durations(log: Log, found: EventColumns) -> bool:
    """Whether the column of durations is about the steps, in place of their ends."""
    if "duration" not in log.columns or "end" in log.columns:
        return False
    return values_in_a_visit(found.numbers, log.columns["duration"].codes) > SEVERAL


def _durations(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> pd.Series:
    timed = Visits(pd.DataFrame(index=range(log.rows)), doubts=visits.doubts)
    durations.add_durations(timed, log, options, reading)
    return timed.frame.get("minutes", np.nan)


def _words(found: EventColumns, options: FitOptions) -> pd.DataFrame:
    stated = {word: _OF_A_STATUS.get(means, means) for word, means in options.status_words.items()}
    texts = list(map(text_of, found.activity.values))
    read = words.read_words(texts, stated | dict(options.step_words))
    table = pd.DataFrame(read).assign(text=texts)
    table.loc[table["text"] == "", "meaning"] = "ignore"
    codes = found.activity.codes
    if found.lifecycle:
        phases = [words.bare_phase(text_of(cell)) for cell in found.lifecycle.values]
        table = table.merge(pd.Series(phases, name="stage", dtype=object), how="cross")
        codes = codes.astype(np.int64) * len(phases) + found.lifecycle.codes
        table = _with_lifecycle(table)
    types = dict.fromkeys(("activity", "text", "phase"), "category")
    table = table.astype(types | {"meaning": pd.CategoricalDtype(words.MEANINGS)})
    return table.take(codes).reset_index(drop=True)


def _with_lifecycle(table: pd.DataFrame) -> pd.DataFrame:
    stage = table.pop("stage")
    phased = stage.isin([words.BEGINS, words.ENDS]) & (table["phase"] == "")
    phased &= table["meaning"].isin([*words.STEPS, words.UNKNOWN, words.CALLED, "arrived"])
    aside = stage.isin(["waiting", "ignore"]) & ~table["meaning"].isin(
        [words.BOOKED, *words.ABSENT]
    )
    return table.assign(
        phase=table["phase"].mask(phased, stage),
        meaning=table["meaning"].mask(aside, stage),
        activity=table["activity"].mask(aside, stage),
    )
