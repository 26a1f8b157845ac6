"""Puts an open-access case together from tidy visits."""

from typing import Any

import numpy as np
import pandas as pd

from slotwise.errors import InputError
from slotwise.estimates.wording import counted
from slotwise.task.session import Week
from slotwise.text.clock import clock_text
from slotwise_apps.estimation.current import typical_session
from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.slots import slot_numbers
from slotwise_apps.estimation.timetable import Timetable, timetable_of
from slotwise_apps.estimation.visit_times import has
from slotwise_apps.fit.clinic_facts import THESIS, layout_of, weights_of
from slotwise_apps.fit.lateness import patient_lateness
from slotwise_apps.visit_log.options import FitOptions, flag_of
from slotwise_apps.visit_log.status import BOOKED, CANCELLED, NO_SHOW, with_status
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.limits import MOST_ARRIVALS_PER_DAY, MOST_ARRIVALS_PER_HOUR

_LEAD_MINUTES = 30
_SEATS = 2  # the case's max_per_slot
_CROWDED = 2  # requests and walk-ins for each slot


def open_access_case(
    visits: Visits, options: FitOptions, findings: Findings
) -> tuple[dict[str, Any], Week | None]:
    """The case as a tree of commented values, and the typical day if the log shows one."""
    frame = visits.frame
    held = ~with_status(frame, CANCELLED)
    days = frame["day"][held].nunique() if "day" in frame else 0
    timetable = timetable_of(visits, options, held / days if days else None)
    layout = _logged_layout(timetable) if timetable else layout_of(options, 30)
    hours = (_LEAD_MINUTES + layout["slots"].value * layout["slot_minutes"].value) / 60
    groups = _by_booking(visits)
    _note_what_is_not_modelled(visits, options, findings)

    def attendance(kind: str) -> dict[str, CaseValue]:
        rows = groups.get(kind, frame)
        return {
            "no_show": findings.share(kind, "no-show rate", rows, NO_SHOW, BOOKED),
            "cancellation": findings.share(kind, "cancellation rate", rows, CANCELLED, BOOKED),
        }

    def per_hour(kind: str, needs: str) -> CaseValue:
        if kind not in groups or not days:
            return assumed(1.0, f"the log has no {needs}; {THESIS}")
        count = int(groups[kind]["day"].notna().sum())
        estimate = findings.rate(
            kind, "arrivals (an hour)", count, count / (days * hours), days * hours
        )
        if not count:
            return assumed(0.0, "the log shows none")
        return CaseValue(
            round(estimate.value, 4),
            f"{estimate.note}; too low if those turned away are not logged",
        )

    target = {} if options.wait_target is None else {"wait_target": CaseValue(options.wait_target)}
    tree: dict[str, Any] = {
        "task": CaseValue("open_access"),
        **layout,
        "lead_minutes": assumed(
            _LEAD_MINUTES, f"requests begin this long before the first slot; {THESIS}"
        ),
        "weights": weights_of(5.2),
        **target,
        "duration": findings.duration("all visits", frame, layout["slot_minutes"].value * 5 / 6),
        "prebooked": attendance("prebooked"),
        "same_day": {
            "per_hour": per_hour("same_day", "booking and visit dates"),
            **attendance("same_day"),
        },
        "walk_in": {
            "per_hour": per_hour("walk_in", "visit dates"),
            "patience": assumed(
                {"distribution": "uniform", "low": 0, "high": 120}, f"not in a log; {THESIS}"
            ),
        },
    }
    rates = tree["same_day"]["per_hour"], tree["walk_in"]["per_hour"]
    arrivals = sum(rate.value * hours for rate in rates if not rate.assumed)
    _check_size(visits, arrivals, layout["slots"].value, findings)
    prebooked = groups.get("prebooked")
    if timetable is None or prebooked is None or not has(prebooked, "scheduled"):
        return tree, None
    return tree, [{"prebooked": _typical_day(visits, timetable, prebooked)}]


