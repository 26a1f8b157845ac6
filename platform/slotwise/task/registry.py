"""Finds a task by name among the installed packages."""

from collections.abc import Collection
from functools import cache
from importlib.metadata import entry_points

from slotwise.errors import InputError, suggestion
from slotwise.task.case import Case

GROUP = "slotwise.tasks"


def listed_spelling(word: str, known: Collection[str]) -> str | None:
    """The one word of ``known`` that is ``word`` in some letter case, if there is one."""
    if word in known:
        return word
    alike = {other for other in known if other.casefold() == word.casefold()}
    return alike.pop() if len(alike) == 1 else None


@cache
def task_name(task: str) -> str:
    """The name under which ``task``, in any letter case, is installed."""
    installed = entry_points(group=GROUP).names
    name = listed_spelling(task, installed)
    if name is None:
        hint = suggestion(task.casefold(), sorted(installed))
        raise InputError(f"case.task: no task named {task!r} is installed. {hint}")
    return name


@cache
def case_schema(task: str) -> type[Case]:
    schema: type[Case] = entry_points(group=GROUP)[task_name(task)].load()
    return schema
