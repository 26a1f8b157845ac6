"""What the form can do to the clinic."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from itertools import count
from typing import Any, Literal

from pydantic import BaseModel

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise.task.session import Week
from slotwise_apps.web.form import PARAMETERS, Field, fields_of, form_of, sessions_of
from slotwise_apps.web.lists import Relisting
from slotwise_apps.web.problems import problems_of
from slotwise_apps.web.values import value_of
from slotwise_apps.web.work import Data, Work, clinic_of

_NEW_VISIT = {"duration": {"distribution": "lognormal", "mean": 15, "sd": 5}}


class ClinicEdit(BaseModel):
    action: Literal[
        "set", "add_service", "add_walk_ins", "remove_service", "add_session", "remove_session"
    ]
    field: str = ""
    text: str = ""
    service: str = ""
    session: int = 0

    def applied(self, work: Work) -> Work:
        draft = deepcopy(work.draft)
        if self.action == "set":
            field = next((f for f in fields_of(form_of(draft)) if f.id == self.field), None)
            if field is None:
                raise InputError("The form no longer has this field.")
            if field.path[0] == "services" and field.path[2:] == ("name",):
                return _renamed(work, field.value, self.text.strip())
            _set(draft, field, self.text)
        elif "services" not in draft:
            raise InputError("An open-access day has no services or sessions of its own.")
        elif self.action == "remove_session":
            return _without_session(work, self.session)
        elif self.action == "add_session":
            draft["sessions"] = [*sessions_of(draft), {}][: limits.SESSIONS]
        elif self.action == "remove_service":
            if len(draft["services"]) == 1:
                raise InputError("A clinic needs at least one service.")
            draft["services"].pop(self.service, None)
            for seen in _providers_services(draft):
                seen[:] = [name for name in seen if name != self.service]
        else:
            _add_service(draft["services"], self.action == "add_walk_ins")
            if list(_providers_services(draft)) and _error_in(draft) and not draft_error(work):
                raise InputError(
                    "Nobody could see a new service, because the providers see only their own. "
                    "Add it in the case file."
                )
        return _drafted(work, draft)


def _drafted(work: Work, draft: Data) -> Work:
    """The draft is kept whatever it holds, and becomes the case if it is valid."""
    with suppress(InputError):
        if (clinic := clinic_of(draft)) != clinic_of(work.case):
            relisting = Relisting(work.list_owners, clinic)
            work = _with_weeks(work, relisting)
            work = replace(work, case=draft, case_text=None, owners=relisting.owners)
    return replace(work, draft=draft)


def _with_weeks(work: Work, change: Callable[[Week], Week]) -> Work:
    return replace(
        work,
        template=change(work.template),
        current=change(work.current),
        undo=list(map(change, work.undo)),
        redo=list(map(change, work.redo)),
    )


def _providers_services(draft: Data) -> Iterator[list[str]]:
    """Each list of the services that a provider sees."""
    for part in (draft, *sessions_of(draft)):
        if isinstance(providers := part.get("providers"), dict):
            yield from (keys["services"] for keys in providers.values() if "services" in keys)


def _set(draft: Data, field: Field, text: str) -> None:
    if field.kind == "choice" and text not in dict(field.choices):
        raise InputError(f"{text!r} is not one of the choices.")
    *steps, key = field.path
    value = value_of(text, field.kind)
    if key == "walk_ins_per_hour" and value is None:
        value = ""  # without the key, they would turn into a booked service
    if steps[:1] == ["sessions"]:
        draft["sessions"] = sessions_of(draft)
    if key == "distribution":
        *steps, key = steps
    node: Any = draft
    for step in steps:
        node = node[step] if isinstance(step, int) else node.setdefault(step, {})
    if value is None and field.path[0] not in ("targets", "sessions"):  # their fields must stay
        node.pop(key, None)
    elif field.path[-1] == "distribution":
        shared = {k: v for k, v in node.get(key, {}).items() if k in PARAMETERS[value]}
        node[key] = {"distribution": value} | shared
    else:
        node[key] = value


def _add_service(services: Data, walks_in: bool) -> None:
    if len(services) >= limits.SERVICES:
        raise InputError(f"The limit is {limits.SERVICES} services.")
    stem = "walk-ins" if walks_in else "service"
    name = next(name for n in count(len(services) + 1) if (name := f"{stem} {n}") not in services)
    # A category of its own would need a session of its own.
    category = next(({"category": s["category"]} for s in services.values() if "category" in s), {})
    services[name] = _NEW_VISIT | ({"walk_ins_per_hour": 1} if walks_in else category)


def _renamed(work: Work, old: str, new: str) -> Work:
    if new != old and new in work.draft["services"]:
        raise InputError("Another service has this name.")

    def rename(mapping: Data) -> Data:
        """Appointments of a removed service may still hold the new name."""
        return {new if k == old else k: v for k, v in mapping.items() if k != new or k == old}

    draft = deepcopy(work.draft) | {"services": rename(work.draft["services"])}
    for seen in _providers_services(draft):
        seen[:] = [new if name == old else name for name in seen]
    return _with_templates(work, draft, lambda week: list(map(rename, week)))


def _without_session(work: Work, place: int) -> Work:
    def drop(items: list[Any]) -> list[Any]:
        return [item for at, item in enumerate(items) if at != place]

    draft = work.draft | {"sessions": drop(sessions_of(work.draft))}
    return _with_templates(replace(work, owners=drop(work.list_owners)), draft, drop)


def _with_templates(work: Work, draft: Data, change: Callable[[Week], Week]) -> Work:
    """The case and its templates must change together, so here the draft has to be valid."""
    try:
        clinic_of(draft)
    except InputError as error:
        problem = problems_of(str(error), form_of(draft))[0]["text"]
        if work.draft != work.case and str(error) == draft_error(work):
            problem = "Correct the marked fields first."
        raise InputError(problem) from None
    return _drafted(_with_weeks(work, change), draft)


def draft_error(work: Work) -> str:
    return _error_in(work.draft)


def _error_in(draft: Data) -> str:
    try:
        clinic_of(draft)
    except InputError as error:
        return str(error)
    return ""
