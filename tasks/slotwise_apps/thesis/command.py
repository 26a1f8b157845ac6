"""The command ``slotwise reproduce``."""

from argparse import Namespace

from slotwise.cli.command import Command, add_out_flag


def _run(arguments: Namespace, overrides: list[str]) -> None:
    from slotwise_apps.thesis.page import print_reproduction
    from slotwise_apps.thesis.reproduce import reproduce

    print_reproduction(reproduce(overrides, out=arguments.out or True, progress=True))


REPRODUCE = Command(
    "reproduce",
    "run the thesis's experiments, published beside measured",
    add_out_flag,
    _run,
    "[key=value ...]",
)
