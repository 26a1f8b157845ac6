"""Puts a case together from tidy visits, marking whatever the log cannot tell as an assumption."""

import math
from typing import Any

import numpy as np
import pandas as pd

from slotwise import limits
from slotwise.errors import InputError
from slotwise_tasks.limits import MOST_PROVIDERS
from slotwise_tasks.visits.clean import Visits
from slotwise_tasks.visits.estimates import Findings, Noted, assumed
from slotwise_tasks.visits.options import FitOptions, flag_of
from slotwise_tasks.visits.status import ATTENDED, CANCELLED, NO_SHOW

_ANY = [ATTENDED, NO_SHOW, CANCELLED]
_FULL = 0.9  # the utilisation at which a session is taken to be full
_SESSIONS_A_WEEK = 10
_LEAD_MINUTES = 30
_THESIS = "Peng (2013)'s value"


def _setting(options: FitOptions, name: str, default: Any, reason: str = "not in the log") -> Noted:
    given = getattr(options, name)
    return (
        assumed(default, f"{reason}; set it with {flag_of(name)}")
        if given is None
        else Noted(given, "")
    )


def _layout(options: FitOptions, slot_minutes: float) -> dict[str, Noted]:
    start = {"start_time": Noted(options.start_time, "")} if options.start_time else {}
    return {
        "slots": _setting(options, "slots", 16),
        "slot_minutes": _setting(options, "slot_minutes", slot_minutes),
    } | start


def _weights(idle: float) -> Noted:
    return assumed(
        {"waiting": 1, "idle": idle, "overtime": round(1.5 * idle, 4)},
        f"the price of a minute; {_THESIS}s",
    )


def traditional(visits: Visits, options: FitOptions, findings: Findings) -> dict[str, Any]:
    """A cancelled slot is taken to be booked again, so it is neither demand nor a no-show."""
    frame, layout = visits.frame, _layout(options, 15)
    session_minutes = layout["slots"].value * layout["slot_minutes"].value
    services: dict[str, dict[str, Noted]] = {}
    for name, rows in frame.groupby("service") if "service" in frame else [("visit", frame)]:
        categories = rows.get("category", pd.Series()).dropna()
        services[name] = {
            "category": Noted(categories.mode().min(), "")
            if len(categories)
            else assumed("general", "any services can share a session; set it with --category"),
            "no_show": findings.share(name, "no-show rate", rows, NO_SHOW, [ATTENDED, NO_SHOW]),
            "duration": findings.duration(name, rows, layout["slot_minutes"].value),
        }
        findings.share(name, "cancellation rate", rows, CANCELLED, _ANY)
    workloads = {
        name: (1 - own["no_show"].value)
        * (
            findings.durations[name].minutes.mean()
            if name in findings.durations
            else layout["slot_minutes"].value
        )
        for name, own in services.items()
    }
    kept = frame[frame["status"] != CANCELLED] if "status" in frame else frame
    groups = {
        name: kept[kept["service"] == name] if "service" in kept else kept for name in services
    }
    categories = len({own["category"].value for own in services.values()})
    if "day" in frame and frame["day"].notna().any():
        demand, sessions = _weekly(frame, groups, findings), None
    else:
        sessions = options.sessions or categories
        room = _FULL * sessions * (options.providers or 1) * session_minutes
        demand = _undated(frame, groups, findings, sessions, workloads, room)
    for name, own in services.items():
        own["demand"] = demand[name]

    needs: dict[str, float] = {}
    for name, own in services.items():
        share = demand[name].value * workloads[name] / session_minutes
        needs[own["category"].value] = needs.get(own["category"].value, 0) + share
    sessions, providers = _staffing(
        list(needs.values()), options.sessions or sessions, options.providers
    )
    return {
        "task": Noted("traditional", ""),
        "sessions": _setting(options, "sessions", sessions, "enough for the demand"),
        "providers": _setting(options, "providers", providers, "enough for the demand"),
        **layout,
        "weights": _weights(7.5),
        "services": services,
    }


