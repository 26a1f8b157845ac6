"""What a command of ``slotwise`` is, and the flags that several commands share.

An application names its ``Command`` in the ``slotwise.commands`` entry point. Every run loads that
module, even for ``--help``, so it must import nothing heavy until the command is run.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass, fields

from slotwise.files.options import Reading


@dataclass(frozen=True)
class Command:
    """A command of the ``slotwise`` program.

    Attributes:
        name: The word after ``slotwise``.
        purpose: One line for ``--help``.
        add_flags: Adds the command's flags to its parser.
        run: Does the work and prints the result. It gets the parsed flags, and the other words.
        words: How the usage line shows the other words, such as ``CASE [key=value ...]``. A
            command without it takes none.
        epilog: Text for the end of the command's ``--help``.
    """

    name: str
    purpose: str
    add_flags: Callable[[ArgumentParser], None]
    run: Callable[[Namespace, list[str]], None]
    words: str | None = None
    epilog: str | None = None


def add_out_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help="the result folder (default: one under outputs/)"
    )


def add_config_dir_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-cd",
        "--config-dir",
        metavar="DIR",
        help="a folder with your own case/, search/, engine/ or study/",
    )


def add_json_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--json", action="store_true", help="print one JSON document, not the summary"
    )


def add_reading_flags(parser: ArgumentParser, numbers_and_dates: bool = False) -> None:
    files = parser.add_argument_group("where a file is ambiguous")
    files.add_argument("--encoding", metavar="NAME", help="a legacy code page, such as cp1250")
    files.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    if numbers_and_dates:
        files.add_argument("--decimal", choices=["point", "comma"], help="the decimal mark")
        files.add_argument("--date-order", choices=["dmy", "mdy"], help="day first, or month first")
        files.add_argument(
            "--hidden-rows", choices=["keep", "ignore"], help="the rows that a workbook hides"
        )


def reading_of(arguments: Namespace) -> Reading:
    """What the flags of ``add_reading_flags`` say."""
    return Reading(
        **{field.name: getattr(arguments, field.name, None) for field in fields(Reading)}
    )
