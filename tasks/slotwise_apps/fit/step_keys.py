"""Writes a service's route as the keys of a case, and says what of the log they cannot express."""

import math
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import pandas as pd

from slotwise_apps.estimation.estimates import CaseValue, Findings, assumed
from slotwise_apps.estimation.step_servers import DELAY
from slotwise_apps.estimation.step_times import HANDOVERS, handovers
from slotwise_apps.fit.step_routes import RARE, Entry, Place, Route, route_of, visits_with_both
from slotwise_apps.visit_log.visits import Visits
from slotwise_tasks.traditional.steps import NURSE, PROVIDER

_OVERLAPPING = 0.1  # the share of steps that may begin before the last has ended, as slips
_LINKED = 0.3  # the correlation between two steps' chances that is worth a doubt
_BEYOND_CHANCE = 4  # standard errors
_NO_TIME = {"distribution": "fixed", "value": 0.01}


@dataclass
class StepWriter:
    visits: Visits
    findings: Findings
    in_room: dict[str, bool]  # the activities that differ from the default for their server
    usual: float  # the minutes of a step whose length the log does not show

    def keys(self, service: str, taken: pd.DataFrame) -> dict[str, CaseValue]:
        """``steps``, or else ``intake`` and ``duration`` if they suffice.

        ``taken`` has the service's ``steps_taken``, with a column ``server``.
        """
        route = route_of(taken)
        stretch = _stretches(route)
        self.visits.doubts += _doubts(service, route, taken, self.visits.resolution)
        if self._is_plain(route):
            *intakes, consultation = route.places
            keys = {}
            if intakes and len(minutes := intakes[0].steps["minutes"].dropna().to_numpy()):
                minutes = minutes * stretch[NURSE]
                keys["intake"] = self.findings.intake(service, minutes, self._rounding)
            return keys | {"duration": self._duration(service, consultation, stretch[PROVIDER])}

        entries, number = [], 0
        for entry in route.entries:
            labels = [f"{service}, step {n + 1}" for n in range(number, number + len(entry.places))]
            entries.append(self._entry(entry, labels, route.visits, stretch))
            number += len(labels)
        if all(place.server != PROVIDER for place in route.places):
            reason = "the log has no provider's step, but every visit of a case needs one"
            entries.append(assumed({"by": PROVIDER, "duration": _NO_TIME}, reason))
        return {"steps": CaseValue(entries, f"from {route.visits:,} visits")}

    @property
    def _rounding(self) -> float:
        return 1.0 if self.visits.resolution == 1 else 0.0

    def _is_plain(self, route: Route) -> bool:
        return (
            [place.server for place in route.places] in ([PROVIDER], [NURSE, PROVIDER])
            and all(entry.chance == 1 for entry in route.entries)
            and not any(place.activity in self.in_room for place in route.places)
        )

    def _entry(
        self, entry: Entry, labels: list[str], visits: int, stretch: dict[str, float]
    ) -> CaseValue:
        labels = [f"{at} ({p.activity})" for at, p in zip(labels, entry.places, strict=True)]
        if entry.chance < 1:
            hits = round(entry.chance * visits)
            share = self.findings.proportion(labels[0], "rate of visits with it", hits, visits)
        steps = [
            self._step(label, place, stretch[place.server])
            for label, place in zip(labels, entry.places, strict=True)
        ]
        if entry.chance == 1:
            return steps[0]
        chance = {"chance": float(f"{entry.chance:.4g}")}
        note = f"in {hits:,} of {visits:,} visits; 95% interval {share.low:.1%} to {share.high:.1%}"
        if len(steps) > 1:
            return CaseValue(chance | {"steps": steps}, f"together {note}")
        (step,) = steps
        return step._replace(value=chance | step.value, note=f"{step.note}; {note}")

    def _step(self, label: str, place: Place, stretch: float) -> CaseValue:
        keys: dict[str, Any] = {} if place.server == DELAY else {"by": place.server}
        duration = self._duration(label, place, stretch)
        notes = [f"{place.activity}: {duration.note}"]
        if place.server == DELAY and place.steps["by"].isna().any():
            notes.append(f"a delay, since no limit shows (--resource {place.activity}=N)")
        if place.server != PROVIDER and place.activity in self.in_room:
            keys["in_room"] = self.in_room[place.activity]
            notes.append("in_room explains the most waits for a room")
        if len(changes := handovers(place.steps)):
            notes.append(f"{changes.sum():,} of {len(changes):,} changed provider")
            if changes.mean() >= HANDOVERS:
                keys["same_provider"] = False
        return CaseValue(keys | {"duration": duration.value}, "; ".join(notes), duration.assumed)

    def _duration(self, label: str, place: Place, stretch: float) -> CaseValue:
        """Only a provider's step has a pace, and work between patients."""
        steps = place.steps.assign(minutes=place.steps["minutes"] * stretch)
        between = self.findings.between * stretch if place.server == PROVIDER else 0.0
        if place.server != PROVIDER:
            steps = steps[["minutes"]]
        findings = replace(self.findings, between=round(between, 2), rounding=self._rounding)
        found = findings.duration(label, steps, self.usual)
        if abs(stretch - 1) < 0.005:
            return found
        return found._replace(note=f"{found.note}; times {stretch:.2f}, to keep the logged work")


