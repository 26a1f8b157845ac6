"""The templates that a run is given: to evaluate, to compare, or as the one in use."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from slotwise.config.case_sources import is_path
from slotwise.config.runs import CURRENT, Verb
from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.files.template_reader import inline_week, read_week
from slotwise.task.case import Case
from slotwise.task.session import Week


class GivenTemplates:
    """Reads each file once for each timetable."""

    def __init__(self, verb: Verb, reading: Reading, warn: Callable[[str], None]) -> None:
        self.verb, self._reading, self._warn = verb, reading, warn
        self._weeks: dict[tuple[Any, ...], Week] = {}

    def by_name(self, templates: dict[str, Any], case: Case) -> dict[str, Week]:
        if self.verb == "optimize":
            if templates["template"] is not None or templates["compare"]:
                raise InputError("template and compare are for evaluate; optimize takes current.")
            current = templates["current"]
            return {} if current is None else {CURRENT: self._current(current, case)}
        others = templates["compare"] or []
        if templates["template"] is None:
            if others or templates["current"] is None:
                raise InputError("evaluate needs a template: give --template FILE.")
            return {CURRENT: self._current(templates["current"], case)}
        sources = [templates["template"], *(others if isinstance(others, list) else [others])]
        given: dict[str, Week] = {}
        for source in sources:
            name = _next_name(source, given)
            given[name] = self._week(source, case, "template")
            if breach := _breach(given[name], case):
                raise InputError(
                    f"{name}: {breach}. To simulate it as booked, give it with --current."
                )
        if (current := templates["current"]) is not None:
            given[_next_name(current, given)] = self._current(current, case)
        return given

    def _current(self, source: Any, case: Case) -> Week:
        """What a clinic really books need not keep to the case's limits."""
        week = self._week(source, case, CURRENT)
        if breach := _breach(week, case):
            self._warn(f"The current template breaks a rule, and is simulated as booked: {breach}.")
        return week

    def _week(self, source: Any, case: Case, key: str) -> Week:
        services, timetable = case.columns(), case.timetable()
        if not is_path(source):
            return inline_week(source, services, timetable, key)
        known = (source, *services, *timetable)
        if known not in self._weeks:
            self._weeks[known] = read_week(Path(source), services, timetable, self._reading)
        return self._weeks[known]


def _next_name(source: Any, given: dict[str, Week]) -> str:
    place = len(given) + 1
    name = Path(source).name if is_path(source) else f"template {place}"
    return f"{name} ({place})" if name in given else name


def _breach(week: Week, case: Case) -> str | None:
    for number, (session, template) in enumerate(zip(case.timetable(), week, strict=True), 1):
        if breach := session.breach(template):
            name = session.name or f"session {number}"
            return f"in {name}, {breach}" if len(week) > 1 else breach
    return None
