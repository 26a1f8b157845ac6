"""Each verb: call its function with the parsed arguments, and print what comes back."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import slotwise
from slotwise.errors import CasesFailed, InputError
from slotwise.files.options import Reading


def _reading(arguments: Namespace) -> Reading:
    return Reading(
        **{field.name: getattr(arguments, field.name, None) for field in fields(Reading)}
    )


def _subject(words: list[str], what: str | None) -> tuple[list[str], list[str]]:
    """The case or study, in a list that is empty if there is none, and the overrides."""
    names = [w for w in words if not w.startswith("~") and ("=" not in w or os.path.isfile(w))]
    if len(names) > 1:
        raise InputError(
            f"Cannot read {names[1]!r}: an override looks like key=value, without spaces."
        )
    overrides = [word for word in words if word not in names]
    if not names and what:
        if what == "STUDY" or not any(word.startswith("case=") for word in overrides):
            raise InputError(f"{what} is missing. See --help.")
        names = [""]  # the override case=... takes its place
    return names, overrides


def _simulate(call: Callable[..., Any], arguments: Namespace) -> None:
    def show(tables: Any) -> None:
        if arguments.json:
            from slotwise.report.document import document

            print(json.dumps(document(tables), allow_nan=False))
        else:
            from slotwise.report.terminal import print_summary

            print_summary(tables)

    try:
        show(call(out=arguments.out or True, reading=_reading(arguments), progress=True))
    except CasesFailed as failure:
        show(failure.tables)
        raise


def optimize(arguments: Namespace, words: list[str]) -> None:
    case, overrides = _subject(words, None)
    options = {"overrides": overrides, "current": arguments.current, "multirun": arguments.multirun}
    _simulate(partial(slotwise.optimize, *case, **options), arguments)


def evaluate(arguments: Namespace, words: list[str]) -> None:
    (case,), overrides = _subject(words, "CASE")
    first, *others = arguments.template or [None]
    _simulate(
        partial(
            slotwise.evaluate, case, first, overrides, compare=others, multirun=arguments.multirun
        ),
        arguments,
    )


def study(arguments: Namespace, words: list[str]) -> None:
    (name,), overrides = _subject(words, "STUDY")
    _simulate(partial(slotwise.study, name, overrides), arguments)


def trace(arguments: Namespace, words: list[str]) -> None:
    from slotwise.names import guarded

    (case,), overrides = _subject(words, "CASE")
    events = slotwise.trace(
        case,
        arguments.template,
        overrides,
        replication=arguments.replication,
        reading=_reading(arguments),
    )
    events[["patient", "service"]] = events[["patient", "service"]].map(guarded)
    events.to_csv(sys.stdout, index=False, float_format="%.2f", lineterminator="\n")


def report(arguments: Namespace, _: list[str]) -> None:
    print(slotwise.report(arguments.folder).folder / "report.html")


def robustness(arguments: Namespace, _: list[str]) -> None:
    from slotwise.report.terminal import print_regret

    given = [] if arguments.replications is None else [arguments.replications]
    print_regret(slotwise.robustness(arguments.folder, *given))


def reproduce(arguments: Namespace, words: list[str]) -> None:
    from slotwise_tasks.thesis.page import print_reproduction

    print_reproduction(slotwise.reproduce(words, out=arguments.out or True, progress=True))


def fit(arguments: Namespace, _: list[str]) -> None:
    from slotwise_tasks.visits.options import options_from
    from slotwise_tasks.visits.screen import print_fit

    out = Path(arguments.out or Path("outputs") / f"{Path(arguments.visits).stem}.yaml")
    options = options_from(arguments)
    print_fit(
        slotwise.fit(
            arguments.visits, options, out=out, force=arguments.force, reading=_reading(arguments)
        )
    )
