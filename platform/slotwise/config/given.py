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
from slotwise.task.session import Session, Week


class GivenTemplates:
    """Reads each file once for each timetable."""

    def __init__(self, verb: Verb, reading: Reading, warn: Callable[[str], None]) -> None:
        self.verb, self._reading, self._warn = verb, reading, warn
        self._weeks: dict[tuple[Any, ...], Week] = {}

    def by_name(self, templates: dict[str, Any], case: Case) -> dict[str, Week]:
        services, timetable = case.columns(), case.timetable()
        if self.verb == "optimize":
            if templates["template"] is not None or templates["compare"]:
                raise InputError("template and compare are for evaluate; optimize takes current.")
            current = templates["current"]
            return {} if current is None else {CURRENT: self._current(current, services, timetable)}
        others = _compared(templates["compare"], len(timetable))
        if templates["template"] is None:
            if others or templates["current"] is None:
                raise InputError("evaluate needs a template: give --template FILE.")
            return {CURRENT: self._current(templates["current"], services, timetable)}
        given: dict[str, Week] = {}
        for label, source in [("", templates["template"]), *others]:
            name = _next_name(source, given, label)
            given[name] = self._week(source, services, timetable, name if given else "template")
            if breach := _breach(given[name], timetable):
                raise InputError(
                    f"{name}: {breach}. To simulate it as booked, give it with --current."
                )
        if (current := templates["current"]) is not None:
            if any(label == CURRENT for label, _ in others):
                raise InputError(f"compare: {CURRENT!r} names the template in use. Choose another.")
            given[_next_name(current, given)] = self._current(current, services, timetable)
        return given

    def _current(self, source: Any, services: list[str], timetable: list[Session]) -> Week:
        """What a clinic really books need not keep to the case's limits."""
        week = self._week(source, services, timetable, CURRENT)
        if breach := _breach(week, timetable):
            self._warn(f"The current template breaks a rule, and is simulated as booked: {breach}.")
        return week

    def _week(self, source: Any, services: list[str], timetable: list[Session], key: str) -> Week:
        if not is_path(source):
            return inline_week(source, services, timetable, key)
        known = (source, *services, *timetable)
        if known not in self._weeks:
            self._weeks[known] = read_week(Path(source), services, timetable, self._reading)
        return self._weeks[known]


def _compared(compare: Any, sessions: int) -> list[tuple[str, Any]]:
    """Each template with the user's name for it, if any. There may be just one, in no list."""
    if not compare:
        return []
    if isinstance(compare, dict) and not all(map(_is_counts, compare.values())):
        return [(str(name), source) for name, source in compare.items()]
    if not isinstance(compare, list):
        return [("", compare)]
    is_one_week = len(compare) == sessions and all(isinstance(item, dict) for item in compare)
    return [("", source) for source in ([compare] if is_one_week else compare)]


def _is_counts(value: Any) -> bool:
    """Whether it is what a template holds for a service, rather than a template."""
    return isinstance(value, list) and not any(isinstance(item, dict) for item in value)


def _next_name(source: Any, given: dict[str, Week], label: str = "") -> str:
    place = len(given) + 1
    name = label or (Path(source).name if is_path(source) else f"template {place}")
    while name in given:
        name += f" ({place})"
    return name


def _breach(week: Week, timetable: list[Session]) -> str | None:
    for number, (session, template) in enumerate(zip(timetable, week, strict=True), 1):
        if breach := session.breach(template):
            name = session.name or f"session {number}"
            return f"in {name}, {breach}" if len(week) > 1 else breach
    return None
