"""Each provider's figures under the current and the proposed timetable, over some sessions."""

from collections import defaultdict
from math import hypot, nan
from typing import Any, NamedTuple

import pandas as pd

from slotwise.analysis.headcount import providers_in
from slotwise.analysis.pooling import pooled
from slotwise.estimates.intervals import Z95
from slotwise.estimates.wording import provider_name
from slotwise.reporting.handout.proposal import Proposal, booked_in
from slotwise.text.names import name_key

_LEAST_NOTICED = 0.5  # minutes


class Estimate(NamedTuple):
    mean: float
    error: float

    def is_clearly_above(self, other: "Estimate") -> bool:
        """The two share their draws, so taking them as independent errs on the side of doubt."""
        return self.mean - other.mean > max(Z95 * hypot(self.error, other.error), _LEAST_NOTICED)


class Finish(NamedTuple):
    """Over the sessions in which a provider's hours end at the same time of day."""

    due: str
    actual: str  # empty if they see nobody


class Figures(NamedTuple):
    booked: float  # this and the next in all the sessions together
    seen: float
    wait: Estimate  # per patient
    overtime: Estimate  # per session
    finishes: list[Finish]  # those of the most sessions first


class Provider(NamedTuple):
    name: str | None  # None for an equal share, in the sessions without figures by provider
    before: Figures | None
    after: Figures


def providers_of(proposal: Proposal, session: int | None = None) -> list[Provider]:
    """In one session, or else in all of them."""
    tables = proposal.tables
    after = _by_name(proposal, tables.providers, proposal.results, session)
    before = {}
    if proposal.changes:
        before = _by_name(proposal, tables.current_providers, proposal.baseline_results, session)
    return [Provider(name, before.get(name), figures) for name, figures in after.items()]


def _by_name(
    proposal: Proposal, stored: pd.DataFrame, results: list[Any], session: int | None
) -> dict[str | None, Figures]:
    with_rows = set(proposal.tables.providers["session"])
    shares = [
        _equal_share(proposal, result)
        for result in results
        if result["session"] not in with_rows and providers_in(result)
    ]
    rows_of: dict[str | None, list[Any]] = defaultdict(list)
    spellings: dict[str, str] = {}
    for row in stored.to_dict("records"):
        if session in (None, row["session"]):
            name = spellings.setdefault(name_key(row["name"]), provider_name(row["name"]))
            rows_of[name].append(row)
    for share in shares:
        if session in (None, share["session"]):
            rows_of[None].append(share)
    return {name: _combined(proposal, rows) for name, rows in rows_of.items()}


def _equal_share(proposal: Proposal, result: Any) -> dict[str, Any]:
    """Like a row of ``providers``. Its finish counts an early one as on time, so it is a bound."""
    providers, starts = providers_in(result), proposal.slots(result["session"])["minute"]
    end = len(starts) * starts.iloc[1] if len(starts) > 1 else nan
    return {
        "session": result["session"],
        "booked": booked_in([result]) / providers,
        "patients_seen": result["patients_seen"] / providers,
        "patients_seen_se": result["patients_seen_se"] / providers,
        "mean_wait": result["mean_wait"],
        "mean_wait_se": result["mean_wait_se"],
        "overtime": result["overtime_per_provider"],
        "overtime_se": result["overtime_per_provider_se"],
        "end": end,
        "finish": end + result["overtime_per_provider"],
    }


def _combined(proposal: Proposal, rows: list[Any]) -> Figures:
    sessions = pd.DataFrame(rows).assign(case_id="", name="")
    sums, ratios = ("patients_seen", "overtime"), {"mean_wait": "patients_seen"}
    whole = pooled(sessions, "name", sums, ratios).iloc[0]
    return Figures(
        booked=sum(row["booked"] for row in rows),
        seen=whole["patients_seen"],
        wait=Estimate(whole["mean_wait"], whole["mean_wait_se"]),
        overtime=Estimate(whole["overtime"] / len(rows), whole["overtime_se"] / len(rows)),
        finishes=_finishes(proposal, rows),
    )


def _finishes(proposal: Proposal, rows: list[Any]) -> list[Finish]:
    """Clock times of a morning and an afternoon have no mean, so they stay apart."""
    rows_due_at = defaultdict(list)
    for row in rows:
        if pd.notna(row["end"]):
            rows_due_at[proposal.clock(row["session"], row["end"])].append(row)
    finishes = []
    for due, alike in sorted(rows_due_at.items(), key=lambda pair: -len(pair[1])):
        late = pd.Series([row["finish"] - row["end"] for row in alike]).mean()
        session, end = alike[0]["session"], alike[0]["end"]
        finishes.append(Finish(due, proposal.clock(session, end + late) if pd.notna(late) else ""))
    return finishes
