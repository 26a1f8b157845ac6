"""The work as the browser draws it."""

import json
from collections import defaultdict
from functools import lru_cache

from slotwise.errors import InputError
from slotwise.estimates.wording import provider_name
from slotwise.task.session import Session, total_booked
from slotwise_apps.web.clinic_edits import draft_error
from slotwise_apps.web.form import Field, Section, form_of
from slotwise_apps.web.problems import problems_of
from slotwise_apps.web.results import picked
from slotwise_apps.web.values import text_of
from slotwise_apps.web.weeks import appointments_of, booked
from slotwise_apps.web.words import plain, spoken, why_closed
from slotwise_apps.web.work import REPLICATIONS, Data, Trial, Work, clinic_of


def view_of(work: Work) -> Data:
    trial, form = work.trial, form_of(work.draft)
    return {
        "id": work.id,
        "edits": work.edits,
        "name": work.name,
        "fit": work.fit,
        "form": list(map(_section, form)),
        "problems": problems_of(draft_error(work), form),
        "obstacles": problems_of(_obstacle(trial), form),
        "settings": work.settings,
        "replication_choices": REPLICATIONS,
        "timetable": _timetable(trial),
        "left_out": booked(work.template) - booked(trial.template),
        "current_note": work.current_note,
        "current_breach": plain(trial.current_breach or ""),
        "is_current": trial.template == trial.current,
        "can_undo": bool(work.undo),
        "can_redo": bool(work.redo),
        "result": work.result and _result(work, work.result),
    }


def _obstacle(trial: Trial) -> str:
    """Why this clinic, though valid, cannot be optimised."""
    return _refusal(json.dumps([trial.case, trial.current]))


@lru_cache(maxsize=16)
def _refusal(request: str) -> str:
    """Counting the changes that are needed is too slow to repeat at each edit of the template."""
    case, current = json.loads(request)
    try:
        clinic_of(case).check_searchable(current)
    except InputError as error:
        return str(error)
    return ""


def _section(section: Section) -> Data:
    def shown(rows: list[list[Field]]) -> list[list[Data]]:
        return [[vars(field) | {"id": field.id} for field in row] for row in rows]

    groups = [
        vars(group)
        | {
            "rows": shown(group.rows),
            "more": shown(group.more),
            "kept": list(map(vars, group.kept)),
        }
        for group in section.groups
    ]
    return vars(section) | {"groups": groups}


def _timetable(trial: Trial) -> Data:
    clinic, totals = trial.clinic, list(map(total_booked, trial.template))
    return {
        "services": [
            {
                "name": name,
                "label": spoken(name),
                "booked": sum(total.get(name, 0) for total in totals),
                "demand": text_of(
                    trial.case.get("services", {}).get(name, {}).get("demand"), "range"
                ),
            }
            for name in clinic.columns()
        ],
        "sessions": [
            {
                "name": session.name or f"Session {at + 1}",
                "columns": list(map(provider_name, session.lists)) or ["Appointments"],
                "slots": [
                    {"time": time or f"Slot {slot + 1}"}
                    for slot, time in enumerate(session.slot_times())
                ],
                "closures": _closures(session, clinic.columns()),
                "template": appointments_of(trial.template[at]),
                "current": appointments_of(trial.current[at]),
            }
            for at, session in enumerate(clinic.timetable())
        ],
    }


def _closures(session: Session, services: list[str]) -> list[Data]:
    """Where nothing may be booked, with ``service`` None, and where else a service may not."""
    slots: dict[tuple[str | None, int, str], list[int]] = defaultdict(list)
    to_all = session.why_closed()
    for service in (None, *services):
        for column, reasons in enumerate(session.why_closed(service)):
            for slot, reason in enumerate(reasons):
                if reason and not (service and to_all[column][slot]):
                    slots[service, column, reason].append(slot)
    return [
        {"service": service, "column": column, "why": why_closed(reason), "slots": closed}
        for (service, column, reason), closed in slots.items()
    ]


def _result(work: Work, result: Data) -> Data:
    trial, now = picked(work), work.trial
    sessions = [
        session | {"points": [point["at"] for point in session["points"]]}
        for session in result["sessions"]
    ]
    prices = trial.clinic.weights
    made_for = trial.clinic, trial.current, trial.settings
    return {key: result[key] for key in ("case_id", "verdict", "axes", "picks")} | {
        "doubt": result.get("doubt", ""),  # work that an earlier release saved has none
        "sessions": sessions,
        "timetable": _timetable(trial),
        "settings": trial.settings,
        "prices": (
            f"The cost counts a minute of waiting as {prices.waiting:g}, of idle time as "
            f"{prices.idle:g} and of overtime as {prices.overtime:g}."
        ),
        "is_stale": made_for != (now.clinic, now.current, now.settings),
        "is_mine": trial.template == now.template,
    }
