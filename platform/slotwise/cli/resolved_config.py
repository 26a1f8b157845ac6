"""``--cfg job``: validates a command's cases and prints their config, without running any."""

import json
import sys
from argparse import Namespace
from collections import defaultdict
from typing import Any

import yaml

from slotwise.api.simulate import DEFAULT_CASE
from slotwise.cli.command import reading_of
from slotwise.config.batch import Batch, command_batch
from slotwise.config.groups import config_folder
from slotwise.config.runs import Verb
from slotwise.config.study import study_batch
from slotwise.errors import InputError

_MOST_LEVELS_SHOWN = 10


def print_for_command(
    verb: Verb, given: dict[str, Any], overrides: list[str], arguments: Namespace
) -> None:
    """``given`` holds the case, if one is named, and the templates."""
    given = {"case": DEFAULT_CASE} | given | {"current": arguments.current}
    with config_folder(arguments.config_dir):
        batch = command_batch(verb, given, overrides, arguments.multirun, reading_of(arguments))
    _print(batch, arguments)


def print_for_study(study: str, overrides: list[str], arguments: Namespace) -> None:
    with config_folder(arguments.config_dir):
        batch = study_batch(study, overrides, reading_of(arguments))
    _print(batch, arguments)


def _print(batch: Batch, arguments: Namespace) -> None:
    if arguments.json:
        raise InputError("--cfg prints YAML, so it cannot be used with --json.")
    for line in _about_cases(batch):
        print(f"# {line}")
    config = batch.config(batch.design.points[0])
    is_unicode = str(sys.stdout.encoding).lower() == "utf-8"  # or else escapes keep names whole
    print(yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=is_unicode), end="")


class _Dumper(yaml.SafeDumper):
    """Writes a value out wherever it stands, and a list of plain values on one line."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        is_flat = not any(isinstance(item, dict | list) for item in sequence)
        return super().represent_sequence(tag, sequence, is_flat)


def _about_cases(batch: Batch) -> list[str]:
    points, cases = batch.design.points, len(batch.case_ids)
    if len(points) == 1:
        return ["1 case"]
    merged = f", from {len(points)} points of which some are alike" if cases < len(points) else ""
    levels: dict[str, dict[str, None]] = defaultdict(dict)  # each once, in order
    for point in points:
        values = {"cases": point.name} if point.name else point.values
        for key, value in (values | ({} if point.seed is None else {"seed": point.seed})).items():
            levels[key][json.dumps(value)] = None
    return [
        f"{cases} {'case' if cases == 1 else 'cases'}{merged}. The first is shown. What varies:",
        *(f"  {' '.join(key.split())}: {_listing(list(shown))}" for key, shown in levels.items()),
    ]


def _listing(levels: list[str]) -> str:
    if len(levels) <= _MOST_LEVELS_SHOWN:
        return ", ".join(levels)
    return f"{', '.join(levels[:3])}, ..., {levels[-1]} ({len(levels)} values)"
