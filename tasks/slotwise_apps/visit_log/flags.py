"""``FitOptions`` on the command line. ``--help`` loads this file, so it imports little."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from slotwise.errors import InputError
from slotwise_apps.visit_log.options import (
    CLINIC,
    COLUMNS,
    MEANINGS,
    STEP_MEANINGS,
    FitOptions,
    flag_of,
)


class _Pairs(NamedTuple):
    """A flag that may be repeated, each time with an entry for one of the options' mappings."""

    flag: str
    form: str
    help: str
    read: Callable[[str], tuple[str, Any]]
    group: str | None = None


def _word(pair: str) -> tuple[str, str]:
    word, _, meaning = pair.rpartition("=")
    return word, meaning


def _shift(pair: str) -> tuple[str, float]:
    role, _, hours = pair.partition("=")
    return role.strip().replace("-", "_"), float(hours)


def _resource(pair: str) -> tuple[str, int]:
    name, count = pair.rsplit("=", 1)
    return name.strip(), int(count)


def _step_columns(pair: str) -> tuple[str, tuple[str, str]]:
    name, headers = pair.split("=", 1)
    start, end = headers.split(",")
    return name.strip(), (start.strip(), end.strip())


_PAIRS = {
    "status_words": _Pairs(
        "--status-word", "WORD=MEANING", f"what a status means: {', '.join(MEANINGS)}", _word
    ),
    "shifts": _Pairs(
        "--shift", "COLUMN=HOURS", "hours to add to a column of times, as in arrived=-5", _shift
    ),
    "step_words": _Pairs(
        "--step", "WORD=MEANING", f"what an event or step is: {', '.join(STEP_MEANINGS)}", _word
    ),
    "step_columns": _Pairs(
        "--step-columns", "NAME=START,END", "the times of a further step", _step_columns, COLUMNS
    ),
    "resources": _Pairs(
        "--resource", "NAME=N", "how many there are, as in xray=2", _resource, CLINIC
    ),
}


def add_fit_arguments(parser: ArgumentParser, columns_only: bool = False) -> None:
    """With ``columns_only``, just what reads a log: its columns, and how to take their values."""
    titles = (COLUMNS,) if columns_only else (COLUMNS, CLINIC)
    groups: dict[str | None, Any] = {title: parser.add_argument_group(title) for title in titles}
    groups[None] = parser
    for option in fields(FitOptions):
        group = groups.get(option.metadata.get("group", ""))
        if group and not (columns_only and option.name == "task"):
            flag = flag_of(option.name)
            group.add_argument(flag, default=option.default, **option.metadata["flag"])
    for name, pairs in _PAIRS.items():
        if group := groups.get(pairs.group):
            text = f"{pairs.help}; may be repeated"
            group.add_argument(
                pairs.flag, dest=name, metavar=pairs.form, action="append", default=[], help=text
            )


def options_from(arguments: Namespace) -> FitOptions:
    given: dict[str, Any] = {
        option.name: getattr(arguments, option.name, option.default)
        for option in fields(FitOptions)
        if option.metadata
    }
    for name, pairs in _PAIRS.items():
        given[name] = dict(_entry(pairs, text) for text in getattr(arguments, name, ()))
    return FitOptions(**given)


def _entry(pairs: _Pairs, text: str) -> tuple[str, Any]:
    try:
        return pairs.read(text)
    except ValueError:
        raise InputError(f"{pairs.flag}: {text!r} is not like {pairs.form}.") from None
