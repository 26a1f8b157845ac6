"""One simulated day of a session, as a row of spans for each patient."""

import slotwise
from slotwise.errors import InputError
from slotwise.estimates.wording import provider_name
from slotwise.figures.day import patient_rows, state_spans
from slotwise_apps.web.words import spoken
from slotwise_apps.web.work import Data, Trial


def day_of(trial: Trial, session: int, replication: int) -> Data:
    clinic = trial.clinic
    if session not in range(len(trial.template)):
        raise InputError("There is no such session.")
    hours = clinic.timetable()[session]
    events = slotwise.trace(trial.case, trial.template, trial.settings, replication=replication)
    events = events[events["session"] == session + 1]
    events = events.assign(due=(events["slot"].astype(float) - 1) * hours.slot_minutes)
    patients = []
    if len(events):
        spans = state_spans(events, getattr(clinic, "waiting_from", "") == "arrival")
        for name, provider in patient_rows(events, bool(hours.lists))["provider"].items():
            own, lasting = events[events["patient"] == name], spans[spans["patient"] == name]
            due, last = own["due"].dropna(), own.iloc[-1]
            patients.append(
                {
                    "name": spoken(name),
                    "list": provider_name(hours.lists[provider - 1]) if hours.lists else "",
                    "due": float(due.iloc[-1]) if len(due) else None,
                    "spans": lasting[["state", "minute", "until"]].to_numpy().tolist(),
                    "absent": [spoken(last["event"]), float(last["minute"])]
                    if last["state"] == "absent"
                    else None,
                }
            )
    end = hours.slots * hours.slot_minutes
    first, final = int(min([0, *events["minute"]]) // 1), int(max([end, *events["minute"]])) + 1
    return {"patients": patients, "from": first, "to": final, "end": end, "opens": hours.start_time}
