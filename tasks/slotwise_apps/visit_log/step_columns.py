"""Further steps as pairs of time columns, such as "X-ray start" and "X-ray end"."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slotwise.errors import InputError, close_match
from slotwise.text.names import name_key
from slotwise_apps.visit_log import event_words as words
from slotwise_apps.visit_log.log import Column, Log, letters
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.screening import screen

STAFF = re.compile(
    r"(org)?resource(name)?|(staff|employee|operator|performer)(member)?(name|id)?|who|machine"
    r"|(performed|done|seen)?by|nurse|tech(nician)?|radiographer"
)
_WHEN = re.compile(r"\b(time|tm|date ?time|dttm|timestamp|ts|at|of|actual|utc|local)\b")
_REPEAT = re.compile(r"\b(\d+|\d+ (st|nd|rd|th)|first|second|third|repeat)\b")
_NO_STEP = re.compile(
    r"\b(sched\w*|plan\w*|book\w*|expected|slot|appointment|appt|session|clinic|shift|rota|break"
    r"|lunch|day|date|check|checked|sign|signed|clock|walk|sent|visit|encounter|episode|patient)\b"
)


class StepRoles(NamedTuple):
    """The roles of one step's columns in a ``Log``. All but its times may be lacking."""

    start: str
    end: str
    activity: str
    by: str
    who: str


INTAKE = StepRoles("intake_start", "intake_end", "intake_activity", "intake_by", "intake_who")
CONSULTATION = StepRoles("start", "end", "main_activity", "main_by", "provider")


def further_step(number: int) -> StepRoles:
    return StepRoles(*(f"step{number}_{part}" for part in StepRoles._fields))


def with_step_columns(log: Log, options: FitOptions) -> Log:
    """Give roles to the pairs among the log's other columns."""
    pairs = [
        (words.spaced(name), _named(log, start), _named(log, end))
        for name, (start, end) in options.step_columns.items()
    ]
    taken = {column.header for _, *columns in pairs for column in columns}
    if "start" in log.columns:
        pairs += _pairs([c for c in log.others.values() if c.header not in taken], log, options)
    columns, step_times = dict(log.columns), list(log.step_times)
    for number, (name, start, end) in enumerate(pairs):
        roles = further_step(number)
        activity = Column(start.header, [name.replace(" ", "_")], np.zeros(log.rows, int))
        columns |= {roles.start: start, roles.end: end, roles.activity: activity}
        step_times += [roles.start, roles.end]
        headed = (c for h, c in log.others.items() if _names_staff(h, name))
        if who := next((column for column in headed if holds(column, "provider", log)), None):
            columns[roles.who] = who
    used = {column.header for column in columns.values()}
    others = {header: column for header, column in log.others.items() if header not in used}
    return replace(log, columns=columns, others=others, step_times=step_times)


def holds(column: Column, role: str, log: Log) -> bool:
    """Whether a column would pass the screening in this role."""
    trial = Log(log.name, log.rows, log.delimiter, [column.header], {role: column})
    screen(trial, {})
    return role in trial.columns and bool(column.filled().any())


def _named(log: Log, header: str) -> Column:
    for column in log.others.values():
        if name_key(column.header) == name_key(header):
            if column.filled().any() and not holds(column, "start", log):
                raise InputError(f"--step-columns: {header!r} does not hold times, such as 08:30.")
            return column
    if name_key(header) in map(name_key, log.headers):
        raise InputError(f"--step-columns: {header!r} is already used for something else.")
    hint = close_match(header, list(log.others))
    raise InputError(f"--step-columns: {log.name} has no column {header!r}.{hint}")


def _pairs(
    columns: list[Column], log: Log, options: FitOptions
) -> list[tuple[str, Column, Column]]:
    halves: dict[tuple[str, str], dict[str, Column]] = {}
    for column in columns:
        header = _WHEN.sub("", words.spaced(column.header))
        repeat = "".join(match[0] for match in _REPEAT.finditer(header))
        plain = " ".join(_REPEAT.sub("", header).split())
        name, phase = words.split_phase(plain)
        if repeat and not phase:  # as in "Start 2"
            name, phase = words.CONSULTATION, words.bare_phase(plain) or ""
        halves.setdefault((name, repeat), {})[phase] = column
    return [
        (name, half[words.BEGINS], half[words.ENDS])
        for (name, _), half in sorted(halves.items(), key=lambda entry: entry[0])
        if {words.BEGINS, words.ENDS} <= half.keys()
        and _is_a_step(name, options)
        and all(holds(half[phase], "start", log) for phase in (words.BEGINS, words.ENDS))
    ]


def _is_a_step(name: str, options: FitOptions) -> bool:
    meaning = words.read_word(name, options.step_words).meaning
    if words.stated_meaning(options.step_words, name):
        return meaning in words.STEPS
    return meaning in (*words.STEPS, words.UNKNOWN, "arrived") and not _NO_STEP.search(name)


def _names_staff(header: str, step: str) -> bool:
    key, prefix = letters(header), letters(step)
    return key.startswith(prefix) and STAFF.fullmatch(key.removeprefix(prefix)) is not None