def _staffing(needs: list[float], sessions: int | None, providers: int | None) -> tuple[int, int]:
    """The fewest providers, then sessions, for each category's work in provider-sessions."""
    most = sessions or (limits.SESSIONS if providers else max(_SESSIONS_A_WEEK, len(needs)))
    for staff in [providers] if providers else range(1, MOST_PROVIDERS + 1):
        wanted = sum(
            max(1, math.ceil(need / staff / (1.1 if sessions else _FULL))) for need in needs
        )
        if wanted <= most:
            break
    return sessions or min(wanted, most), staff


def _weekly(
    frame: pd.DataFrame, groups: dict[str, pd.DataFrame], findings: Findings
) -> dict[str, Noted]:
    """Each weekday's visits over the times that it came round, so part weeks do not bias the sum.

    Weeks without any row are taken as closed.
    """
    days = frame["day"].dropna().to_numpy(int) - 1  # 0 is a Monday
    open_days = (np.unique(days // 7)[:, None] * 7 + np.arange(7)).ravel()
    turns = np.bincount(
        open_days[(days.min() <= open_days) & (open_days <= days.max())] % 7, minlength=7
    )
    demand = {}
    for name, rows in groups.items():
        counts = np.bincount((rows["day"].dropna().to_numpy(int) - 1) % 7, minlength=7)
        weekly = float((counts / np.maximum(turns, 1)).sum())
        estimate = findings.rate(name, "demand (a week)", int(counts.sum()), weekly, turns.max())
        short = days.max() - days.min() < 4
        demand[name] = Noted(
            round(weekly),
            "the log covers less than a week" if short else f"a week; {estimate.note}",
            short,
        )
    return demand


def _undated(
    frame: pd.DataFrame,
    groups: dict[str, pd.DataFrame],
    findings: Findings,
    sessions: int,
    workloads: dict[str, float],
    room: float,
) -> dict[str, Noted]:
    if "session" in frame and (logged := frame["session"].nunique()):
        rates = {
            n: findings.rate(n, "demand (a session)", len(r), len(r) / logged, logged)
            for n, r in groups.items()
        }
        return {
            name: assumed(
                round(rate.value * sessions),
                f"no dates, so {sessions} x the mean of {logged:,} logged sessions",
            )
            for name, rate in rates.items()
        }
    work = sum(len(rows) * workloads[name] for name, rows in groups.items())
    scale = min(room / work if work else 1, limits.APPOINTMENTS / 2 / len(frame))
    reason = f"no dates, so the log's mix of services, filling {_FULL:.0%} of the time"
    return {name: assumed(round(len(rows) * scale), reason) for name, rows in groups.items()}


def open_access(visits: Visits, options: FitOptions, findings: Findings) -> dict[str, Any]:
    layout = _layout(options, 30)
    hours = (_LEAD_MINUTES + layout["slots"].value * layout["slot_minutes"].value) / 60
    groups = _by_booking(visits)
    frame = visits.frame
    days = frame["day"].nunique() if "day" in frame else 0

    def attendance(kind: str) -> dict[str, Noted]:
        rows = groups.get(kind, frame)
        return {
            "no_show": findings.share(kind, "no-show rate", rows, NO_SHOW, _ANY),
            "cancellation": findings.share(kind, "cancellation rate", rows, CANCELLED, _ANY),
        }

    def per_hour(kind: str, needs: str) -> Noted:
        if kind not in groups or not days:
            return assumed(1.0, f"the log has no {needs}; {_THESIS}")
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
            _LEAD_MINUTES, f"requests begin this long before the first slot; {_THESIS}"
        ),
        "weights": _weights(5.2),
        "duration": findings.duration("all visits", frame, layout["slot_minutes"].value * 5 / 6),
        "prebooked": attendance("prebooked"),
        "same_day": {
            "per_hour": per_hour("same_day", "booking and visit dates"),
            **attendance("same_day"),
        },
        "walk_in": {
            "per_hour": per_hour("walk_in", "visit dates"),
            "patience": assumed(
                {"distribution": "uniform", "low": 0, "high": 120}, f"not in a log; {_THESIS}"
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
