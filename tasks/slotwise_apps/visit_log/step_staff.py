"""Who does each activity, by its name and by the people whom the log names for it."""

from collections.abc import Mapping

import pandas as pd

from slotwise.files.questions import OpenQuestions, Question
from slotwise.text import shell
from slotwise_apps.visit_log.event_words import PASSIVE, STEP, stated_meaning
from slotwise_apps.visit_log.options import DONE_BY, STEP_MEANINGS

_SLACK = 1.0  # minutes by which rounding can make two steps overlap
_CLASHES = 0.1  # of an activity's steps: with more, the person named was not doing it
_ENOUGH = 20  # steps, for a lack of clashes to mean something


def main_activities(steps: pd.DataFrame, stated: Mapping[str, str], doubts: list[str]) -> list[str]:
    """Those that are a visit's consultation. Each kind of visit may have its own word for it."""
    meanings = _meanings(steps)
    by_word = list(meanings.index[meanings == "provider"])
    is_told = any(stated_meaning(stated, activity) for activity in by_word)
    if is_told or _share_of_visits(steps, by_word) >= 0.5:
        return _covering(steps, by_word)
    unstated = [activity for activity in meanings.index if not stated_meaning(stated, activity)]
    possible = [a for a in unstated if meanings[a] in ("provider", "nurse", STEP)] or unstated
    named = steps[steps["activity"].isin(possible)].dropna(subset="who")
    flag = shell.option("--step", "ACTIVITY=provider")
    if len(named):
        main = _of_the_busiest(named)
        theirs = named["who"].isin(named["who"][named["activity"] == main])
        if theirs.mean() < 0.8 or (meanings[main] == "nurse" and len(unstated) > 1):
            doubts.append(f"Those who do {main} count as the providers. If not, give {flag}.")
        return [main]
    common = [a for a in possible if meanings[a] == STEP and _share_of_visits(steps, [a]) >= 0.5]
    if len(unstated) <= 1 or len(common) == 1:
        return common or unstated
    text = (
        f"The log does not say which of {', '.join(unstated)} a provider does. Give {flag} for "
        "each that is theirs."
    )
    raise OpenQuestions(Question("--step", "status_word", text, a, STEP_MEANINGS) for a in unstated)


def _meanings(steps: pd.DataFrame) -> pd.Series:
    return steps.groupby("activity", observed=True)["meaning"].first()


def _share_of_visits(steps: pd.DataFrame, activities: list[str]) -> float:
    having = steps["visit"][steps["activity"].isin(activities)]
    return having.nunique() / max(steps["visit"].nunique(), 1)


def _covering(steps: pd.DataFrame, activities: list[str]) -> list[str]:
    """The commonest, and those that are mostly in visits without it."""
    covered, main = pd.Index([]), []
    for activity in sorted(activities, key=lambda name: -_share_of_visits(steps, [name])):
        visits = pd.Index(steps["visit"][steps["activity"] == activity].unique())
        if visits.isin(covered).mean() < 0.5:
            covered = covered.union(visits)
            main.append(activity)
    return main


def _of_the_busiest(named: pd.DataFrame) -> str:
    """Of the people who spend most time with patients, one at a time, the commonest activity."""
    groups = dict(list(named.groupby("activity", observed=True)))
    own = {name: rows for name, rows in groups.items() if _clashes(rows).mean() < 0.5} or groups
    work = pd.concat(own.values())
    minutes = work["end"] - work["start"]

    def weight(activity: str) -> tuple[float, int]:
        theirs = minutes[work["who"].isin(own[activity]["who"])].sum()
        return round(theirs / max(minutes.sum(), 1), 1), own[activity]["visit"].nunique()

    return max(own, key=weight)


def done_by(
    steps: pd.DataFrame, main: list[str], stated: Mapping[str, str]
) -> dict[str, str | None]:
    """For each activity, one of ``DONE_BY``, or None where only the queues can tell."""
    consultations = steps[steps["activity"].isin(main)]
    providers = consultations["who"].dropna().unique()
    nurses = steps["who"][steps["meaning"] == "nurse"].dropna().unique()
    usual_clashes = _clashes(consultations).mean()
    names_each = _names_each_step(steps)
    found: dict[str, str | None] = dict.fromkeys(main, "provider")
    for activity, own in steps[~steps["activity"].isin(main)].groupby("activity", observed=True):
        meaning, who = own["meaning"].iloc[0], own["who"].dropna()
        by = meaning if meaning in DONE_BY else None
        if not stated_meaning(stated, activity) and len(who) >= len(own) / 2:
            clashes = _clashes(pd.concat([consultations, own])).reindex(own.index).mean()
            hands_on = clashes <= usual_clashes + _CLASHES
            if who.isin(providers).mean() >= 0.8:
                # A name on all of a visit's rows says whose patient it is, not who did the step.
                telling = names_each or (meaning == STEP and len(own) >= _ENOUGH)
                by = "provider" if hands_on and telling else by
            elif meaning == STEP and who.isin(nurses).mean() >= 0.8:
                by = "nurse" if hands_on else None
            elif meaning not in ("nurse", "delay", PASSIVE) and who.isin(providers).mean() < 0.2:
                by = "resource" if hands_on or by else None
        found[activity] = by
    return found


def _names_each_step(steps: pd.DataFrame) -> bool:
    several = steps[steps["visit"].duplicated(keep=False)]
    return bool((several.groupby("visit")["who"].nunique(dropna=False) > 1).mean() > 0.2)


def _clashes(steps: pd.DataFrame) -> pd.Series:
    """For each step that is named and timed, whether its person has another at the same time."""
    steps = steps[["who", "start", "end"]].dropna().sort_values(["who", "start", "end"])
    by_person = steps.groupby("who", observed=True)
    next_start, last_end = by_person["start"].shift(-1), by_person["end"].shift()
    return (next_start < steps["end"] - _SLACK) | (steps["start"] < last_end - _SLACK)
