"""New work from a clinic's export: ``fit``, then ``check``, all in memory.

Nothing here outlives the request. If there are questions, the browser sends the file again with
the answers, which are the flags of ``slotwise fit``.
"""

import re
from argparse import ArgumentParser
from dataclasses import fields, replace
from typing import NoReturn
from zoneinfo import available_timezones

from slotwise.cli.command import add_reading_flags, reading_of
from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.files.questions import Question
from slotwise.files.text import InMemory
from slotwise_apps.check.causes import with_unit
from slotwise_apps.check.comparison import label_of, unit_of
from slotwise_apps.fit.fit import Fit, back_tested, fit_visits
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.flags import add_fit_arguments, options_from
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Log
from slotwise_apps.visit_log.options import FILLED_TIMES, STAFF, FitOptions, flag_of
from slotwise_apps.web.starting import new_work
from slotwise_apps.web.words import CHOICES, key_label, plain, sentence, without_flags
from slotwise_apps.web.work import Data, Work

_OPTIONS = {flag_of(option.name): option.metadata for option in fields(FitOptions)}
_ASKED = {
    "unit": "The durations are in",
    "date_order": "Dates are written",
    "decimal": "The decimal mark is a",
    "encoding": "The file’s encoding",
    "sheet": "Read this one",
    "durations": "These durations",
    "clock": "The clock has this many hours",
    "seen_together": "Patients with the same start and end are",
}
_CHOICES = {"": "There is none", "dmy": "Day first", "mdy": "Month first", "no_show": "No-show"}
_FACTS = {
    "--session-minutes": "Length of a session (min)",
    "--slot-minutes": "Length of a slot (min)",
    "--start-time": "First appointment",
    "--sessions": "Sessions a week",
    "--providers": "Providers in a session",
    "--between-minutes": "Work between patients (min)",
    "--time-zone": "Time zone, such as Europe/London",
}
_SWITCHES = {
    "--staff": ("Providers’ hours, breaks and pace", STAFF),
    "--filled-times": ("Times that a machine filled in", FILLED_TIMES),
    "--hidden-rows": ("Rows that the workbook hides", ("keep", "ignore")),
}


class _Answers(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(sentence(message.removeprefix("argument ")))


def from_export(file: InMemory, answers: list[str]) -> Work:
    """Raises ``OpenQuestions`` until ``answers`` settles them."""
    options, reading = _parsed(answers)
    log = read_log(file, options, reading)
    visits = clean(log, options, reading)
    fit = back_tested(fit_visits(visits, options, log.name), visits, options)
    work = new_work(file.name, fit.case, fit.current, "It is the export’s typical week.")
    summary = _summary(fit, log) | {"check": _back_test(fit)}
    return replace(work, fit=summary, case_text=fit.text)


def _parsed(answers: list[str]) -> tuple[FitOptions, Reading]:
    parser = _Answers(add_help=False, allow_abbrev=False)
    add_fit_arguments(parser)
    add_reading_flags(parser, numbers_and_dates=True)
    arguments = parser.parse_args(answers)
    if arguments.time_zone and arguments.time_zone not in available_timezones():  # it names a file
        raise InputError(f"{arguments.time_zone!r} is not a time zone such as Europe/London.")
    return options_from(arguments), reading_of(arguments)


def asked(question: Question) -> Data:
    """A question as a field. Its answer is ``prefix`` followed by the choice."""
    by_word = question.kind in ("status_word", "shift")
    if question.kind == "column":
        holds = _OPTIONS[question.option]["flag"]["help"]
        label = f"{question.option[2:].replace('-', ' ').capitalize()} column ({holds})"
    elif question.kind == "status_word":
        label = f"“{question.word}” means"
    elif question.kind == "shift":
        label = f"Hours to add to the {str(question.word).replace('_', ' ')} times"
    else:
        label = _ASKED[question.kind]
    is_name = question.kind in ("column", "sheet", "encoding")
    return {
        "text": without_flags(question.text),
        "label": label,
        "prefix": f"{question.option}={f'{question.word}=' * by_word}",
        "choices": [[c, c if is_name and c else _choice(c)] for c in question.choices],
    }


def _choice(value: str) -> str:
    return _CHOICES.get(value, value.replace("_", "-").capitalize())


def _adjustments(log: Log) -> list[Data]:
    """What the user may state afterwards, to have the file read again."""
    facts: list[Data] = [
        {"label": label, "prefix": f"{flag}=", "choices": []} for flag, label in _FACTS.items()
    ]
    facts += [
        {"label": label, "prefix": f"{flag}=", "choices": [[c, _choice(c)] for c in choices]}
        for flag, (label, choices) in _SWITCHES.items()
    ]
    roles = (
        option.name
        for option in fields(FitOptions)
        if option.metadata.get("flag", {}).get("metavar") == "COLUMN"
    )
    return facts + [
        asked(column_question(role, "", log.headers))
        | {"found": log.columns[role].header if role in log.columns else None}
        for role in roles
    ]


def _in_words(value: str) -> str:
    """A value of the case file, without its YAML."""
    return CHOICES.get(value, CHOICES.get(value.capitalize())) or re.sub(
        r'[][{}"]|\b(name|distribution): ', "", value
    )


def _summary(fit: Fit, log: Log) -> Data:
    def amounts(quantity: str, *values: float) -> list[str]:
        is_share = "rate" in quantity or "share" in quantity
        return [f"{value:{'.1%' if is_share else 'z,.1f'}}" for value in values]

    estimates = []
    for row in fit.estimates.sort_values("group", kind="stable").itertuples():
        value, low, high = amounts(row.quantity, row.value, row.low, row.high)
        group = str(row.group).replace("_", " ")
        estimates.append([group, row.quantity, value, f"{low} to {high}", f"{row.rows:,}"])
    assumptions, evidence = (
        [
            [key_label(key), _in_words(value), plain(why)]
            for key, value, why in table.itertuples(index=False)
        ]
        for table in (fit.assumptions, fit.evidence)
    )
    return {
        "rows": log.rows,
        "estimates": estimates,
        "assumptions": assumptions,
        "evidence": evidence,
        "left_out": [[of, why, f"{n:,}"] for of, why, n in fit.left_out.itertuples(index=False)],
        "remarks": list(map(plain, fit.remarks)),
        "doubts": list(map(plain, fit.doubts)),
        "adjustments": _adjustments(log),
    }


def _back_test(fit: Fit) -> Data:
    if (check := fit.check) is None:
        return {"summary": without_flags(fit.why_unchecked)}
    rows, otherwise = [], "Agrees" if check.conclusive else "Cannot tell"
    for row in check.metrics.itertuples():
        values = (row.observed, row.simulated, row.allowed)
        figures = (with_unit(value, unit_of(row)) for value in values)
        rows.append([label_of(row), *figures, "Differs" if row.differs else otherwise])
    doubts = [plain(doubt) for doubt in check.doubts if doubt not in fit.doubts]
    return {
        "verdict": check.verdict,
        "conclusive": check.conclusive,
        "summary": plain(check.summary),
        "rows": rows,
        "doubts": doubts,
    }
