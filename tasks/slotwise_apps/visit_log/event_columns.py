"""Whether a log has a row for each event, and which of its columns say whose, what and when."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from slotwise.files.cells import text_of
from slotwise.files.options import Reading
from slotwise.files.questions import OpenQuestions
from slotwise_apps.visit_log import event_words, headers, times
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.visits import Visits

_SAMPLE = 2_000  # rows
_MOST_WORDS = 200
_SEVERAL = 1.3  # values in a visit, on average, in a column that is about its events
_SOME = 1.05  # the same, where the header says so too
_NUMBERED = re.compile(
    r".*(ticket|token|queue|visit|encounter|case|appointment|appt|tracker|attendance|episode|trace)"
    r"(id|uuid|no|num|nr|number|ref|key|code)?|ref(erence)?|pid|eid"
)
_FORMER = re.compile(r"(from|old|prev|prior|former).*")
_CLOCK = re.compile(r"\d[:.h]\d\d|\d{4}")


@dataclass(frozen=True)
class EventColumns:
    numbers: np.ndarray  # of each row's visit or patient, or -1
    of_patients: bool
    activity: Column
    stamp: Column
    lifecycle: Column | None  # says "start" or "complete"
    id_header: str | None  # if the numbers are from one of the log's other columns


def find_event_columns(log: Log, options: FitOptions, reading: Reading) -> EventColumns | None:
    """In a log of events, the rows of one visit differ both in a word and in a time."""
    if "" in (options.activity, options.timestamp):
        return None
    words = _columns_of_words(log, options)
    for numbers, id_header in _numberings(log) if words else ():
        of_patients = numbers is log.patient_numbers
        rows = _whole_visits(numbers)
        for stamp in _columns_of_times(log, options):
            visit = _visits_of_sample(log, rows, numbers, stamp, options, reading)
            least = _SOME if _names_events(words[0], options) and not of_patients else _SEVERAL
            if not options.activity and values_in_a_visit(visit, stamp.codes[rows]) < least:
                continue
            varying = [c for c in words if values_in_a_visit(visit, c.codes[rows]) >= least]
            if found := _activity_and_lifecycle(varying, words, options):
                return EventColumns(numbers, of_patients, found[0], stamp, found[1], id_header)
    _ask_for_what_is_lacking(log, words, options)
    return None


def values_in_a_visit(visit: np.ndarray, codes: np.ndarray) -> float:
    """How many different ones, on average."""
    pairs = visit.astype(np.int64) * (codes.max(initial=0) + 1) + codes
    return len(pd.unique(pairs)) / max(len(pd.unique(visit)), 1)


def event_times(
    visits: Visits, log: Log, stamp: Column, options: FitOptions, reading: Reading
) -> pd.DataFrame:
    """Each row's ``day`` and times, read as a visit's are. Its event's own time is ``start``."""
    roles = ("date", "scheduled", "arrived", "end")
    columns = {r: c for r, c in log.columns.items() if r in roles and c.header != stamp.header}
    # An event may well be on another day than its visit, so the date is not to be questioned.
    date = columns["date"].header if "date" in columns else None
    as_logged = replace(options, date=date, shifts={})
    timed = replace(visits, frame=pd.DataFrame(index=range(log.rows)))
    times.add_times(timed, replace(log, columns=columns | {"start": stamp}), as_logged, reading)
    return timed.frame.reindex(columns=["day", "scheduled", "arrived", "start", "end"])


def picked(column: Column, rows: np.ndarray) -> Column:
    """These rows of a column, where -1 gives a blank."""
    codes, used = pd.factorize(np.where(rows < 0, -1, column.codes[rows]))
    return Column(column.header, ["" if at < 0 else column.values[at] for at in used], codes)


def _numberings(log: Log) -> Iterable[tuple[np.ndarray, str | None]]:
    """The ways of telling whose a row is, the likeliest first, in which some rows share one."""
    found = [(log.visit_numbers, None)] + [
        (np.where(column.filled(), column.codes, -1), header)
        for header, column in log.others.items()
        if _NUMBERED.fullmatch(letters(header))
    ]
    for numbers, header in [*found, (log.patient_numbers, None)]:
        if numbers is not None and (numbers >= 0).sum() > _SOME * len(pd.unique(numbers)):
            yield numbers, header


