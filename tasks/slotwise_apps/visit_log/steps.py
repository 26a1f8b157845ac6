"""``Visits.steps``, from the pairs of time columns of a log with a row for each visit."""

import numpy as np
import pandas as pd

from slotwise.text.clock import DAY
from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.durations import LONGEST
from slotwise_apps.visit_log.heaps import in_heaps
from slotwise_apps.visit_log.labels import display_names
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import DONE_BY, FitOptions
from slotwise_apps.visit_log.step_columns import CONSULTATION, INTAKE, StepRoles, further_step
from slotwise_apps.visit_log.step_staff import done_by
from slotwise_apps.visit_log.visits import Visits

_RARE = 0.01  # of the visits: further steps in fewer are slips, or too few to matter
_HEAP = 0.005  # of the steps: fewer that end together hardly move an estimate
_USUAL = {INTAKE: (words.INTAKE, "nurse"), CONSULTATION: (words.CONSULTATION, "provider")}
_COLUMNS = ["visit", "activity", "by", "who", "start", "end"]


def add_steps(visits: Visits, log: Log, options: FitOptions) -> None:
    """Once the frame is sifted. The further steps' times leave it."""
    pairs = [further_step(number) for number in range(len(log.step_times) // 2)]
    frame = visits.frame[status.came(visits.frame)]
    visits.frame = visits.frame.drop(columns=log.step_times, errors="ignore")
    tables = [_table(frame, log, roles) for roles in pairs]
    further = [
        table
        for roles, table in zip(pairs, tables, strict=True)
        if roles.by in log.columns or _is_apart(table, frame, roles, visits, log)
    ]
    count = sum(map(len, further))
    if not count or count < _RARE * len(frame):
        visits.left_out["steps", "in too few visits to matter"] += count
        return
    firsts = [_table(frame, log, INTAKE), _table(frame, log, CONSULTATION)]
    sifted = _sifted(pd.concat(further, ignore_index=True), frame, visits, options)
    steps = pd.concat([*firsts, sifted], ignore_index=True)
    if CONSULTATION.by not in log.columns:
        steps["by"] = steps["activity"].map(_done_by(steps, frame, options))
    if "provider" in frame:
        unnamed = (steps["by"] == "provider") & steps["who"].isna()
        steps["who"] = steps["who"].mask(unnamed, steps["visit"].map(frame["provider"]))
    consulted = steps["visit"].map(frame.get("start", {}))
    steps["at"] = steps["start"].fillna(steps["end"]).fillna(consulted)
    visits.steps = steps.sort_values(["visit", "at", "end"], ignore_index=True)[_COLUMNS]
    if CONSULTATION.by not in log.columns:
        visits.remarks.append(described(visits.steps))


def described(steps: pd.DataFrame) -> str:
    kinds = steps.drop_duplicates("activity").sort_values("activity")
    parts = (
        f"{activity} (by a {by})" if by in DONE_BY[:3] else activity
        for activity, by in zip(kinds["activity"], kinds["by"], strict=True)
    )
    return f"The steps are {', '.join(parts)}. To change one, give --step."


def _table(frame: pd.DataFrame, log: Log, roles: StepRoles) -> pd.DataFrame:
    """A row for each visit that has this step."""

    def names(role: str, default: str | None = None) -> np.ndarray:
        if role not in log.columns:
            return np.full(len(frame), default, object)
        return display_names(log.columns[role])[frame.index]

    times = frame.reindex(columns=[roles.start, roles.end]).set_axis(["start", "end"], axis=1)
    activity, by = _USUAL.get(roles, (None, None))
    table = times.assign(
        visit=frame.index,
        activity=names(roles.activity, activity),
        by=names(roles.by, by),
        who=frame.get("provider") if roles is CONSULTATION else names(roles.who),
    )
    if roles.by in log.columns:  # made from events, which say whether the step was taken
        return table[table["activity"].notna()]
    return table[times.notna().any(axis=1) | (roles is CONSULTATION and "start" in frame)]


def _is_apart(
    table: pd.DataFrame, frame: pd.DataFrame, roles: StepRoles, visits: Visits, log: Log
) -> bool:
    """A pair that spans the consultation, such as the time in a room, is not a step."""
    visit = frame.reindex(table.index, columns=["start", "end"])
    shared = np.minimum(table["end"], visit["end"]) - np.maximum(table["start"], visit["start"])
    elsewhen = (table["start"] - visit["start"]).abs() > LONGEST
    if len(table) and ((shared > 1) | elsewhen).mean() <= 0.5:
        return True
    visits.unused += [log.header_of(roles.start), log.header_of(roles.end)]
    return False


def _sifted(
    steps: pd.DataFrame, frame: pd.DataFrame, visits: Visits, options: FitOptions
) -> pd.DataFrame:
    """Blank the times that cannot be right. The step still counts as taken."""
    minutes = steps["end"] - steps["start"]
    far = (steps["start"] - steps["visit"].map(frame.get("start", {}))).abs() > DAY / 2
    closed = _closed_together(steps) & (options.filled_times != "keep")
    if closed.any() and not options.filled_times:
        visits.doubts.append(
            f"{closed.sum():,} steps end at one time of day, too many for chance, so those ends "
            "are not used. If they are real, give --filled-times keep."
        )
    faults = {
        "a step is far from the rest of its visit": (far, ["start", "end"]),
        "a step ends before it starts": (~far & (minutes < 0), ["end"]),
        f"a step lasts over {LONGEST / 60:g} hours": (~far & (minutes > LONGEST), ["end"]),
        "a step was closed by a machine": (~far & closed & minutes.between(0, LONGEST), ["end"]),
        "a step lacks its start or its end": (~far & minutes.isna(), []),
    }
    for reason, (rows, times) in faults.items():
        visits.left_out["the steps' durations", reason] += int(rows.sum())
        steps.loc[rows, times] = np.nan
    return steps


def _closed_together(steps: pd.DataFrame) -> pd.Series:
    """Steps that nobody ended may all be closed at one hour, which makes them far too long."""
    clock = np.floor(steps["end"].to_numpy()) % DAY
    heaped = in_heaps(clock, np.zeros(len(steps), bool), (), _HEAP)
    minutes = steps["end"] - steps["start"]
    length = minutes / minutes.groupby(steps["activity"]).transform("median")
    return heaped & (length.groupby(clock).transform("median") > 2)


def _done_by(
    steps: pd.DataFrame, frame: pd.DataFrame, options: FitOptions
) -> dict[str, str | None]:
    """A step that names nobody may be the work of the visit's provider."""
    meanings = {
        activity: words.read_word(activity, options.step_words).meaning
        for activity in steps["activity"].unique()
    }
    meaning = steps["activity"].map(meanings).replace(words.UNKNOWN, words.STEP)
    visit = frame.reindex(steps["visit"], columns=["day", "provider"]).set_axis(steps.index)
    dated = {time: steps[time] + DAY * visit["day"] for time in ("start", "end")}
    who = steps["who"].where(steps["who"].notna(), visit["provider"])
    if steps["who"][steps["activity"] != words.CONSULTATION].notna().any():
        who = steps["who"]
    judged = steps.assign(meaning=meaning, who=who, **dated)
    return done_by(judged, [words.CONSULTATION], options.step_words)
