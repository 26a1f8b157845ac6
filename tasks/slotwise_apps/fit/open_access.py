"""Puts an open-access case together from tidy visits."""

from typing import Any

import pandas as pd

from slotwise.errors import InputError
from slotwise_apps.fit.clinic_facts import THESIS, layout_of, weights_of
from slotwise_apps.fit.estimates import Findings, Noted, assumed
from slotwise_apps.visit_log.clean import Visits
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import BOOKED, CANCELLED, NO_SHOW

_LEAD_MINUTES = 30


def open_access_case(visits: Visits, options: FitOptions, findings: Findings) -> dict[str, Any]:
    layout = layout_of(options, 30)
    hours = (_LEAD_MINUTES + layout["slots"].value * layout["slot_minutes"].value) / 60
    groups = _by_booking(visits)
    frame = visits.frame
    days = frame["day"].nunique() if "day" in frame else 0

    def attendance(kind: str) -> dict[str, Noted]:
        rows = groups.get(kind, frame)
        return {
            "no_show": findings.share(kind, "no-show rate", rows, NO_SHOW, BOOKED),
            "cancellation": findings.share(kind, "cancellation rate", rows, CANCELLED, BOOKED),
        }

    def per_hour(kind: str, needs: str) -> Noted:
        if kind not in groups or not days:
            return assumed(1.0, f"the log has no {needs}; {THESIS}")
        count = int(groups[kind]["day"].notna().sum())
        estimate = findings.rate(
            kind, "arrivals (an hour)", count, count / (days * hours), days * hours
        )
        if not count:
            return assumed(0.0, "the log shows none")
        return Noted(
            round(estimate.value, 4),
            f"{estimate.note}; too low if those turned away are not logged",
        )

    return {
        "task": Noted("open_access", ""),
        **layout,
        "lead_minutes": assumed(
            _LEAD_MINUTES, f"requests begin this long before the first slot; {THESIS}"
        ),
        "weights": weights_of(5.2),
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
