"""The command ``slotwise fit``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from slotwise.cli.command import Command, add_reading_flags, reading_of
from slotwise_apps.visit_log.flags import add_fit_arguments, options_from


def _add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "visits", metavar="VISITS", help="CSV or xlsx, a row for each visit or event"
    )
    parser.add_argument(
        "--out", metavar="FILE", help="the case file (default outputs/<log's name>.yaml)"
    )
    parser.add_argument(
        "--force", action="store_true", help="replace a different case or template file"
    )
    add_fit_arguments(parser)
    add_reading_flags(parser, numbers_and_dates=True)


def _run(arguments: Namespace, _: list[str]) -> None:
    from slotwise_apps.fit.fit import fit
    from slotwise_apps.fit.screen import print_fit

    out = Path(arguments.out or Path("outputs") / f"{Path(arguments.visits).stem}.yaml")
    options, reading = options_from(arguments), reading_of(arguments)
    print_fit(fit(arguments.visits, options, out=out, force=arguments.force, reading=reading))


FIT = Command("fit", "turn a visit log into a case file", _add_flags, _run)
