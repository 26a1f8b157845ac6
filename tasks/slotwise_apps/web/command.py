"""The command ``slotwise serve``."""

from argparse import ArgumentParser, Namespace

from slotwise.cli.command import Command, add_config_dir_flag, add_out_flag
from slotwise.errors import InputError


def _add_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", nargs="?", help="a YAML file or a built-in name to start from"
    )
    parser.add_argument(
        "--port", metavar="N", type=int, help="0 picks a free one (default: 8750, if it is free)"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    add_config_dir_flag(parser)
    add_out_flag(parser)


def _run(arguments: Namespace, _: list[str]) -> None:
    if not 0 <= (arguments.port or 0) < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {arguments.port}.")
    from slotwise.config.groups import config_folder
    from slotwise_apps.web.starting import from_command_line

    with config_folder(arguments.config_dir):
        first = None if arguments.case is None else from_command_line(arguments.case)
    from slotwise_apps.web import server

    server.serve(first, arguments.out, arguments.port, open_browser=not arguments.no_browser)


SERVE = Command("serve", "try templates on a page in your browser", _add_flags, _run)
