"""Finds each visit's service in the case."""

import pandas as pd

from slotwise.errors import InputError
from slotwise.text.names import name_key
from slotwise_tasks.traditional.case import TraditionalCase

_MOST_UNKNOWN = 0.05  # of the appointments
_FEWEST_TO_NAME = 5  # a value in fewer rows could be a patient's name, in a column taken wrongly
_MOST_LISTED = 10


def with_services(case: TraditionalCase, rows: pd.DataFrame, doubts: list[str]) -> pd.DataFrame:
    """Sets ``service`` to the case's names, and ``named`` to whether that is the visit's own.

    A walk-in has no service if the case has no walk-ins.
    """
    booked, walking = case.columns(), list(case.walk_ins())
    logged = rows.get("service", pd.Series((booked or walking)[0], rows.index))

    def found(names: list[str], *forms: str) -> pd.Series:
        known = {name_key(name): name for name in names}
        spellings = {
            value: next(filter(None, (known.get(name_key(f.format(value))) for f in forms)), None)
            for value in logged.unique()
        }
        return logged.map(spellings).astype(object)

    # A walk-in's row may show the time of their arrival as an appointment.
    walk_in = rows["walk_in"] | found(walking, "{}", "{}_visit").notna() | (not booked)
    as_walk_in = found(walking, "{}", "{}_walk_in", "walk_in_{}")
    as_booked = found(booked, "{}", "{}_visit")
    if walking:
        pooled = [name for name in walking if name not in set(as_walk_in[walk_in])]
        as_walk_in = as_walk_in.where(as_walk_in.notna(), (pooled or walking)[0])
    if len(booked) == 1 and as_booked[~walk_in].isna().all():
        as_booked[:] = booked[0]
        if (~walk_in).any():
            doubts.append(f"Every appointment was taken as {booked[0]}, the case's one service.")
    service = as_walk_in.where(walk_in, as_booked)
    rows = rows.assign(walk_in=walk_in, service=service, named=service.notna())

    unknown = ~walk_in & service.isna()
    if not unknown.any():
        return rows
    listed = commonest(logged[unknown])
    if unknown.sum() > _MOST_UNKNOWN * (~walk_in).sum():
        raise InputError(
            f"The log books services that the case lacks: {listed}. The case books "
            f"{', '.join(booked)}. Add them to it, or name another column with --service."
        )
    lengths = pd.Series({name: case.resolved(0).visit(name).provider_minutes for name in booked})
    for name, minutes in rows["minutes"][unknown].groupby(logged[unknown]).mean().items():
        nearest = (lengths - (lengths.mean() if pd.isna(minutes) else minutes)).abs().idxmin()
        rows.loc[unknown & (logged == name), "service"] = nearest
    doubts.append(
        f"The case lacks some services of the log: {listed}. Each was simulated as the "
        "service that is nearest in length."
    )
    return rows


def commonest(values: pd.Series) -> str:
    """The values of a log's column with their counts, for a message."""
    counts = values.value_counts()
    common = counts[counts >= _FEWEST_TO_NAME].head(_MOST_LISTED)
    listed = [f"{name} ({count:,})" for name, count in common.items()]
    if len(common) < len(counts):
        listed.append(f"rare ones ({counts.sum() - common.sum():,})")
    return ", ".join(listed)
