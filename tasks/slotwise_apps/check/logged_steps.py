"""A log's steps, each with its place in the case's terms."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from slotwise.text.names import name_key
from slotwise_apps.check import team
from slotwise_apps.check.hours import in_session
from slotwise_apps.check.recorded import mostly_known
from slotwise_apps.check.steps import follows_consultation, stated_steps, with_places
from slotwise_apps.estimation.samples import intake_minutes
from slotwise_apps.estimation.step_servers import DELAY, servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.case import TraditionalCase
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_COLUMNS = ["visit", "activity", "by", "who", "start", "end", "minutes", "kind"]


def logged_steps(
    case: TraditionalCase, visits: Visits, rows: pd.DataFrame
) -> tuple[pd.DataFrame, bool]:
    """Those of these rows, as ``Times`` has them; and whether they are all that the visits had."""
    listed = None if visits.steps is None else _listed(case, visits.steps, rows)
    if listed is None:
        steps = _intakes_and_consultations(rows, visits.resolution)
        servers = steps["by"]
    else:
        steps = steps_taken(rows.assign(day=rows["session"]), listed, visits.resolution)
        resources = dict(case.resolved(0).resources[1:])
        servers = servers_of(steps, resources).of_steps(steps)
    steps["kind"] = _kinds(case, steps, servers)
    return with_places(steps[_COLUMNS]), listed is not None


def _listed(case: TraditionalCase, steps: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame | None:
    """None if the consultations' ends are not logged, since no wait after one could be told."""
    visit = pd.Index(rows["visit"]).get_indexer(steps["visit"])
    steps = steps.assign(visit=visit)[visit >= 0].sort_values("visit", kind="stable")
    steps = steps.astype({"activity": object, "by": object, "who": object})
    steps = steps[rows["came"].to_numpy()[steps["visit"]]].reset_index(drop=True)
    is_consultation = steps["by"] == PROVIDER
    if not mostly_known(steps["end"][is_consultation]):
        return None
    for column in ("start", "end"):
        steps[column] = in_session(steps[column], rows["opens"].to_numpy()[steps["visit"]])
    named = team.in_case_spelling(case, steps["who"]) if team.differing_keys(case) else steps["who"]
    named = named.mask(steps["who"].isna(), rows["provider"].to_numpy()[steps["visit"]])
    steps["who"] = steps["who"].mask(is_consultation, named)
    is_timed = (steps["end"] - steps["start"]).groupby(steps["activity"]).transform(mostly_known)
    return steps[is_consultation | is_timed.astype(bool)]


def _intakes_and_consultations(rows: pd.DataFrame, resolution: float) -> pd.DataFrame:
    def both(of_intake: object, of_consultation: object, kind: type = float) -> np.ndarray:
        pairs: np.ndarray = np.empty((len(rows), 2), kind)
        pairs[:, 0], pairs[:, 1] = of_intake, of_consultation
        return pairs.ravel()

    columns = {
        "visit": both(rows.index, rows.index, int),
        "activity": both("intake", "consultation", object),
        "by": both(NURSE, PROVIDER, object),
        "who": pd.Series(both(None, rows["provider"], object), dtype=object),
        "start": both(rows["intake_start"], rows["start"]),
        "end": both(rows["intake_end"], rows["finished"]),
        "minutes": both(intake_minutes(rows, resolution), rows["minutes"]),
    }
    has_intake = rows["came"] & (rows["intake_end"] - rows["intake_start"]).notna()
    return pd.DataFrame(columns)[both(has_intake, rows["came"], bool)].reset_index(drop=True)


def _kinds(case: TraditionalCase, steps: pd.DataFrame, servers: pd.Series) -> pd.Series:
    """An activity is found in the case by its name, or by that of the server that ``fit`` finds.

    Failing that, it is the case's step that stands on the same side of the consultation, is no
    other activity, and is nearest in length. Failing that too, the case lacks it.
    """
    stated: dict[tuple[str, bool], float] = {}
    for visit in case.resolved(0).visits:
        for place, chances in stated_steps(visit).items():
            stated[place.kind, place.after] = visit.steps[min(chances)].duration.expectation
    names = {name_key(kind): kind for kind, _ in stated if kind not in (PROVIDER, DELAY)}

    def by_name(logged: pd.Series) -> pd.Series:
        found = {name: names.get(name_key(name)) for name in logged.dropna().unique()}
        return logged.map(found).astype(object)

    is_consultation = steps["by"] == PROVIDER
    kinds = by_name(steps["activity"])
    kinds = kinds.where(kinds.notna(), by_name(servers)).mask(is_consultation, PROVIDER)
    after = follows_consultation(steps["visit"], is_consultation)
    unknown = steps.assign(after=after, server=servers)[kinds.isna()]
    matches = _matches(unknown, stated, taken=set(kinds.dropna()))
    for activity, own in unknown.groupby("activity"):
        lacking = NURSE if own["server"].mode()[0] == NURSE else activity
        kinds[own.index] = matches.get(activity, lacking)
    return kinds


def _matches(
    unknown: pd.DataFrame, stated: dict[tuple[str, bool], float], taken: set[str]
) -> dict[Hashable, str]:
    """From activities to the case's kinds of step. The closest pair goes first, whatever its names.

    ``stated`` has the mean length of each kind, before and after the consultation.
    """
    pairs = []
    for activity, own in unknown.groupby("activity"):
        server, after = own["server"].mode()[0], own["after"].mode()[0]
        minutes = np.nan_to_num(own["minutes"].mean())
        for (kind, is_after), length in stated.items():
            if is_after == after:
                distance = kind != server, abs(length - minutes), -len(own)
                pairs.append((distance, activity, kind))
    matches: dict[Hashable, str] = {}
    for _, activity, kind in sorted(pairs):
        is_free = kind == DELAY or kind not in {*taken, *matches.values()}
        if is_free and activity not in matches:
            matches[activity] = kind
    return matches
