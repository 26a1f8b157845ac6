"""The clinic's form: which keys it shows, and where. Choices and defaults come from the schema."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from slotwise.estimates.wording import unit
from slotwise.task.distributions import Distribution
from slotwise.task.registry import case_schema
from slotwise_apps.web.kept import Kept, kept
from slotwise_apps.web.values import Kind, text_of
from slotwise_apps.web.words import CHOICES, LABELS
from slotwise_apps.web.work import Data
from slotwise_tasks.clinic import HIGHER_IS_BETTER
from slotwise_tasks.traditional.case import Service

Path = tuple[str | int, ...]
PARAMETERS = {
    law.model_fields["distribution"].default: [k for k in law.model_fields if k != "distribution"]
    for law in get_args(get_args(Distribution)[0])
}
_TARGETS = ("mean_wait", "within_target", "overtime_per_provider", "utilization")
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("start_time", "name", "category"), "text"),
    **dict.fromkeys(("no_show", "cancellation"), "percent"),
    **dict.fromkeys(("blocked_slots", "allowed_slots", "values", "probabilities"), "list"),
    **dict.fromkeys(("providers", "walk_ins_per_hour"), "number_or_list"),
    "demand": "range",
    "per_session": "bounds",
}
_IN_MINUTES = (
    "slot_minutes",
    "lead_minutes",
    "wait_target",
    "mean",
    "sd",
    "low",
    "mode",
    "high",
    "value",
    "values",
)
_HINTS = {
    "start_time": "Such as 8:30",
    "blocked_slots": "Slot numbers, such as 7, 8",
    "allowed_slots": "Slot numbers, such as 1, 2",
    "providers": "A number, or names with commas",
    "demand": "Over all sessions",
    "per_session": "Such as 2 to 5",
    "walk_ins_per_hour": "One rate, or one for each hour",
    "category": "A session serves one type",
}
_IF_EMPTY = {"max_per_slot": "No limit", "rooms_per_provider": "No limit", "allowed_slots": "All"}
_ON_RECOMMENDING = ("max_overbooks", "max_changes", "keep_totals")
_WITHOUT_FIELD = (
    "end_time",
    "blocked_times",
    "resources",
    "rooms",
    "late_limit",
    "steps",
    "allowed_times",
    "booked_minutes",
    *_ON_RECOMMENDING,
)
_REPLACED_BY = {
    "slots": "end_time",
    "rooms_per_provider": "rooms",
    "duration": "steps",
    "intake": "steps",
}


@dataclass
class Field:
    path: Path
    label: str
    kind: Kind
    value: str
    unit: str = ""
    hint: str = ""
    placeholder: str = ""
    choices: list[tuple[str, str]] = field(default_factory=list)

    @property
    def id(self) -> str:
        return json.dumps(self.path)


@dataclass
class Group:
    """Rows of fields. Those in ``more`` are folded away at first."""

    rows: list[list[Field]]
    more: list[list[Field]] = field(default_factory=list)
    title: str = ""
    remove: Data | None = None  # the edit that removes it
    kept: list[Kept] = field(default_factory=list)


@dataclass
class Section:
    title: str
    about: str
    groups: list[Group]
    additions: dict[str, str] = field(default_factory=dict)  # a button's label, by its action


def fields_of(sections: list[Section]) -> Iterator[Field]:
    groups = (group for section in sections for group in section.groups)
    return (one for group in groups for row in (*group.rows, *group.more) for one in row)


def kept_in(sections: list[Section]) -> Iterator[Kept]:
    return (one for section in sections for group in section.groups for one in group.kept)


def form_of(draft: Data) -> list[Section]:
    top = _Keys(draft, (), case_schema(draft["task"]))
    hours = top.row("start_time", "slots", "slot_minutes", "blocked_slots", "max_per_slot")
    clinic = _traditional(top, hours) if "services" in draft else _open_access(top, hours)
    targets = Section(
        "Targets",
        "Optional. The optimiser looks for the cheapest template that meets them in every session.",
        [Group([top.row("wait_target"), _targets(draft)], kept=top.kept(*_ON_RECOMMENDING))],
    )
    prices = Section(
        "Price of a minute",
        "How waiting is weighed against the providers’ time. Only the proportions matter.",
        [Group([top.under("weights").row("waiting", "idle", "overtime")])],
    )
    return [*clinic, targets, prices]


@dataclass
class _Keys:
    """One mapping of the draft, and the schema that it follows."""

    data: Data
    path: Path
    schema: type[BaseModel] | None = None

    def under(self, key: str) -> "_Keys":
        return _Keys(self.data.get(key) or {}, (*self.path, key))

    def row(self, *keys: str) -> list[Field]:
        """The fields of those keys that can be edited here."""
        return [self._field(key) for key in keys if self._has_field(key)]

    def kept(self, *keys: str) -> list[Kept]:
        """Those of the keys that have a value, but no field."""
        given = (key for key in keys if self.data.get(key) is not None)
        return [
            kept((*self.path, key), self.data[key]) for key in given if not self._has_field(key)
        ]

    def _has_field(self, key: str) -> bool:
        value = self.data.get(key)
        is_detailed = (key, type(value)) in (("providers", dict), ("no_show", list))
        is_replaced = self.data.get(_REPLACED_BY.get(key, "")) is not None
        return not (key in _WITHOUT_FIELD or is_detailed or is_replaced)

    def _field(self, key: str) -> Field:
        known = self.schema.model_fields.get(key) if self.schema else None
        default = None if known is None or known.is_required() else known.default
        path, kind = (*self.path, key), _KINDS.get(key, "number")
        if known and (get_origin(known.annotation) is Literal or known.annotation is bool):
            names = map(str, get_args(known.annotation) or (True, False))
            value = str(self.data.get(key, default))
            return Field(path, LABELS[key], "choice", value, choices=list(map(_choice, names)))
        units = "%" if kind == "percent" else "min" * (key in _IN_MINUTES)
        value, empty = text_of(self.data.get(key), kind), text_of(default, kind)
        hint = _HINTS.get(key, "")
        return Field(path, LABELS[key], kind, value, units, hint, empty or _IF_EMPTY.get(key, ""))

    def distribution(self, key: str, none: str | None = None) -> list[Field]:
        """``none`` says what it means to have none, if that is allowed."""
        if not self._has_field(key):
            return []
        law = self.under(key)
        name = law.data.get("distribution", "")
        choices = ([] if none is None else [("", none)]) + list(map(_choice, PARAMETERS))
        hint = "Below 0 is early" if key.endswith("lateness") and name else ""
        path = (*law.path, "distribution")
        family = Field(path, LABELS[key], "choice", name, hint=hint, choices=choices)
        return [family, *law.row(*PARAMETERS.get(name, ()))]


def _choice(name: str) -> tuple[str, str]:
    return name, CHOICES.get(name, name.capitalize())


def _traditional(top: _Keys, hours: list[Field]) -> list[Section]:
    staff = top.row("providers", "lists", "nurses")
    if all(session.get("rooms") is None for session in sessions_of(top.data)):
        staff += top.row("rooms_per_provider")
    lateness = [top.distribution(key, "On time") for key in ("lateness", "provider_lateness")]
    rules = top.row("call_order", "see_early", "waiting_from", "idle_until")
    return [
        Section(
            "Hours",
            "A session is a morning, an afternoon or a day, divided into equal slots.",
            [
                Group([hours], kept=top.kept("end_time", "slots", "blocked_times")),
                *_sessions(top.data),
            ],
            {"add_session": "Add a session"},
        ),
        Section(
            "Staff and rooms",
            "Who works in each session.",
            [Group([staff], kept=top.kept("providers", "resources", "rooms"))],
        ),
        Section(
            "Services",
            "The kinds of visit, how many there are, and how long they take.",
            [_service(name, service) for name, service in top.data["services"].items()],
            {"add_service": "Add a booked service", "add_walk_ins": "Add walk-ins"},
        ),
        Section(
            "Arrivals",
            "When people come, and who goes first.",
            [Group(lateness, [rules], kept=top.kept("late_limit"))],
        ),
    ]


def sessions_of(case: Data) -> list[Data]:
    sessions = case.get("sessions", 1)
    return [{} for _ in range(sessions)] if isinstance(sessions, int) else sessions


def _sessions(draft: Data) -> Iterator[Group]:
    sessions = sessions_of(draft)
    for place, session in enumerate(sessions if sessions != [{}] else ()):
        keys = _Keys(session, ("sessions", place))
        own = keys.row("start_time", "slots", "providers", "nurses")
        more = keys.row("blocked_slots", "max_per_slot")
        for one in own + more:
            one.placeholder, one.hint = "As usual", ""
            if one.path[-1] == "providers" and isinstance(draft.get("providers"), dict):
                one.kind, one.hint = "names", "Who is at work, with commas"
        remove = {"action": "remove_session", "session": place} if len(sessions) > 1 else None
        shown = keys.kept("end_time", "slots", "blocked_times", "providers", "resources", "rooms")
        yield Group([keys.row("name") + own], [more], f"Session {place + 1}", remove, shown)


def _service(name: str, service: Data) -> Group:
    keys = _Keys(service, ("services", name), Service)
    first = [Field((*keys.path, "name"), "Name", "text", name)]
    times = [keys.distribution("duration"), keys.distribution("intake", "None")]
    more = [keys.row("priority", "waiting_weight")]
    if "walk_ins_per_hour" in service:
        first += keys.row("walk_ins_per_hour")
    else:
        first += keys.row("demand", "no_show")
        more[0] += keys.row("category", "allowed_slots", "max_per_slot", "per_session")
        more.append(keys.distribution("lateness", "As the others"))
    remove = {"action": "remove_service", "service": name}
    shown = keys.kept("no_show", "booked_minutes", "allowed_times", "steps")
    return Group([first, *filter(None, times)], more, name, remove, shown)


def _open_access(top: _Keys, hours: list[Field]) -> list[Section]:
    same_day, walk_in = top.under("same_day"), top.under("walk_in")
    prebooked = top.under("prebooked").row("no_show", "cancellation") + top.row("min_prebooked")
    calls = same_day.row("per_hour", "no_show", "cancellation") + top.row("lead_minutes")
    return [
        Section("Hours", "One provider’s day, divided into equal slots.", [Group([hours])]),
        Section(
            "Patients",
            "The template holds the pre-booked. The others take the slots that are left.",
            [
                Group([top.distribution("duration")]),
                Group([prebooked], title="Pre-booked"),
                Group([calls], title="Same-day calls"),
                Group(
                    [walk_in.row("per_hour"), walk_in.distribution("patience")], title="Walk-ins"
                ),
            ],
        ),
    ]


def _targets(draft: Data) -> list[Field]:
    given, row = draft.get("targets") or {}, []
    for metric in case_schema(draft["task"]).metrics:
        if metric.name in (*_TARGETS, *given):
            kind: Kind = "percent" if unit(metric) == "%" else "number"
            hint = "At least" if metric.name in HIGHER_IS_BETTER else "At most"
            path, value = ("targets", metric.name), text_of(given.get(metric.name), kind)
            row.append(Field(path, metric.label, kind, value, unit(metric), hint, "No target"))
    return row
