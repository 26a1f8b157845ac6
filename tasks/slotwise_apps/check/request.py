"""The case, the templates and the settings of one check, read as the other commands read them."""

import os
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from slotwise.config.case_sources import CaseReader, is_path
from slotwise.config.groups import composed
from slotwise.config.overrides import Overrides, Sweep, read_overrides
from slotwise.config.references import resolved
from slotwise.config.resolver import overridden, parse_case
from slotwise.config.settings import Replications
from slotwise.config.validation import validated
from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.files.template_reader import inline_week, read_week
from slotwise.task.fields import Schema, Whole
from slotwise.task.session import Week
from slotwise_apps.current_file import current_file
from slotwise_tasks.traditional.case import TraditionalCase


class _Settings(Schema):
    seed: Annotated[Whole, Field(ge=0, lt=2**63)]
    replications: Replications


class Request(NamedTuple):
    case: TraditionalCase
    template: Week | None
    current: Week | None
    seed: int
    replications: int
    remarks: list[str]


def read_request(
    source: Any, overrides: Overrides, template: Any, current: Any, reading: Reading
) -> Request:
    config = composed({}) | {"case": CaseReader(reading.encoding).read(source)}
    changes = []
    for change in read_overrides(overrides):
        if isinstance(change, Sweep):
            raise InputError(f"{change.key} has several values, but check takes one case.")
        if not change.key.startswith("case.") and change.key not in _Settings.model_fields:
            raise InputError(f"{change.key}: check takes only case.KEY, seed and replications.")
        changes.append(change)
    remarks: list[str] = []
    with resolved(overridden(config, changes), remarks.append) as config:
        settings = validated(_Settings, {key: config.get(key) for key in _Settings.model_fields})
        case = parse_case(config["case"])
    if not isinstance(case, TraditionalCase):
        raise InputError(
            f"check takes a traditional case, and this one is {case.task}. It replays each "
            "session's bookings, whereas an open-access day makes its own as it goes."
        )
    if template is None and current is not None:
        raise InputError("--current is what --template is compared with, so give --template too.")
    if template is not None and current is None and is_path(source) and os.path.isfile(source):
        beside = current_file(Path(source))
        current = beside if os.path.isfile(beside) else None
    if is_path(current):
        remarks.append(f"The clinic's own template is {current}.")
    proposed = _week(template, case, "template", reading)
    for number, (session, counts) in enumerate(zip(case.timetable(), proposed or (), strict=False)):
        if breach := session.breach(counts):
            raise InputError(f"template: session {number + 1}, {breach}.")
    own = _week(current, case, "current", reading)
    return Request(case, proposed, own, settings.seed, settings.replications, remarks)


def _week(source: Any, case: TraditionalCase, key: str, reading: Reading) -> Week | None:
    if source is None:
        return None
    if is_path(source):
        return read_week(Path(source), case.columns(), case.timetable(), reading)
    return inline_week(source, case.columns(), case.timetable(), key)
