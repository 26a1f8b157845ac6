"""The command ``slotwise check``."""

import os
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from slotwise.cli.command import (
    Command,
    add_config_dir_flag,
    add_json_flag,
    add_out_flag,
    add_reading_flags,
    reading_of,
)
from slotwise.cli.output import print_document
from slotwise.errors import InputError
from slotwise_apps.visit_log.flags import add_fit_arguments, options_from

_EPILOG = """\
CASE is a YAML file or a built-in name. VISITS is CSV or xlsx, with a row for each visit or event.
Overrides use Hydra's grammar: case.nurses=3  seed=3  replications=200000
The exit status is 0 whether the case agrees or differs."""


def _add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--template", metavar="FILE", help="also give this template's saving")
    parser.add_argument(
        "--current",
        metavar="FILE",
        help="the template in use (default: <case>-current.csv, or else the log's typical one)",
    )
    parser.add_argument(
        "--record", action="store_true", help="write the verdict into the case's file"
    )
    add_config_dir_flag(parser)
    add_out_flag(parser)
    add_json_flag(parser)
    add_fit_arguments(parser, columns_only=True)
    parser.add_argument(
        "--between-minutes",
        metavar="M",
        type=float,
        help="a provider's work between patients, if you stated it to fit",
    )
    add_reading_flags(parser, numbers_and_dates=True)


def _run(arguments: Namespace, words: list[str]) -> None:
    names = [w for w in words if not w.startswith("~") and ("=" not in w or os.path.isfile(w))]
    if len(names) < 2:
        raise InputError("check needs CASE and VISITS. See --help.")
    if len(names) > 2:
        raise InputError(
            f"Cannot read {names[2]!r}: an override looks like key=value, without spaces."
        )
    from slotwise_apps.check.check import check
    from slotwise_apps.check.screen import print_check

    case, visits = names
    name = re.sub(r"\W+", "-", Path(case).stem)[:60]
    result = check(
        case,
        visits,
        [word for word in words if word not in names],
        template=arguments.template,
        current=arguments.current,
        options=options_from(arguments),
        out=arguments.out or Path("outputs") / f"{name}-check",
        reading=reading_of(arguments),
        record=arguments.record,
        config_dir=arguments.config_dir,
    )
    if arguments.json:
        print_document(result.document())
    else:
        print_check(result)


CHECK = Command(
    "check",
    "put a case beside what really happened in a visit log",
    _add_flags,
    _run,
    "CASE VISITS [key=value ...]",
    _EPILOG,
)
