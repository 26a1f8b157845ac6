"""Lays each visit's events side by side, as the columns of a log with a row for each visit."""

from dataclasses import replace
from datetime import date, datetime, time

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell
from slotwise.text.clock import DAY
from slotwise_apps.visit_log.event_columns import EventColumns, picked, values_in_a_visit
from slotwise_apps.visit_log.event_steps import arrivals
from slotwise_apps.visit_log.event_table import has_own_durations, staff_column
from slotwise_apps.visit_log.event_visits import ASIDE, outcomes
from slotwise_apps.visit_log.event_words import ABSENT, BOOKED, WALK_IN
from slotwise_apps.visit_log.headers import VISIT_ID
from slotwise_apps.visit_log.labels import display_names
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.step_columns import CONSULTATION, INTAKE, StepRoles, further_step
from slotwise_tasks.limits import MOST_STEPS

_OPTIONAL = ("date", "booked", "scheduled", "arrived", "provider")
_EVENT_ROLES = ("arrived", INTAKE.start, CONSULTATION.start)


def visit_rows(
    log: Log, found: EventColumns, events: pd.DataFrame, steps: pd.DataFrame, options: FitOptions
) -> Log:
    """The events' visits are numbered from 0, and each becomes the row of that number."""
    count = int(events["visit"].max()) + 1
    by_roles = _laid_out(steps)
    facts = _Facts(events, by_roles[CONSULTATION].index, count)
    spent = _spent_headers(log, found)
    columns = {role: facts.of(c) for role, c in log.columns.items() if c.header not in spent}
    others = {header: facts.of(c) for header, c in log.others.items() if header not in spent}

    due = facts.first(events["due"])
    if due.isna().all():
        due = _appointments_among(events, count)
    stays = events[~events["meaning"].isin(ASIDE)]
    begins = _by_visit(stays.groupby("visit")["at"].min(), count).fillna(facts.first(events["at"]))
    day = due.fillna(begins) // DAY if events["day"].any() else pd.Series(np.zeros(count))
    bookings = events[events["meaning"] == BOOKED].groupby("visit")["start"].min()
    booked = _by_visit(bookings // DAY, count)
    arrived = arrivals(events) + _shift("arrived", options)
    arrived = _by_visit(arrived.combine_first(events.groupby("visit")["arrived"].min()), count)
    made = {
        "date": _dates(found.stamp.header, day),
        "booked": _dates("the booking", booked.where((booked < day).any() & day.notna())),
        "scheduled": _times("the appointment", due, day),
        "arrived": _times("the arrival", arrived, day),
        "provider": _texts("the provider", _providers(log, facts, by_roles[CONSULTATION], count)),
    }
    for roles, own in by_roles.items():
        if len(own):
            own = own.set_index("visit").reindex(range(count))
            made = _step_columns(roles, own, day, options) | made
    for role, column in made.items():
        if any(value != "" for value in column.values) or role not in _OPTIONAL:
            columns[role] = replace(column, header=columns.get(role, column).header)
    columns["status"] = _status(log, found, events, columns.get("status"), count)

    further = [roles for roles in by_roles if roles not in (INTAKE, CONSULTATION)]
    patients = log.patient_numbers
    return replace(
        log,
        rows=count,
        headers=[header for header in log.headers if header not in spent],
        columns=columns,
        others=others,
        visit_numbers=np.arange(count),
        patient_numbers=None if patients is None else facts.numbers(patients),
        step_times=[role for roles in further for role in (roles.start, roles.end)],
    )


def _shift(role: str, options: FitOptions) -> float:
    """In minutes. Events have one clock, so a role with no ``--shift`` takes that of another."""
    stated = [options.shifts[other] for other in _EVENT_ROLES if other in options.shifts]
    return 60 * stated[0] if stated and role not in options.shifts else 0


class _Facts:
    """What is true of a whole visit may be on just one of its rows. The consultation's is first."""

    def __init__(self, events: pd.DataFrame, consultations: pd.Index, count: int) -> None:
        doubtful = np.where(events.index.isin(consultations), 0, 1 + events["meaning"].isin(ASIDE))
        self.visits = events["visit"].iloc[np.argsort(doubtful, kind="stable")]
        self.count = count

    def rows(self, filled: np.ndarray) -> np.ndarray:
        """For each visit, the first row that is filled, or -1."""
        visits = self.visits[filled[self.visits.index]].drop_duplicates()
        rows = np.full(self.count, -1)
        rows[visits] = visits.index
        return rows

    def of(self, column: Column) -> Column:
        return picked(column, self.rows(column.filled()))

    def numbers(self, numbers: np.ndarray) -> np.ndarray:
        rows = self.rows(numbers >= 0)
        return np.where(rows < 0, -1, numbers[rows])

    def first(self, values: pd.Series) -> pd.Series:
        return _by_visit(values[self.visits.index].groupby(self.visits).first(), self.count)


def _by_visit(values: pd.Series, count: int) -> pd.Series:
    return values.reindex(range(count))


def _spent_headers(log: Log, found: EventColumns) -> set[str]:
    """Of the columns that are about events, and have no value for a whole visit."""
    roles = ["start", "end", *(["duration"] if has_own_durations(log, found) else [])]
    columns = [found.activity, found.lifecycle, staff_column(log)]
    columns += map(log.columns.get, roles)
    ids = [] if found.of_patients else [h for h in log.headers if VISIT_ID.fullmatch(letters(h))]
    return {*ids, *(column.header for column in columns if column)}


def _laid_out(steps: pd.DataFrame) -> dict[StepRoles, pd.DataFrame]:
    """The first consultation, the first nurse's step before it, and then the rest in turn."""
    by_provider = steps["by"] == "provider"
    consulted = by_provider.groupby(steps["visit"]).cumsum()
    is_first = by_provider & (consulted == 1)
    nursed = (steps["by"] == "nurse") & (consulted == 0)
    is_intake = nursed & (nursed.groupby(steps["visit"]).cumsum() == 1)
    rest = steps[~is_first & ~is_intake]
    turns = rest.groupby(rest.groupby("visit").cumcount())
    further = {further_step(turn): own for turn, own in turns if turn < MOST_STEPS}
    return {INTAKE: steps[is_intake], CONSULTATION: steps[is_first], **further}


def _step_columns(
    roles: StepRoles, steps: pd.DataFrame, day: pd.Series, options: FitOptions
) -> dict[str, Column]:
    shift = _shift(INTAKE.start if roles is INTAKE else CONSULTATION.start, options)
    name = {INTAKE: "the intake", CONSULTATION: "the consultation"}.get(roles, "a step")
    return {
        roles.start: _times(f"{name}'s start", steps["start"] + shift, day),
        roles.end: _times(f"{name}'s end", steps["end"] + shift, day),
        roles.activity: _texts(name, steps["activity"]),
        roles.by: _texts(name, steps["by"]),
        roles.who: _texts(name, steps["who"]),
    }


def _appointments_among(events: pd.DataFrame, count: int) -> pd.Series:
    """ "Scheduled" at a round time, close to the visit, is the appointment and not its booking."""
    booked = events["meaning"] == BOOKED
    due = _by_visit(events[booked].groupby("visit")["start"].max(), count)
    begins = _by_visit(events[~booked].groupby("visit")["at"].min(), count)
    close = ((due - begins).dropna().abs() < 120).mean() > 0.8
    return due if close and (due.dropna() % 5 == 0).mean() > 0.9 else due * np.nan


def _providers(log: Log, facts: _Facts, consultations: pd.DataFrame, count: int) -> pd.Series:
    """Who gave the consultation, or else whose patient it was. A receptionist is neither."""
    consulting = _by_visit(consultations.set_index("visit")["who"].astype(object), count)
    column = log.columns.get("provider") or staff_column(log)
    if column is None:
        return consulting
    names = pd.Series(display_names(column), dtype=object)
    if consulting.count() >= len(consultations) / 2 > 0:
        known = names.isin(consulting.dropna())
        if not known.any():  # the two columns name people differently
            return facts.first(names)
        names = names.where(known)
    return consulting.where(consulting.notna(), facts.first(names))


def _status(
    log: Log, found: EventColumns, events: pd.DataFrame, own: Column | None, count: int
) -> Column:
    """A column with each visit's status is believed, unless an event tells more."""
    outcome = outcomes(events, count)
    if own is None:
        return _texts(found.activity.header, pd.Series(outcome))
    rows = events.index[log.columns["status"].filled()[events.index]]
    visit, codes = events["visit"][rows].to_numpy(), log.columns["status"].codes[rows]
    believed = own.filled() & ~np.isin(outcome, [*ABSENT, WALK_IN])
    if values_in_a_visit(visit, codes) > 1:  # then it is each step's
        believed &= _by_visit(pd.Series(codes).groupby(visit).nunique(), count).to_numpy() == 1
    cells = np.array(own.values, object)[own.codes]
    return _texts(own.header, pd.Series(np.where(believed, cells, outcome)))


def _texts(header: str, values: pd.Series) -> Column:
    codes, texts = pd.factorize(values, use_na_sentinel=False)
    return Column(header, ["" if pd.isna(text) else text for text in texts], codes)


def _dates(header: str, days: pd.Series) -> Column:
    codes, distinct = pd.factorize(days.fillna(0))
    return Column(header, [_date_text(day) for day in distinct], codes)


def _date_text(day: float) -> str:
    return date.fromordinal(int(day)).isoformat() if day > 0 else ""


def _times(header: str, minutes: pd.Series, day: pd.Series) -> Column:
    """Times of day, which repeat and so are quick to read. One on another day has its date."""
    on_the_day = (minutes // DAY == day) | (day == 0)
    seconds = (60 * minutes.mask(on_the_day, minutes % DAY)).round()
    codes, distinct = pd.factorize(seconds.fillna(-1).astype(np.int64))
    return Column(header, [_time_cell(second) for second in distinct.tolist()], codes)


def _time_cell(seconds: int) -> Cell:
    if seconds < 0:
        return ""
    day, second = divmod(seconds, 60 * DAY)
    clock = time(second // 3600, second // 60 % 60, second % 60)
    return datetime.combine(date.fromordinal(day), clock) if day else clock
