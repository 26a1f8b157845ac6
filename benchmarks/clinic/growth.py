"""The time for ten times the patients: with ten times the staff, or in a session that much longer.

The work is that of ``scoring``, on fewer replications. A clinic and its enlargement take turns.
"""

import copy
import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import harness
from benchmarks.clinic.cases import CLINICS, Part
from benchmarks.clinic.population import Population
from benchmarks.harness import ONE_CORE, duration, header, in_turns, row

TIMES, MOST_GROWTH = 10, 20
REPLICATIONS, ROUNDS = 512, 3
EVALUATED = 100_000  # replications


def _wider(case: dict, template: dict) -> tuple[dict, dict]:
    """More providers, each with as many patients, nurses, rooms and resources as before."""
    case = copy.deepcopy(case)
    if isinstance(providers := case["providers"], dict):
        case["providers"] = {
            f"{name} {team}": keys for team in range(TIMES) for name, keys in providers.items()
        }
    else:
        case["providers"] *= TIMES
    for key in case.keys() & {"nurses", "rooms"}:
        case[key] *= TIMES
    for name in case.get("resources", ()):
        case["resources"][name] *= TIMES
    for service in case["services"].values():
        if "walk_ins_per_hour" in service:
            service["walk_ins_per_hour"] = [rate * TIMES for rate in service["walk_ins_per_hour"]]
        else:
            service["demand"] *= TIMES
    if case.get("lists") == "own":
        return case, {name: lists * TIMES for name, lists in template.items()}
    return case, {name: np.multiply(counts, TIMES).tolist() for name, counts in template.items()}


def _longer(case: dict, template: dict) -> tuple[dict, dict]:
    """The session's patients, over and over. A late start or a break still happens once."""
    case = copy.deepcopy(case)
    case["slots"] *= TIMES
    for service in case["services"].values():
        if "walk_ins_per_hour" in service:
            service["walk_ins_per_hour"] *= TIMES
        else:
            service["demand"] *= TIMES
        if isinstance(service.get("no_show"), list):
            service["no_show"] *= TIMES
    return case, {name: np.tile(counts, TIMES).tolist() for name, counts in template.items()}


def _has_early_leavers(case: dict) -> bool:
    """They would be gone for nearly all of a longer session."""
    providers = case["providers"]
    return isinstance(providers, dict) and any("until" in keys for keys in providers.values())


def _evaluate_seconds(case: dict, template: dict) -> float:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "case.yaml")).write_text(json.dumps(case))
        given = "template=" + json.dumps(template, separators=",:").replace('"', "")
        settings = given, f"replications={EVALUATED}", "engine=local", ONE_CORE
        return min(harness.slotwise("evaluate", file, *settings).seconds for _ in range(2))


def _change(before: float, after: float) -> str:
    return f"{duration(before)} → {duration(after)}, {after / before:.1f}×"


def _rows(name: str, case: dict, template: dict) -> None:
    enlargements = {"Providers": _wider(case, template)}
    if not _has_early_leavers(case):
        enlargements["Session's length"] = _longer(case, template)
    small = Population(case, template, REPLICATIONS)
    small_loop, small_process = small.event_loop(), _evaluate_seconds(case, template)
    for what, enlarged in enlargements.items():
        large = Population(*enlarged, REPLICATIONS)
        large_loop = large.event_loop()
        before, after = in_turns(small.ours, large.ours, ROUNDS)
        loop_before, loop_after = in_turns(small_loop.run_sample, large_loop.run_sample, ROUNDS)
        row(
            name,
            what,
            _change(before, after),
            f"{MOST_GROWTH}× {'met' if after <= MOST_GROWTH * before else 'MISSED'}",
            _change(small_loop.seconds(loop_before), large_loop.seconds(loop_after)),
            _change(small_process, _evaluate_seconds(*enlarged)),
        )


def run(part: Part) -> None:
    header(
        "Clinic",
        "Ten times the",
        "Scoring",
        "Target",
        "Numba event loop",
        "evaluate, whole process",
    )
    for name in part.clinics or CLINICS:
        _rows(name, CLINICS[name]["case"], CLINICS[name]["template"])
