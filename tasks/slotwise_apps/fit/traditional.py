"""Puts a traditional case together from tidy visits."""

import math
from typing import Any

import numpy as np
import pandas as pd

from slotwise import limits
from slotwise_apps.fit.clinic_facts import layout_of, setting_of, weights_of
from slotwise_apps.fit.estimates import Findings, Noted, assumed
from slotwise_apps.visit_log.clean import Visits
from slotwise_apps.visit_log.options import FitOptions
from slotwise_apps.visit_log.status import ATTENDED, BOOKED, CANCELLED, NO_SHOW
from slotwise_tasks.limits import MOST_PROVIDERS

_FULL = 0.9  # the utilisation at which a session is taken to be full
_SESSIONS_A_WEEK = 10


def traditional_case(visits: Visits, options: FitOptions, findings: Findings) -> dict[str, Any]:
    """A cancelled slot is taken to be booked again, so it is neither demand nor a no-show."""
    frame, layout = visits.frame, layout_of(options, 15)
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
        findings.share(name, "cancellation rate", rows, CANCELLED, BOOKED)
    workloads = {
        name: (1 - service["no_show"].value)
        * (
            findings.durations[name].minutes.mean()
            if name in findings.durations
            else layout["slot_minutes"].value
        )
        for name, service in services.items()
    }
    kept = frame[frame["status"] != CANCELLED] if "status" in frame else frame
    groups = {
        name: kept[kept["service"] == name] if "service" in kept else kept for name in services
    }
    categories = len({service["category"].value for service in services.values()})
    if "day" in frame and frame["day"].notna().any():
        demand, sessions = _weekly(frame, groups, findings), None
    else:
        sessions = options.sessions or categories
        capacity_minutes = _FULL * sessions * (options.providers or 1) * session_minutes
        demand = _undated(frame, groups, findings, sessions, workloads, capacity_minutes)
    for name, service in services.items():
        service["demand"] = demand[name]

    needs: dict[str, float] = {}
    for name, service in services.items():
        share = demand[name].value * workloads[name] / session_minutes
        needs[service["category"].value] = needs.get(service["category"].value, 0) + share
    sessions, providers = _staffing(
        list(needs.values()), options.sessions or sessions, options.providers
    )
    return {
        "task": Noted("traditional", ""),
        "sessions": setting_of(options, "sessions", sessions, "enough for the demand"),
        "providers": setting_of(options, "providers", providers, "enough for the demand"),
        **layout,
        "weights": weights_of(7.5),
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
    capacity_minutes: float,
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
    scale = min(capacity_minutes / work if work else 1, limits.APPOINTMENTS / 2 / len(frame))
    reason = f"no dates, so the log's mix of services, filling {_FULL:.0%} of the time"
    return {name: assumed(round(len(rows) * scale), reason) for name, rows in groups.items()}
