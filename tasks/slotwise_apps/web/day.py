"""One simulated day of a session, as a row of spans for each patient and each provider."""

import pandas as pd

import slotwise
from slotwise.errors import InputError
from slotwise.estimates.wording import provider_name
from slotwise.figures.day import ProviderSpans, patient_rows, provider_spans, state_spans
from slotwise.task.session import Session
from slotwise_apps.web.guard import withheld_warnings
from slotwise_apps.web.words import spoken
from slotwise_apps.web.work import Data, Trial


def day_of(trial: Trial, session: int, replication: int) -> Data:
    """A span is a state, its first and last minute, and the resource concerned, if any."""
    clinic = trial.clinic
    if session not in range(len(trial.template)):
        raise InputError("There is no such session.")
    hours = clinic.timetable()[session]
    with withheld_warnings():  # as the current template, it need not keep to the limits
        as_booked = trial.settings | {"current": trial.template}
        events = slotwise.trace(trial.case, None, as_booked, replication=replication)
    events = events[events["session"] == session + 1]
    events = events.assign(due=(events["slot"].astype(float) - 1) * hours.slot_minutes)
    first = int(min([0, *events["minute"]]) // 1)
    final = int(max([hours.minutes, *events["minute"]])) + 1
    is_of_staff = events["patient"] == ""  # a trace has such events if anyone has time off
    staff = hours.hours if is_of_staff.any() else ()
    spans = state_spans(events, getattr(clinic, "waiting_from", "") == "arrival")
    return {
        "patients": _patients(events[~is_of_staff], spans, hours),
        "providers": [
            _provider(own.name, provider_spans(events, spans, number, own, (first, final)))
            for number, own in enumerate(staff, 1)
        ],
        "from": first,
        "to": final,
        "end": hours.minutes,
        "opens": hours.start_time,
    }


def _patients(events: pd.DataFrame, spans: pd.DataFrame, hours: Session) -> list[Data]:
    if events.empty:
        return []
    patients = []
    for name, provider in patient_rows(events, bool(hours.lists))["provider"].items():
        own, lasting = events[events["patient"] == name], spans[spans["patient"] == name]
        due, last = own["due"].dropna(), own.iloc[-1]
        column = 0 if pd.isna(provider) else provider - 1  # a trace need not name the only list
        patients.append(
            {
                "name": spoken(name),
                "list": provider_name(hours.lists[column]) if hours.lists else "",
                "due": float(due.iloc[-1]) if len(due) else None,
                "spans": [
                    [span.state, span.minute, span.until, _resource(span.state, span.event)]
                    for span in lasting.itertuples()
                ],
                "absent": [spoken(last["event"]), float(last["minute"])]
                if last["state"] == "absent"
                else None,
            }
        )
    return patients


def _resource(state: str, event: str) -> str | None:
    if state == "in_step":
        return spoken(event.removesuffix("_start"))
    return spoken(event.removeprefix("wait_for_")) if state == "waiting_for_resource" else None


def _provider(name: str, spans: ProviderSpans) -> Data:
    """Their work comes last, so that overtime is drawn over their time off."""
    drawn = [
        *(("off_duty", *off) for off in spans.off),
        *(("on_break", *taken) for taken in spans.breaks),
        *(("consulting", span.minute, span.until) for span in spans.work.itertuples()),
    ]
    return {
        "name": provider_name(name),
        "spans": [[state, start, until, None] for state, start, until in drawn if until > start],
    }
