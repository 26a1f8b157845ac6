"""Builds the parser from the platform's commands and those that applications register."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from importlib.metadata import entry_points

from slotwise.cli.command import Command
from slotwise.cli.commands import COMMANDS
from slotwise.release.version import __version__


def all_commands() -> list[Command]:
    """Where two have one name, the platform's comes first and is kept."""
    commands = {command.name: command for command in COMMANDS}
    for entry in sorted(entry_points(group="slotwise.commands"), key=lambda entry: entry.name):
        if entry.name not in commands:
            commands[entry.name] = entry.load()
    return list(commands.values())


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="slotwise",
        description="Appointment templates for outpatient clinics, by simulation and search.",
        epilog="Try: slotwise optimize open_access/case0",
    )
    parser.add_argument("--version", action="version", version=f"slotwise {__version__}")
    subparsers = parser.add_subparsers(dest="name", metavar="COMMAND", required=True)
    for command in all_commands():
        subparser = subparsers.add_parser(
            command.name,
            help=command.purpose,
            description=command.purpose,
            usage=command.words and f"%(prog)s {command.words} [options]",
            epilog=command.epilog,
            formatter_class=RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        subparser.set_defaults(command=command)
        command.add_flags(subparser)
    return parser