def _whole_visits(numbers: np.ndarray) -> np.ndarray:
    """The rows of every so-manieth number, which are enough to judge by."""
    known = np.flatnonzero(numbers >= 0)
    order = pd.factorize(numbers[known])[0]
    return known[order % (len(known) // _SAMPLE + 1) == 0]


def _visits_of_sample(
    log: Log,
    rows: np.ndarray,
    numbers: np.ndarray,
    stamp: Column,
    options: FitOptions,
    reading: Reading,
) -> np.ndarray:
    """A number for each id and day. A row without a time is alone."""
    columns = {role: picked(column, rows) for role, column in log.columns.items()}
    sample = Log(log.name, len(rows), log.delimiter, log.headers, columns)
    frame = event_times(Visits(pd.DataFrame()), sample, picked(stamp, rows), options, reading)
    keys = {"id": numbers[rows], "day": frame["day"]}
    if "session" in columns:
        keys["session"] = columns["session"].codes
    if numbers is log.patient_numbers and frame["scheduled"].notna().mean() > 0.9:
        keys["appointment"] = frame["scheduled"]  # one patient may have two in a day
    if frame["start"].notna().mean() < 0.5 or (frame["day"].isna().all() and _is_patients(keys)):
        return np.arange(len(rows))
    return pd.DataFrame(keys).groupby(list(keys), dropna=False).ngroup().to_numpy()


def _is_patients(keys: dict[str, np.ndarray]) -> bool:
    """Without days, rows that share an id may be a patient's many visits."""
    return "session" not in keys and len(keys["id"]) > 50 * len(pd.unique(keys["id"]))


def _columns_of_times(log: Log, options: FitOptions) -> list[Column]:
    if options.timestamp:
        return [log.columns["timestamp"]] if "timestamp" in log.columns else []
    roles = ("timestamp", "start", "date", "booked", "arrived", "scheduled")
    found = [log.columns[role] for role in roles if role in log.columns]
    others = [c for c in log.others.values() if _CLOCK.search(" ".join(map(str, c.values[:9])))]
    others.sort(key=lambda column: not headers.TIMESTAMP.fullmatch(letters(column.header)))
    first = [column for column in found if column is log.columns.get("start")]
    return [
        *first,
        *others,
        *(column for column in found if column is not log.columns.get("start")),
    ]


def _names_events(column: Column, options: FitOptions) -> bool:
    return bool(options.activity or headers.EVENT.fullmatch(letters(column.header)))


def _columns_of_words(log: Log, options: FitOptions) -> list[Column]:
    """Those that may name events, the likeliest first."""
    roles = ("activity", "status", "service", "category", "room")
    columns = [*(log.columns[role] for role in roles if role in log.columns), *log.others.values()]
    ranked = []
    for column in columns:
        named = column is log.columns.get("activity")
        headed = named or headers.EVENT.fullmatch(letters(column.header)) is not None
        if _FORMER.fullmatch(letters(column.header)) and not named:
            continue
        known = _share_of_known_words(column, options)
        if headed or known >= 0.5 or column is log.columns.get("status"):
            ranked.append(((named, headed, known), column))
    return [column for _, column in sorted(ranked, key=lambda entry: entry[0], reverse=True)]


def _share_of_known_words(column: Column, options: FitOptions) -> float:
    if len(column.values) > _MOST_WORDS:
        return 0.0
    words = event_words.read_words(list(map(text_of, column.values)), options.step_words)
    known = np.array([word.meaning != event_words.UNKNOWN for word in words])
    return float(known[column.codes].mean())


def _is_lifecycle(column: Column) -> bool:
    if len(column.values) > _MOST_WORDS:
        return False
    phased = column.mapped(lambda cell: event_words.bare_phase(text_of(cell)) is not None, bool)
    return bool(phased.sum() > 0.7 * column.filled().sum())


def _activity_and_lifecycle(
    varying: list[Column], words: list[Column], options: FitOptions
) -> tuple[Column, Column | None] | None:
    lifecycles = [
        column
        for column in words
        if (_is_among(column, varying) or _names_events(column, FitOptions()))
        and _is_lifecycle(column)
    ]
    # Beside a lifecycle, each visit may have just the one activity.
    beside = [c for c in words if lifecycles and varying and _names_events(c, FitOptions())]
    activities = [column for column in [*varying, *beside] if not _is_among(column, lifecycles)]
    if options.activity:
        activities = words[:1]
    if activities:
        return activities[0], next((c for c in lifecycles if c is not activities[0]), None)
    return (varying[0], None) if varying else None


def _ask_for_what_is_lacking(log: Log, words: list[Column], options: FitOptions) -> None:
    """If the options or the headers say that the rows are events, and no visits were found."""
    stamped = any(headers.TIMESTAMP.fullmatch(letters(header)) for header in log.headers)
    own_facts = {"duration", "end", "status", "no_show", "attended", "cancelled"} & set(log.columns)
    headed = bool(words) and _names_events(words[0], options) and stamped and not own_facts
    if log.questions or not (options.activity or options.timestamp or headed):
        return
    lacking = "visit_id"
    if not words:
        lacking = "activity"
    elif not _columns_of_times(log, options):
        lacking = "timestamp"
    text = (
        f"{log.name} seems to have a row for each event, but no visit with several was found. Name "
        "the columns with --visit-id, --activity and --timestamp, or give "
        '--activity="" if each row is a visit.'
    )
    raise OpenQuestions([headers.column_question(lacking, text, log.headers)])


def _is_among(column: Column, columns: list[Column]) -> bool:
    return any(column is other for other in columns)
