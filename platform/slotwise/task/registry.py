"""Finds a task by name among the installed packages."""

from functools import cache
from importlib.metadata import entry_points

from slotwise.errors import InputError, suggestion
from slotwise.task.case import Case

GROUP = "slotwise.tasks"


@cache
def case_schema(task: str) -> type[Case]:
    installed = entry_points(group=GROUP)
    if task not in installed.names:
        hint = suggestion(task, sorted(installed.names))
        raise InputError(f"case.task: no task named {task!r} is installed. {hint}")
    schema: type[Case] = installed[task].load()
    return schema