def _logged_layout(timetable: Timetable) -> dict[str, CaseValue]:
    day, notes = timetable.sessions[0], timetable.notes
    return {
        "slots": notes["slots"]._replace(value=day.slots),
        "slot_minutes": notes["slot_minutes"],
        "start_time": notes["start_time"]._replace(value=clock_text(day.start)),
    }


def _typical_day(visits: Visits, timetable: Timetable, prebooked: pd.DataFrame) -> list[int]:
    """The usual pre-booked patients in each slot, cancelled ones included."""
    day = timetable.sessions[0]
    opened = prebooked["day"].map({held.day: held.start for held in day.held})
    offsets = (prebooked["scheduled"] - opened).dropna().to_numpy()
    slots = slot_numbers(offsets, timetable.slot_minutes, day.slots)
    means = np.bincount(slots, minlength=day.slots) / len(day.held)
    counts = typical_session(means[:, None, None], np.array([round(means.sum())]), []).ravel()
    if counts.max() > _SEATS:
        visits.doubts.append(
            f"The log pre-books up to {counts.max()} in a slot; the template keeps {_SEATS}."
        )
    return list(np.minimum(counts, _SEATS).tolist())


def _note_what_is_not_modelled(visits: Visits, options: FitOptions, findings: Findings) -> None:
    frame = visits.frame
    if patient_lateness(visits, findings)[0]:
        visits.doubts.append("The open-access model takes patients to be punctual.")
    if has(frame, "provider") and (count := frame["provider"].nunique()) > 1:
        visits.doubts.append(
            f"The log names {count:,} providers, but the case gives all their patients to one."
        )
    names = ("nurses", "rooms_per_provider", "lists", "call_order")
    if flags := [flag_of(name) for name in names if getattr(options, name) is not None]:
        visits.doubts.append(f"An open-access case has no use for {', '.join(flags)}.")


def _check_size(visits: Visits, arrivals: float, slots: int, findings: Findings) -> None:
    """``arrivals`` counts a day's same-day requests and walk-ins."""
    problem = (
        f"The log is too large for one provider: it has {arrivals:,.0f} same-day requests and "
        f"walk-ins a day, for {counted(slots, 'slot')}. An open-access case is one "
        "provider's day, so give one provider's rows, or check --slots and --slot-minutes."
    )
    hourly = [e.value for e in findings.estimates if e.quantity == "arrivals (an hour)"]
    if max(hourly, default=0) > MOST_ARRIVALS_PER_HOUR or arrivals > MOST_ARRIVALS_PER_DAY:
        raise InputError(f"{problem}\n{findings.summary()}")
    if arrivals > _CROWDED * slots:
        visits.doubts.append(problem)


def _by_booking(visits: Visits) -> dict[str, pd.DataFrame]:
    """Pre-booked, same-day and walk-in rows. Only booking dates tell the first two apart."""
    frame = visits.frame
    walks = frame["walk_in"]
    if "booked" not in frame or "day" not in frame:
        visits.doubts.append(
            "Without --booked and --date, pre-booked and same-day patients share their rates."
        )
        return {"walk_in": frame[walks]}
    unbooked = frame["booked"].isna() & frame["day"].notna() & ~walks
    if unbooked.any() and not walks.any():
        visits.doubts.append(
            f"{unbooked.sum():,} rows without a booking date are taken to be walk-ins (--walk-in)."
        )
        walks = unbooked
    notice = (frame["day"] - frame["booked"]).where(~walks)
    if (notice < 0).sum() > notice.count() / 2:
        raise InputError(
            "Most visits are dated before their booking. Check --date, --booked and --date-order."
        )
    visits.left_out["rates", "no booking date"] += int((unbooked & ~walks).sum())
    visits.left_out["rates", "booked after the visit"] += int((notice < 0).sum())
    return {"prebooked": frame[notice > 0], "same_day": frame[notice == 0], "walk_in": frame[walks]}
