"""The command ``slotwise reproduce``."""

from argparse import ArgumentParser, Namespace

from slotwise.cli.command import Command, add_config_dir_flag, add_out_flag


def _add_flags(parser: ArgumentParser) -> None:
    add_config_dir_flag(parser)
    add_out_flag(parser)


def _run(arguments: Namespace, overrides: list[str]) -> None:
    from slotwise_apps.thesis.page import print_reproduction
    from slotwise_apps.thesis.reproduce import reproduce

    reproduction = reproduce(
        overrides, out=arguments.out or True, progress=True, config_dir=arguments.config_dir
    )
    print_reproduction(reproduction)


REPRODUCE = Command(
    "reproduce",
    "run the thesis's experiments, published beside measured",
    _add_flags,
    _run,
    "[key=value ...]",
)
