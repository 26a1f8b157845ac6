"""Builds runs from changes to the default config, reading each of the user's files once."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from slotwise.config.groups import GROUPS, composed, options
from slotwise.config.overrides import Changes, changed
from slotwise.config.runs import CURRENT, Run, Verb
from slotwise.config.settings import CommandSettings, Settings
from slotwise.config.validation import validated
from slotwise.errors import InputError, suggestion
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.files.template_reader import inline_week, read_week
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.case import Case
from slotwise.task.registry import case_schema
from slotwise.task.session import Week

_TEMPLATE_KEYS = ("template", "compare", "current")


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_built_in(case: Any) -> bool:
    return isinstance(case, str) and case in options("case")


class Resolver:
    def __init__(self, verb: Verb, reading: Reading = DEFAULT_READING) -> None:
        self.verb, self._reading = verb, reading
        self._cases: dict[Path, Any] = {}
        self._weeks: dict[tuple[Any, ...], Week] = {}

    def command_settings(self, changes: Changes) -> CommandSettings:
        config = self._config(changes)
        return validated(
            CommandSettings, {key: config.get(key) for key in CommandSettings.model_fields}
        )

    def run(self, changes: Changes, suffix: str = "", name: str | None = None) -> Run:
        config = self._config(changes)
        case = parse_case(config.pop("case", None))
        templates = {key: config.pop(key, None) for key in _TEMPLATE_KEYS}
        settings = _settings(config, case)
        given = self._given(templates, case)
        if self.verb == "optimize":
            case.check_searchable(given.get(CURRENT))
        label = f"{name or case_name(changes['case'])} {suffix}".strip()
        return Run(self.verb, label, case, settings, given)

    def _config(self, changes: Changes) -> dict[str, Any]:
        choices = {group: changes[group] for group in GROUPS if group in changes}
        if is_built_in(choices["case"]):
            config = dict(composed(choices))
        else:
            own = self._own_case(choices.pop("case"))
            config = composed(choices) | {"case": own}
        for key, value in changes.items():
            if key not in GROUPS:
                config = changed(config, key, value)
        return config

    def _own_case(self, case: Any) -> Any:
        if isinstance(case, Mapping):
            return dict(case)
        path = Path(case if is_path(case) else str(case))
        if path not in self._cases:
            if not os.path.exists(path):
                hint = suggestion(str(case), options("case"))
                raise InputError(f"{case} is neither a file nor a built-in case. {hint}")
            self._cases[path] = read_yaml(path, self._reading.encoding)
        return self._cases[path]

    def _given(self, templates: dict[str, Any], case: Case) -> dict[str, Week]:
        if self.verb == "optimize":
            if templates["template"] is not None or templates["compare"]:
                raise InputError("template and compare are for evaluate; optimize takes current.")
            current = templates["current"]
            return {} if current is None else {CURRENT: self._week(current, case, CURRENT)}
        if templates["template"] is None:
            raise InputError("evaluate needs a template: give --template FILE.")
        others = templates["compare"] or []
        sources = [templates["template"], *(others if isinstance(others, list) else [others])]
        if templates["current"] is not None:
            sources.append(templates["current"])
        given: dict[str, Week] = {}
        for place, source in enumerate(sources, 1):
            name = Path(source).name if is_path(source) else f"template {place}"
            name += f" ({place})" if name in given else ""
            given[name] = self._week(source, case, "template")
            _check_limits(name, given[name], case)
        return given

    def _week(self, source: Any, case: Case, key: str) -> Week:
        services, timetable = case.columns(), case.timetable()
        if not is_path(source):
            return inline_week(source, services, timetable, key)
        known = (source, *services, *timetable)
        if known not in self._weeks:
            self._weeks[known] = read_week(Path(source), services, timetable, self._reading)
        return self._weeks[known]


def parse_case(data: Any) -> Case:
    if not isinstance(data, dict):
        raise InputError("A case must be a set of keys and values, such as `task: traditional`.")
    if not isinstance(data.get("task"), str):
        raise InputError("case.task is missing: it names the model, such as `task: traditional`.")
    return validated(case_schema(data["task"]), data, "case")


def case_name(case: Any) -> str:
    if is_built_in(case):
        return str(case)
    return Path(case).stem if is_path(case) else "case"


def _settings(config: dict[str, Any], case: Case) -> Settings:
    known = [*Settings.model_fields, *CommandSettings.model_fields, *_TEMPLATE_KEYS]
    if unknown := [key for key in config if key not in known]:
        nested = [f"case.{field}" for field in type(case).model_fields]
        raise InputError(
            f"{unknown[0]} is an unknown key. {suggestion(unknown[0], known + nested)}"
        )
    data = {key: value for key, value in config.items() if key in Settings.model_fields}
    settings = validated(Settings, data, context=case)
    means = [metric.name for metric in case.metrics if metric.quantile is None]
    for name in settings.precision_metrics:
        if name not in means:
            raise InputError(
                f"precision_metrics: {name!r} is not a mean. {suggestion(name, means)}"
            )
    if settings.tradeoff and case.trade_off is None:
        raise InputError(f"tradeoff: the task {case.task} defines no trade-off.")
    return settings


def _check_limits(name: str, week: Week, case: Case) -> None:
    for number, (session, template) in enumerate(zip(case.timetable(), week, strict=True), 1):
        if breach := session.breach(template):
            raise InputError(f"{name}: {f'session {number}, ' if len(week) > 1 else ''}{breach}.")
