"""Where the log shows other staffing, or another order of calling, than the case has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.text.clock import DAY
from slotwise_apps.check.replay import Replay
from slotwise_apps.fit.visit_times import peaks
from slotwise_tasks.traditional.case import TraditionalCase

_MOSTLY = 0.75
_FEWEST_SESSIONS, _FEWEST_CHOICES = 3, 20


class DifferingRule(NamedTuple):
    cause: str
    service: str | None
    quantity: str
    logged: int | str
    stated: int | str
    mended: TraditionalCase | None  # the case with the log's value, where that can be tried


def differing_providers(case: TraditionalCase, log: Replay) -> DifferingRule | None:
    """Sessions are simulated as they were staffed, which would hide a wrong number in the case."""
    staffing = case.staffing()
    pairs = np.array([(b.layout.providers, staffing[b.layout.session]) for b in log.sessions])
    for other in (pairs[:, 0] > pairs[:, 1], pairs[:, 0] < pairs[:, 1]):
        if other.mean() > _MOSTLY and other.sum() >= _FEWEST_SESSIONS:
            values, counts = np.unique(pairs[other], axis=0, return_counts=True)
            logged, stated = values[counts.argmax()].tolist()
            return DifferingRule(
                "staffing", None, "usual number of providers", logged, stated, None
            )
    return None


def differing_rules(case: TraditionalCase, log: Replay) -> list[DifferingRule]:
    rows = log.rows[log.rows["start"].notna()]
    rows = rows.assign(call=rows["intake_start"].fillna(rows["start"]))
    if log.recorded.hides_intakes(case):
        return []
    return [
        *_lists(case, log, rows),
        *_nurses_and_rooms(case, log, rows),
        *(_order(case, rows) if log.recorded.arrivals else ()),
    ]


def _lists(case: TraditionalCase, log: Replay, rows: pd.DataFrame) -> Iterator[DifferingRule]:
    """Only with own lists does a patient who is ready wait on while some provider is free."""
    rows = rows[rows["end"].notna()]
    staff = np.array([booked.layout.providers for booked in log.sessions])[rows["session"]]
    moment = rows["start"] - 5
    ready = rows[["due", "arrived", "intake_end"]].max(axis=1)
    kept = (ready < moment) & (moment > 30) & (staff > 1)
    if kept.sum() < _FEWEST_CHOICES or log.recorded.hides_steps(case):
        return
    apart = rows["session"] * 2 * DAY  # puts all sessions on one clock
    began, ended = (
        np.searchsorted(np.sort(apart + times), (apart + moment)[kept], side="right")
        for times in (rows["start"], rows["end"] + log.between.minutes + 1)
    )
    share = (began - ended < staff[kept]).mean()
    logged = "own" if share > 0.25 else "shared" if share < 0.03 else case.lists
    if logged != case.lists:
        yield DifferingRule("staffing", None, "kind of list", logged, case.lists, None)


def _nurses_and_rooms(
    case: TraditionalCase, log: Replay, rows: pd.DataFrame
) -> Iterator[DifferingRule]:
    session, intake_start, intake_end, call, end = (
        rows[name].to_numpy() for name in ("session", "intake_start", "intake_end", "call", "end")
    )
    busy = peaks(session, intake_start, intake_end)
    if len(busy) < _FEWEST_SESSIONS:
        return
    nurses = int(busy.quantile(_MOSTLY, "lower"))
    if len(set(case.nursing())) == 1 and nurses != (stated := case.nursing()[0]) and stated:
        sessions = case.sessions
        if not isinstance(sessions, int):
            sessions = tuple(s.model_copy(update={"nurses": None}) for s in sessions)
        mended = case.model_copy(update={"nurses": nurses, "sessions": sessions})
        yield DifferingRule(
            "staffing", None, "number of nurses at work at once", nurses, stated, mended
        )
    lists = rows["list"].max() + 1
    taken = peaks(session * lists + rows["list"].to_numpy(), call, end)
    if case.lists == "shared":
        taken /= [log.sessions[place].layout.providers for place in taken.index]
    if len(taken) and (rooms := int(np.ceil(taken.quantile(_MOSTLY)))) != case.rooms_per_provider:
        mended = case.model_copy(update={"rooms_per_provider": rooms})
        limit = case.rooms_per_provider or "no limit"
        yield DifferingRule(
            "staffing", None, "number of rooms for a provider", rooms, limit, mended
        )


def _order(case: TraditionalCase, rows: pd.DataFrame) -> Iterator[DifferingRule]:
    early = rows[~rows["walk_in"] & (rows["arrived"] < rows["due"] - 2)]
    share = (early["call"] < early["due"] - 1).mean()
    see_early = case.see_early
    if len(early) >= _FEWEST_CHOICES and (see_early := bool(share > 0.02)) != case.see_early:
        mended = case.model_copy(update={"see_early": see_early})
        logged, stated = str(see_early).lower(), str(case.see_early).lower()
        yield DifferingRule("order", None, "value of see_early", logged, stated, mended)

    # Each call is a choice, if the patient who was called next was ready for it too.
    rows = rows.sort_values(["session", "list", "call"])
    after = rows.groupby(["session", "list"]).shift(-1)
    ready = after["arrived"] if see_early else np.fmax(after["arrived"], after["due"])
    choice = (ready < rows["call"]) & (rows["call"] < after["call"])
    chosen, passed = rows[choice], after[choice]
    by_due, by_arrival = (np.sign(passed[time] - chosen[time]) for time in ("due", "arrived"))

    telling = ~chosen["walk_in"] & ~passed["walk_in"].astype(bool) & (by_due * by_arrival < 0)
    other, followed = (
        ("arrival", by_arrival) if case.call_order == "appointment" else ("appointment", by_due)
    )
    if telling.sum() >= _FEWEST_CHOICES and (followed[telling] > 0).mean() > _MOSTLY:
        mended = case.model_copy(update={"call_order": other})
        yield DifferingRule("order", None, "call order", other, case.call_order, mended)

    out_of_turn = (by_due < 0) & (by_arrival < 0)
    for name, service in case.services.items():
        first, second = chosen["service"] == name, passed["service"] == name
        ahead, behind = (out_of_turn & first & ~second).sum(), (out_of_turn & second & ~first).sum()
        if (first ^ second).sum() < _FEWEST_CHOICES:
            continue
        priority = "normal"
        if max(ahead, behind) > max(0.1 * (first ^ second).sum(), 3 * min(ahead, behind)):
            priority = "high" if ahead > behind else "low"
        if priority != service.priority and (service.walks_in or service.priority != "normal"):
            services = case.services | {name: service.model_copy(update={"priority": priority})}
            mended = case.model_copy(update={"services": services})
            yield DifferingRule("order", name, "priority", priority, service.priority, mended)
