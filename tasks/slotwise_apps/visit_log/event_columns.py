"""Whether a log has a row for each event, and which of its columns say whose, what and when."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np
import pandas as pd

from slotwise.files.cells import text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log import headers
from slotwise_apps.visit_log.event_times import ends_in, event_times, stamps_in, with_event_times
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits

_SAMPLE = 2_000  # rows
_MOST_WORDS = 200
SEVERAL = 1.3  # values in a visit, on average, in a column that is about its events
_SOME = 1.05  # the same, where the header speaks of events
_ANY = 1.0  # and where its words or the user leave no doubt
_REPEATED = 0.7  # of the rows: more repeat their visit's word only if the id is not a visit's
_ONCE_A_VISIT = ("arrived", "left", *words.ABSENT)
_FORMER = re.compile(r"(from|old|prev|prior|former).*")


@dataclass(frozen=True)
class EventColumns:
    numbers: np.ndarray  # of each row's visit or patient, or -1
    of_patients: bool
    activity: Column
    lifecycle: Column | None  # says "start" or "complete"
    stamp: Column
    end: Column | None


class _Words:
    """A column that may name events."""

    def __init__(self, column: Column, log: Log, options: FitOptions) -> None:
        texts = list(map(text_of, column.values)) if len(column.values) <= _MOST_WORDS else []
        self.column = column
        self.counts = np.bincount(column.codes, minlength=len(texts))[: len(texts)]
        self.meanings = [word.meaning for word in words.read_words(texts, options.step_words)]
        self.is_named = column is log.columns.get("activity")
        self.is_headed = self.is_named or bool(headers.EVENT.fullmatch(letters(column.header)))
        self.known = self.share(set(words.MEANINGS) - {words.UNKNOWN})
        self.is_a_service = any(column is log.columns.get(role) for role in ("service", "category"))
        phases = self.counts[[words.bare_phase(text) is not None for text in texts]].sum()
        self.is_lifecycle = bool(phases > 0.7 * self.counts[list(map(bool, texts))].sum())

    def share(self, meanings: Iterable[str]) -> float:
        """Of the rows."""
        return self.counts[np.isin(self.meanings, list(meanings))].sum() / len(self.column.codes)

    @property
    def may_be_a_patient_s_events(self) -> bool:
        """Not just how visits turned out, or what kind they were."""
        course = ["arrived", "waiting", words.CALLED, *([] if self.is_a_service else words.STEPS)]
        return self.is_headed or self.is_lifecycle or self.share(course) > 0.1

    @property
    def is_surely_of_events(self) -> bool:
        has_both = min(self.share(["arrived"]), self.share(words.STEPS)) > 0.02
        return self.is_named or (self.is_headed and has_both)


def find_event_columns(log: Log, options: FitOptions, reading: Reading) -> EventColumns | None:
    """In a log of events, the rows of one visit differ both in a word and in a time."""
    if "" in (options.activity, options.timestamp):
        return None
    candidates = _columns_of_words(log, options)
    for numbers in filter(_repeats, (log.visit_numbers, log.patient_numbers) if candidates else ()):
        of_patients = numbers is log.patient_numbers
        least = _SOME if candidates[0].is_headed and not of_patients else SEVERAL
        least = _ANY if candidates[0].is_surely_of_events else least
        # A patient's rows are likelier to be several visits, so their words must tell more.
        possible = [it for it in candidates if it.may_be_a_patient_s_events or not of_patients]
        for stamp in stamps_in(log, options) if possible else ():
            sample = _Sample(log, numbers, stamp, least, options, reading)
            if not sample.varies(stamp):
                continue
            activity, lifecycle = _activity_and_lifecycle(possible, sample)
            if activity and (activity.is_named or sample.tells_a_story(activity, lifecycle)):
                end = next(filter(sample.varies, ends_in(log, stamp)), None)
                return EventColumns(numbers, of_patients, activity.column, lifecycle, stamp, end)
    _ask_for_what_is_lacking(log, candidates, options)
    return None


def values_in_a_visit(visit: np.ndarray, codes: np.ndarray) -> float:
    """How many different ones, on average."""
    pairs = visit.astype(np.int64) * (codes.max(initial=0) + 1) + codes
    return len(pd.unique(pairs)) / max(len(pd.unique(visit)), 1)


def picked(column: Column, rows: np.ndarray) -> Column:
    """These rows of a column, where -1 gives a blank."""
    codes, used = pd.factorize(np.where(rows < 0, -1, column.codes[rows]))
    return Column(column.header, ["" if at < 0 else column.values[at] for at in used], codes)


class _Sample:
    """All the rows of some ids, taken as visits by their id and day."""

    def __init__(
        self,
        log: Log,
        numbers: np.ndarray,
        stamp: Column,
        least: float,
        options: FitOptions,
        reading: Reading,
    ) -> None:
        known = np.flatnonzero(numbers >= 0)
        self.rows = known[pd.factorize(numbers[known])[0] % (len(known) // _SAMPLE + 1) == 0]
        self.least = least
        timed = with_event_times(log, stamp, None)
        columns = {role: picked(column, self.rows) for role, column in timed.columns.items()}
        few = Log(log.name, len(self.rows), log.delimiter, log.headers, columns)
        times = event_times(Visits(pd.DataFrame()), few, options, reading)
        keys = times[["day"]].assign(id=numbers[self.rows])
        if "session" in columns:
            keys["session"] = columns["session"].codes
        # A patient may have two appointments in a day, and a masked name is the same for all.
        due = times["scheduled"]
        several = due.groupby(_numbered(keys)).transform("nunique") > 1
        if numbers is log.patient_numbers or least > _ANY:
            keys["appointment"] = due.fillna(pd.Series(-1.0 - self.rows)).where(several)
        if times["start"].isna().mean() > 0.8:
            keys["row"] = self.rows
        self.visits = _numbered(keys)

    def varies(self, column: Column) -> bool:
        """Within a visit. A fact that only one of its rows gives does not."""
        own = picked(column, self.rows)
        filled = np.array([text_of(value) != "" for value in own.values])[own.codes]
        return values_in_a_visit(self.visits[filled], own.codes[filled]) > self.least

    def tells_a_story(self, activity: _Words, lifecycle: Column | None) -> bool:
        """If rows that share an id are several visits, "Completed" comes again and again."""
        codes = activity.column.codes[self.rows]
        once = np.isin(codes, np.flatnonzero(np.isin(activity.meanings, _ONCE_A_VISIT)))
        said = pd.DataFrame({"visit": self.visits, "word": codes})
        said["stage"] = lifecycle.codes[self.rows] if lifecycle else 0
        repeated = said.duplicated()
        return bool(repeated[once].sum() <= once.sum() / 2 and repeated.mean() < _REPEATED)


def _numbered(keys: pd.DataFrame) -> np.ndarray:
    return keys.groupby(list(keys), dropna=False).ngroup().to_numpy()


def _repeats(numbers: np.ndarray | None) -> TypeGuard[np.ndarray]:
    return numbers is not None and pd.Series(numbers[numbers >= 0]).duplicated().any()


def _columns_of_words(log: Log, options: FitOptions) -> list[_Words]:
    """The likeliest first."""
    roles = ("activity", "status", "service", "category", "room")
    columns = [log.columns[role] for role in roles if role in log.columns]
    columns += [c for header, c in log.others.items() if not _FORMER.fullmatch(letters(header))]
    likely = [
        found
        for found in (_Words(column, log, options) for column in columns)
        if found.is_headed or found.known >= 0.5 or found.column is log.columns.get("status")
    ]
    return sorted(likely, key=lambda it: (it.is_named, it.is_headed, it.known), reverse=True)


def _activity_and_lifecycle(
    candidates: list[_Words], sample: _Sample
) -> tuple[_Words | None, Column | None]:
    varying = [found for found in candidates if sample.varies(found.column)]
    if not varying:
        return None, None
    # A lifecycle may always say "complete", and beside one each visit may have just one activity.
    possible = [found for found in candidates if found in varying or found.is_headed]
    lifecycle = next((it for it in possible if it.is_lifecycle and not it.is_named), None)
    if lifecycle not in varying:
        possible = [found for found in possible if found in varying or found.is_named]
    activity = next((found for found in possible if found is not lifecycle), None)
    return (activity, lifecycle.column if lifecycle else None) if activity else (lifecycle, None)


def _ask_for_what_is_lacking(log: Log, candidates: list[_Words], options: FitOptions) -> None:
    """If the options, the words or the headers say that the rows are events."""
    stamped = any(headers.TIMESTAMP.fullmatch(letters(header)) for header in log.headers)
    own_facts = {"duration", "end", "status", "no_show", "attended", "cancelled"} & set(log.columns)
    seems = any(
        found.is_surely_of_events or (found.is_headed and stamped and not own_facts)
        for found in candidates
    )
    if log.questions or not (seems or options.timestamp):
        return
    lacking = "visit_id"
    if not candidates:
        lacking = "activity"
    elif not stamps_in(log, options):
        lacking = "timestamp"
    text = (
        f"{log.name} seems to have a row for each event, but no visit with several was found. Name "
        "the columns with --visit-id, --activity and --timestamp, or give "
        '--activity="" if each row is a visit.'
    )
    raise OpenQuestions([headers.column_question(lacking, text, log.headers)])