def _stretches(route: Route) -> dict[str, float]:
    """By server: the factor on their durations that gives them the minutes which the log has."""
    planned = dict.fromkeys((place.server for place in route.places), 0.0)
    logged = planned.copy()
    for entry in route.entries:
        for place in entry.places:
            if not math.isnan(mean := place.steps["minutes"].mean()):
                planned[place.server] += entry.chance * route.visits * mean
                logged[place.server] += len(place.steps) * mean
    strays = route.strays["minutes"].groupby(route.strays["server"], observed=True).sum()
    return {
        server: (logged[server] + strays.get(server, 0.0)) / minutes if minutes else 1.0
        for server, minutes in planned.items()
    }


def _doubts(service: str, route: Route, taken: pd.DataFrame, resolution: float) -> list[str]:
    doubts = []
    if len(route.strays):
        servers = {place.server for place in route.places}
        lost = int((~route.strays["server"].isin(servers)).sum())
        doubts.append(
            f"{route.strays['row'].nunique():,} of {route.visits:,} visits of {service} have a "
            "step that is rare or out of the usual order. Its minutes are spread over the other "
            "steps by the same staff or resource."
        )
        if lost:
            doubts.append(f"{lost:,} steps of {service} are left out: a case has room for no more.")
    seen = [len(place.steps) for place in route.places if place.server == PROVIDER]
    if not seen:
        doubts.append(
            f"No visit of {service} has a provider's step. A case needs one, so its patients also "
            "wait for a provider at the end. If a step is a provider's, say so with --step."
        )
    elif max(seen) < (1 - RARE) * route.visits:
        doubts.append(
            f"Only {max(seen) / route.visits:.0%} of the visits of {service} have its commonest "
            "provider's step. In the case all do, and it is shorter, so that the work is the same."
        )
    later = taken[~taken["first"]]
    if (early := (later["start"] < later["ready"] - resolution).sum()) > _OVERLAPPING * len(later):
        doubts.append(
            f"{early:,} steps of {service} began before the patient's last one ended. In the case "
            "they follow one another, so its visits are longer."
        )
    uncertain = [entry.places[0] for entry in route.entries if entry.chance < 1]
    for one, other in combinations(uncertain, 2):
        linked = _correlation(one, other, route.visits)
        if abs(linked) > max(_LINKED, _BEYOND_CHANCE / math.sqrt(route.visits)):
            doubts.append(
                f"Visits of {service} with {one.activity} {'often' if linked > 0 else 'seldom'} "
                f"have a later {other.activity}. In the case each has its own chance: the work is "
                "the same, but the routes differ."
            )
    return doubts


def _correlation(one: Place, other: Place, visits: int) -> float:
    first, second = len(one.steps) / visits, len(other.steps) / visits
    spread = math.sqrt(first * (1 - first) * second * (1 - second))
    return (visits_with_both(one, other) / visits - first * second) / spread if spread else 0.0


def provider_minutes(entries: list[CaseValue]) -> float:
    """Expected, in a visit with these ``steps``."""
    total = 0.0
    for keys in (entry.value for entry in entries):
        if "steps" in keys:
            total += keys["chance"] * provider_minutes(keys["steps"])
        elif keys.get("by") == PROVIDER:
            law = keys["duration"]
            values = law.get("values") or [law.get("mean", law.get("value"))]
            total += keys.get("chance", 1) * sum(values) / len(values)
    return total
