"""Builds runs from changes to the default config, reading each of the user's files once."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

from slotwise.config.case_sources import CaseReader, case_name
from slotwise.config.changes import Change, Changes, applied, listed
from slotwise.config.given import GivenTemplates
from slotwise.config.groups import catalogue, composed, is_choice, using
from slotwise.config.new_names import check_names
from slotwise.config.own_code import read_code
from slotwise.config.references import resolved
from slotwise.config.runs import CURRENT, Run, Verb
from slotwise.config.settings import CommandSettings, Settings
from slotwise.config.superseded import without_superseded
from slotwise.config.validation import validated
from slotwise.errors import InputError, suggestion
from slotwise.files.options import DEFAULT_READING, Reading
from slotwise.task.back_test import BackTest
from slotwise.task.breaches import broken_limits
from slotwise.task.case import BACK_TEST, Case
from slotwise.task.nearness import Nearness
from slotwise.task.registry import case_schema, listed_spelling, task_name
from slotwise.task.session import Week
from slotwise.task.standing import Standing
from slotwise.text.names import printable

TEMPLATE_KEYS = ("template", "compare", "current")
FILE_KEYS = ("case", *TEMPLATE_KEYS)
_SETTINGS_KEYS = list(Settings.model_fields)
_KNOWN_KEYS = [*_SETTINGS_KEYS, *CommandSettings.model_fields, *TEMPLATE_KEYS]
_MOST_TEMPLATES_NAMED = 5
_log = logging.getLogger("slotwise")


class Resolver:
    def __init__(self, verb: Verb, reading: Reading = DEFAULT_READING) -> None:
        self.verb = verb
        self._catalogue = catalogue()  # runs are made again later, perhaps in another thread
        self._cases = CaseReader(reading.encoding)
        self._given = GivenTemplates(verb, reading, self._warn)
        self._last_given: tuple[Any, dict[str, Week]] = None, {}
        self._read_code = cache(read_code)
        self._warnings: set[str] = set()

    def config(self, changes: Changes) -> dict[str, Any]:
        """With every change made and every reference resolved, and not validated."""
        with using(self._catalogue):
            unresolved = self._unresolved(*_choices_and_others(changes))
        with resolved(unresolved, self._warn) as config:
            return config

    def command_settings(self, changes: Changes) -> CommandSettings:
        config = self.config(changes)
        return validated(
            CommandSettings, {key: config.get(key) for key in CommandSettings.model_fields}
        )

    def run(self, changes: Changes, suffix: str = "", name: str | None = None) -> Run:
        choices, others = _choices_and_others(changes)
        with using(self._catalogue):
            label = f"{name or case_name(choices['case'])} {suffix}".strip()
            unresolved = self._unresolved(choices, others)
        with resolved(unresolved, self._warn) as config:
            return self._validated(config, label)

    def _validated(self, config: dict[str, Any], label: str) -> Run:
        case, standing = parse_tested_case(config.pop("case", None))
        for doubt in case.doubts():
            self._warn(doubt)
        templates = {key: config.pop(key, None) for key in TEMPLATE_KEYS}
        settings = _settings(config, case)
        given = self._weeks(templates, case)
        current_name = CURRENT if templates["current"] is None else list(given)[-1]
        if self.verb == "optimize":
            settings = settings.with_own_code(self._read_code)
            if CURRENT in given:
                for doubt in case.doubts_on_search(given[CURRENT]):
                    self._warn(doubt)
            case.check_searchable(given.get(CURRENT))
            if settings.search.needs_exact_cost:
                case.check_exact(given.get(CURRENT))
        run = Run(self.verb, label, case, settings, given, current_name, standing)
        self._warn_of_limits(run)
        return run

    def _weeks(self, templates: dict[str, Any], case: Case) -> dict[str, Week]:
        """Most points of a sweep have the templates and the timetable of the one before."""
        inputs = templates, case.columns(), case.timetable()
        last_inputs, given = self._last_given
        if inputs != last_inputs:
            given = self._given.by_name(templates, case)
            self._last_given = inputs, given
        return given

    def _warn_of_limits(self, run: Run) -> None:
        """They bind only what is recommended, so a given template that breaks one is simulated."""
        named = 0
        for name, week in run.given.items():
            if not (broken := broken_limits(run.case, week, run.current)):
                continue
            if named == _MOST_TEMPLATES_NAMED:
                self._warn("More templates break a limit: see limits_broken in comparisons.")
                break
            named += 1
            title = "The current template" if name == run.current_name else name
            for key, clause in broken.items():
                self._warn(f"{title} breaks {key}: {clause}.")
        if run.current is None and self.verb == "optimize":
            nearness = zip(Nearness._fields, run.case.nearness(), Nearness(), strict=True)
            idle = [key for key, value, default in nearness if value != default]
            idle += [f"targets.{t.metric.name}" for t in run.case.limits() if t.is_current]
            if idle:
                self._warn(
                    f"{', '.join(idle)}: no effect without a current template. Give it with "
                    "--current."
                )

    def _unresolved(self, choices: dict[str, Any], others: list[Change]) -> dict[str, Any]:
        """As in Hydra, the groups are chosen first, and the other changes then apply in order."""
        groups = {group: name for group, name in choices.items() if group != "case"}
        return overridden(composed(groups) | {"case": self._cases.read(choices["case"])}, others)

    def _warn(self, sentence: str) -> None:
        """A sweep says each only once."""
        if sentence not in self._warnings:
            self._warnings.add(sentence)
            _log.warning("%s", printable(sentence))


def overridden(config: dict[str, Any], changes: Sequence[Change]) -> dict[str, Any]:
    """A copy of the config with the changes made, in order."""
    for change in changes:
        check_names(config, change, changes)
        changed = applied(config, change)
        kept = without_superseded(config["case"], changed["case"])
        config = changed if kept == config["case"] else applied(config | {"case": kept}, change)
    return config


def chosen_case(changes: Changes) -> Any:
    """The built-in name, file or mapping from which the case starts."""
    return _choices_and_others(changes)[0]["case"]


def _choices_and_others(changes: Changes) -> tuple[dict[str, Any], list[Change]]:
    """The last option chosen in each group, and the changes that choose none."""
    choices: dict[str, Any] = {}
    others = []
    for change in listed(changes):
        group = change.key
        is_first_case = group == "case" and group not in choices
        if not is_first_case and not is_choice(group, change.value):
            others.append(change)
        elif change.action:
            raise InputError(
                f"{change.action}{group}: a run has exactly one {group}, so none can be added or "
                f"deleted. Choose it with {group}=NAME."
            )
        elif isinstance(change.value, list):
            raise InputError(f"{group}: choose one, not a list. To sweep, write -m {group}=A,B.")
        else:
            choices[group] = change.value
    if "case" not in choices:
        raise InputError("case is missing.")
    return choices, others


def parse_case(data: Any) -> Case:
    return parse_tested_case(data)[0]


def parse_tested_case(data: Any) -> tuple[Case, Standing | None]:
    """The case, and what the back-test that it carries says of it."""
    if not isinstance(data, dict):
        raise InputError("A case must be a set of keys and values, such as `task: traditional`.")
    if not isinstance(data.get("task"), str):
        raise InputError("case.task is missing: it names the model, such as `task: traditional`.")
    task = task_name(data["task"])
    case = validated(case_schema(task), data | {"task": task}, "case")
    if data.get(BACK_TEST) is None or hasattr(case, BACK_TEST):  # a task's own key is no verdict
        return case, None
    return case, validated(BackTest, data[BACK_TEST], f"case.{BACK_TEST}").standing_of(case)


def _settings(config: dict[str, Any], case: Case) -> Settings:
    if unknown := [key for key in config if key not in _KNOWN_KEYS]:
        nested = [f"case.{field}" for field in type(case).model_fields]
        raise InputError(
            f"{unknown[0]} is an unknown key. {suggestion(unknown[0], _KNOWN_KEYS + nested)}"
        )
    data = {key: value for key, value in config.items() if key in _SETTINGS_KEYS}
    settings = validated(Settings, data, context=case)
    means = [metric.name for metric in case.metrics if metric.quantile is None]
    names = tuple(listed_spelling(name, means) or name for name in settings.precision_metrics)
    for name in names:
        if name not in means:
            raise InputError(
                f"precision_metrics: {name!r} is not a mean. {suggestion(name, means)}"
            )
    if settings.tradeoff and case.trade_off is None:
        raise InputError(f"tradeoff: the task {case.task} defines no trade-off.")
    if names == settings.precision_metrics:
        return settings
    return settings.model_copy(update={"precision_metrics": names})
