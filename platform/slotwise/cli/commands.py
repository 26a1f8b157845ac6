"""The platform's commands. Each calls the public function of its name, and prints the result."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import slotwise
from slotwise.cli import flags
from slotwise.cli.command import Command, reading_of
from slotwise.cli.output import print_document
from slotwise.errors import CasesFailed, InputError, StoreError


def _name_and_overrides(words: list[str], what: str | None) -> tuple[list[str], list[str]]:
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
            from slotwise.reporting.document import document

            print_document(document(tables))
        else:
            from slotwise.reporting.terminal import print_summary

            print_summary(tables)

    try:
        tables = call(
            out=arguments.out or True,
            reading=reading_of(arguments),
            progress=True,
            config_dir=arguments.config_dir,
        )
    except CasesFailed as failure:
        show(failure.tables)
        raise
    show(tables)
    if stale := " and ".join(map(str, tables.stale_files)):  # or a script would take an old answer
        raise StoreError(
            f"Out of date, because locked: {stale}. Close each, and run the same command again."
        )


def optimize(arguments: Namespace, words: list[str]) -> None:
    case, overrides = _name_and_overrides(words, None)
    if arguments.cfg:
        from slotwise.cli.resolved_config import print_for_command

        print_for_command("optimize", {"case": case[0]} if case else {}, overrides, arguments)
        return
    options = {"overrides": overrides, "current": arguments.current, "multirun": arguments.multirun}
    _simulate(partial(slotwise.optimize, *case, **options), arguments)


def evaluate(arguments: Namespace, words: list[str]) -> None:
    (case,), overrides = _name_and_overrides(words, "CASE")
    first, *others = arguments.template or [None]
    if arguments.cfg:
        from slotwise.cli.resolved_config import print_for_command

        given = {"case": case, "template": first, "compare": others}
        print_for_command("evaluate", given, overrides, arguments)
        return
    options = {"compare": others, "current": arguments.current, "multirun": arguments.multirun}
    _simulate(partial(slotwise.evaluate, case, first, overrides, **options), arguments)


def study(arguments: Namespace, words: list[str]) -> None:
    (name,), overrides = _name_and_overrides(words, "STUDY")
    if arguments.cfg:
        from slotwise.cli.resolved_config import print_for_study

        print_for_study(name, overrides, arguments)
        return
    _simulate(partial(slotwise.study, name, overrides), arguments)


def trace(arguments: Namespace, words: list[str]) -> None:
    from slotwise.text.names import guarded

    (case,), overrides = _name_and_overrides(words, "CASE")
    events = slotwise.trace(
        case,
        arguments.template,
        overrides,
        replication=arguments.replication,
        reading=reading_of(arguments),
        config_dir=arguments.config_dir,
    )
    texts = ["event", "patient", "service", "provider_name"]  # an event may name a resource
    events[texts] = events[texts].map(guarded)
    events.to_csv(sys.stdout, index=False, float_format="%.2f", lineterminator="\n")


def report(arguments: Namespace, _: list[str]) -> None:
    from slotwise.store.layout import REPORT

    print(slotwise.report(arguments.folder).folder / REPORT)


def robustness(arguments: Namespace, _: list[str]) -> None:
    from slotwise.reporting.terminal import print_regret

    given = [] if arguments.replications is None else [arguments.replications]
    print_regret(slotwise.robustness(arguments.folder, *given))


_WITH_TEMPLATE = "CASE --template FILE [key=value ...]"
COMMANDS = (
    Command(
        "optimize",
        "find the best template",
        flags.optimize,
        optimize,
        "[CASE] [key=value ...]",
        flags.CASE_HELP,
    ),
    Command(
        "evaluate",
        "simulate a template, or compare several",
        flags.evaluate,
        evaluate,
        _WITH_TEMPLATE,
        flags.CASE_HELP,
    ),
    Command(
        "study",
        "run listed cases or a design of experiments",
        flags.study,
        study,
        "STUDY [key=value ...]",
    ),
    Command(
        "trace",
        "print every event of one simulated day, as CSV",
        flags.trace,
        trace,
        _WITH_TEMPLATE,
        flags.CASE_HELP,
    ),
    Command("report", "write DIR/report.html, and renew the handout", flags.report, report),
    Command(
        "robustness",
        "score each case's template under the other cases",
        flags.robustness,
        robustness,
    ),
)
