"""Turns a log with a row for each event, step or change of status into one with a row a visit."""

from dataclasses import replace

import pandas as pd

from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions, Question, collected
from slotwise.text import shell
from slotwise_apps.visit_log import event_steps, step_staff
from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log.event_columns import find_event_columns
from slotwise_apps.visit_log.event_rows import visit_rows
from slotwise_apps.visit_log.event_table import event_table
from slotwise_apps.visit_log.event_times import with_event_times
from slotwise_apps.visit_log.event_visits import number_visits
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import STEP_MEANINGS, FitOptions
from slotwise_apps.visit_log.step_columns import with_step_columns
from slotwise_apps.visit_log.steps import described
from slotwise_apps.visit_log.visits import Visits

_MOST_ACTIVITIES = 40  # a column with more may hold free text, so its values are never quoted
_SELDOM = 3  # visits


def by_visit(visits: Visits, log: Log, options: FitOptions, reading: Reading) -> Log:
    """The log with a row for each visit, and a pair of columns for each step that it shows."""
    found = None
    with collected(visits.questions):
        found = find_event_columns(log, options, reading)
    if found is None:
        return with_step_columns(log, options)
    if options.step_columns:
        raise InputError(f"{log.name} has a row for each event, so it takes no --step-columns.")
    log = _with_the_service_settled(visits, log, found.activity.header)
    log = with_event_times(log, found.stamp, found.end)
    with collected(visits.questions):
        events = number_visits(event_table(visits, log, found, options, reading), found.of_patients)
        events = _understood(events, visits, log, found.activity.header, options)
        steps = _with_staff(event_steps.steps_of(events), visits, options)
    if visits.questions:
        raise OpenQuestions(visits.questions)
    by_rows = visit_rows(log, found, events, steps, options)
    visits.remarks.append(
        f"The rows are events, named in {found.activity.header} and timed in "
        f"{found.stamp.header}. They make {by_rows.rows:,} visits.{_readings(events)}"
    )
    if len(steps):
        visits.remarks.append(described(steps))
    else:
        visits.doubts.append(
            f"No event in {found.activity.header} begins a step, so the log shows no durations. "
            f"If one does, give {shell.option('--step', 'WORD=provider')}."
        )
    return by_rows


def _with_the_service_settled(visits: Visits, log: Log, activity: str) -> Log:
    """Of two columns that could be the service, it is not the one that names the events."""
    for question in visits.questions:
        if question.option == "--service" and question.word is None:
            rivals = [header for header in question.choices if header not in ("", activity)]
            if len(rivals) == 1 and rivals[0] in log.others:
                visits.questions.remove(question)
                others = dict(log.others)
                service = others.pop(rivals[0])
                return replace(log, columns=log.columns | {"service": service}, others=others)
    return log


def _readings(events: pd.DataFrame) -> str:
    """How the words were taken that say whether a patient was seen."""
    absent = events[events["meaning"].isin(words.ABSENT)].drop_duplicates("activity")
    pairs = sorted(zip(absent["activity"], absent["meaning"], strict=True))
    return "".join(f" {word!r} is {meaning}." for word, meaning in pairs if word != meaning)


def _understood(
    events: pd.DataFrame, visits: Visits, log: Log, header: str, options: FitOptions
) -> pd.DataFrame:
    """In order, with starts and ends paired, and with a meaning for each. Or else a question."""
    events = event_steps.paired(_without_free_text(events, visits, options))
    settled = event_steps.settle_meanings(events)
    for activity, meaning in settled.items():
        if not words.stated_meaning(options.step_words, activity):
            events.loc[events["activity"] == activity, "meaning"] = meaning
    named = events[events["meaning"].isin([*words.STEPS, words.UNKNOWN])]
    if named["activity"].nunique() > _MOST_ACTIVITIES:
        text = f"The column {header!r} has too many different values to name steps (--activity)."
        raise OpenQuestions([column_question("activity", text, log.headers, header)])
    if unknown := sorted(named["text"][named["meaning"] == words.UNKNOWN].unique()):
        flags = " ".join(shell.option("--step", f"{word}=MEANING") for word in unknown)
        text = (
            f"The column {header!r} holds {', '.join(map(repr, unknown))}, whose meaning is "
            f"unknown. Give {flags}, with one of {', '.join(STEP_MEANINGS)}."
        )
        raise OpenQuestions(
            Question("--step", "status_word", text, w, STEP_MEANINGS) for w in unknown
        )
    return events


def _without_free_text(events: pd.DataFrame, visits: Visits, options: FitOptions) -> pd.DataFrame:
    """A name that hardly recurs may be a note about a patient, and must not reach the output."""
    named = events[events["meaning"].isin([*words.STEPS, words.UNKNOWN])]
    counts = named.groupby("activity", observed=True)["visit"].nunique()
    seldom = counts.index[(counts < _SELDOM) & (counts < 0.1 * events["visit"].nunique())]
    unnamed = [name for name in seldom if not words.stated_meaning(options.step_words, name)]
    rows = events["activity"].isin(unnamed)
    visits.left_out["steps", "an event whose name hardly recurs"] += int(rows.sum())
    return events.assign(meaning=events["meaning"].mask(rows, "ignore"))


def _with_staff(steps: pd.DataFrame, visits: Visits, options: FitOptions) -> pd.DataFrame:
    main = step_staff.main_activities(steps, options.step_words, visits.doubts)
    by = steps["activity"].astype(object).map(step_staff.done_by(steps, main, options.step_words))
    of_providers = steps["who"].isin(steps["who"][steps["activity"].isin(main)].dropna())
    until_next = steps.groupby("activity", observed=True)["hides_a_wait"].mean()
    if (until_next > 0.5).any():
        visits.doubts.append(
            f"The log does not say when {' or '.join(until_next.index[until_next > 0.5])} ends, "
            "so it lasts until the next step begins. If patients wait in between, it is too long."
        )
    return steps.assign(by=by, who=steps["who"].mask(of_providers & (by != "provider")))
