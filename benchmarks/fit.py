"""What ``fit`` finds and invents in simulated logs whose truth is known, and how long it takes."""

import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import slotwise
from benchmarks.harness import duration, fastest, header, row
from slotwise.config.resolver import parse_case
from slotwise.files.options import DEFAULT_READING
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.session import Template, Week
from slotwise_apps.check.simulated_log import simulated_log
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log

LENGTHS = (20, 50, 100)  # in sessions
ALIKE_CLINICS = 96
LOGS = 10  # of each clinic whose providers differ
MANY_ROWS = 1_000_000
_CASES = Path(__file__).parents[1] / "conf" / "case"
_SERVICES = {"review": (12, 0.6), "first": (24, 0.25), "procedure": (18, 0.15)}  # minutes, share
_INTAKES = ["Intake start", "Intake end"]
_HIDDEN = ([], [], ["Check-in time"], _INTAKES, ["Check-in time", *_INTAKES])
_NEAR = 15  # minutes within which a time of day counts as found

Case = dict[str, Any]


def _lognormal(mean: float, spread: float = 0.4) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": mean, "sd": spread * mean}


def _normal(mean: float, sd: float) -> dict[str, Any]:
    return {"distribution": "normal", "mean": mean, "sd": sd}


def alike_clinic(number: int) -> tuple[Case, Week]:
    """By its number it has own or shared lists, intakes or none, and 1 template or 20."""
    rng = np.random.default_rng([23, number])
    own, intakes, varies = (bool(number >> bit & 1) for bit in range(3))
    providers = int(rng.integers(2, 5))
    services: Case = {
        name: {
            "no_show": rng.uniform(0.03, 0.25),
            "duration": _lognormal(minutes * rng.uniform(0.9, 1.3), rng.uniform(0.3, 0.6)),
            **({"intake": _lognormal(rng.uniform(4, 8))} if intakes else {}),
        }
        for name, (minutes, _) in list(_SERVICES.items())[: rng.integers(1, 4)]
    }
    if rng.random() < 0.5:
        services["walk_in"] = {"duration": _lognormal(10), "walk_ins_per_hour": 0.4 * providers}
    case = {
        "task": "traditional",
        "providers": ["Ash", "Elm", "Fir", "Oak"][:providers],
        "lists": "own" if own else "shared",
        "sessions": 20 if varies else 1,
        "start_time": "8:00",
        "slots": int(rng.choice([18, 24])),
        "slot_minutes": 10,
        "see_early": rng.random() < 0.7,
        "lateness": _normal(rng.uniform(-12, 0), rng.uniform(5, 14)),
        "provider_lateness": _normal(rng.uniform(-3, 10), rng.uniform(3, 8)),
        "weights": {"waiting": 1, "idle": 5, "overtime": 7.5},
        "services": services,
    }
    if intakes:
        case |= {"nurses": (providers + 1) // 2, "rooms_per_provider": 2}
    load = rng.uniform(0.6, 1.0)
    return case, [_template(case, load, rng) for _ in range(20 if varies else 1)]


def _template(case: Case, load: float, rng: np.random.Generator) -> Template:
    """Each provider's line takes services at random, within the keys that they have."""
    parsed: Any = parse_case(case)
    session, slot = parsed.resolved(0), case["slot_minutes"]
    names = [name for name in _SERVICES if name in case["services"]]
    booked = np.zeros((len(names), len(session.providers), session.slots), int)
    for line, provider in enumerate(session.providers):
        shares = np.array([_SERVICES[name][1] * provider.sees(name) for name in names])
        minute = provider.hours.start + rng.choice([0, 0, 0, slot])
        while minute < provider.hours.end - slot:
            if provider.why_not_bookable(minute):
                minute += slot
                continue
            service = rng.choice(len(names), p=shares / shares.sum())
            booked[service, line, int(minute // slot)] += 1
            minute += session.visit(names[service]).workload * provider.duration_factor / load
    by_service = booked if case["lists"] == "own" else booked.sum(axis=1)
    return dict(zip(names, by_service.tolist(), strict=True))


def differing_clinics() -> dict[str, tuple[Case, Week]]:
    """Two built-in clinics, and one that is invented here, on either kind of list."""

    def counts(*lines: str) -> Any:
        lists = [[int(digit) for digit in line] for line in lines]
        return lists if len(lists) > 1 else lists[0]

    group = {
        "new": counts("010000100000001000010000", "000000010000100001000000", "0" * 24),
        "follow_up": counts(
            "100001000010000001000000", "000000100001000010000100", "110101101010110101101000"
        ),
    }
    infusion = {
        "short": counts("0000000010101010001010101010101010101100"),
        "medium": counts("0101010101010100010101010000000000000000"),
        "long": counts("1010101010000000000000000000000000000000"),
    }
    clinics = {
        "group_practice": (read_yaml(_CASES / "group_practice.yaml"), [group]),
        "infusion_center": (read_yaml(_CASES / "infusion_center.yaml"), [infusion]),
    }
    forms = {"in_room": False, "duration": _lognormal(10, 0.3)}
    for lists in ("own", "shared"):
        case = alike_clinic(0)[0] | {"lists": lists, "slots": 24, "see_early": True}
        case["providers"] = {
            "Ash": {"until": "11:00", "duration_factor": 1.2},
            "Elm": {"from": "8:30", "services": ["review", "walk_in"]},
            "Oak": {"breaks": [{"at": "10:15", "minutes": 15}]},
        }
        case["services"] = {
            "review": {
                "no_show": [0.05, 0.1, 0.15, 0.25],
                "steps": [forms, {"by": "provider", "duration": _lognormal(12)}],
            },
            "first": {"no_show": 0.1, "duration": _lognormal(24)},
            "walk_in": {"walk_ins_per_hour": 1.5, "duration": _lognormal(10)},
        }
        clinics[f"invented, {lists} lists"] = (
            case,
            [_template(case, 0.85, np.random.default_rng(0))],
        )
    return clinics


def differences(case: Case) -> dict[str, Any]:
    """Each key that says more than alike providers and plain visits, with times in minutes."""
    parsed: Any = parse_case(case)
    found: dict[str, Any] = {}
    for session, timing in zip(parsed.resolved_sessions, parsed.timetable(), strict=True):
        hours, minutes = map(int, timing.start_time.split(":"))
        opens, length = 60 * hours + minutes, session.slots * session.slot_minutes
        for provider in session.providers:
            keys = {
                "from": provider.hours.start and opens + provider.hours.start,
                "until": provider.hours.end < length and opens + provider.hours.end,
                "breaks": [opens + edge for span in provider.breaks for edge in span],
                "duration_factor": provider.duration_factor != 1 and provider.duration_factor,
                "services": sorted(provider.services or ()),
            }
            found |= {f"{provider.name}'s `{key}`": value for key, value in keys.items() if value}
    for name, service in case["services"].items():
        if isinstance(service.get("no_show"), list):
            found[f"`no_show` by hour for {name}"] = True
        if "steps" in service and "by" not in service["steps"][0]:
            found[f"the delay before {name}"] = True
    return found


def _agrees(key: str, found: Any, true: Any) -> bool:
    if "duration_factor" in key:
        return abs(found / true - 1) <= 0.1
    if any(word in key for word in ("`from`", "`until`", "`breaks`")):
        return np.shape(found) == np.shape(true) and np.allclose(found, true, rtol=0, atol=_NEAR)
    return found == true


def fits(case: Case, week: Week, seed: int, path: Path, hidden: list[str]) -> Iterator[Case]:
    """The case that is fitted from the first sessions of one log, for each of ``LENGTHS``."""
    parsed: Any = parse_case(case)
    log = simulated_log(parsed, week, max(LENGTHS), seed, charting=seed % 3).drop(columns=hidden)
    days = log["Visit date"] if "Visit date" in log else _days_of_events(log)
    session = pd.factorize(days, sort=True)[0]
    for sessions in LENGTHS:
        log[session < sessions].to_csv(path, index=False)
        options = slotwise.FitOptions()
        yield fit_visits(
            clean(read_log(path, options, DEFAULT_READING), options, DEFAULT_READING)
        ).case


def _days_of_events(log: pd.DataFrame) -> pd.Series:
    return log["Start"].str[:10].groupby(log["Visit ID"]).transform("first")


def inventions(path: Path) -> None:
    counts: dict[int, Counter] = {sessions: Counter() for sessions in LENGTHS}
    kinds = (
        "`from`",
        "`until`",
        "`breaks`",
        "`duration_factor`",
        "`services`",
        "`no_show`",
        "delay",
    )
    for number in range(ALIKE_CLINICS):
        (case, week), hidden = alike_clinic(number), _HIDDEN[number % len(_HIDDEN)]
        for sessions, fitted in zip(LENGTHS, fits(case, week, number, path, hidden), strict=True):
            found = list(differences(fitted))
            if "nurses" in case and "Intake start" in hidden:  # then there is a delay
                found = [key for key in found if "delay" not in key]
            counts[sessions].update(kind for kind in kinds if kind in " ".join(found))
            counts[sessions]["Any"] += bool(found)
    header(f"Invented, in {ALIKE_CLINICS} clinics", *(f"{n} sessions" for n in LENGTHS))
    for kind in ("Any", *kinds):
        row(kind, *(counts[sessions][kind] for sessions in LENGTHS))


def findings(path: Path) -> None:
    header("Clinic", f"Found, in {LOGS} logs", *(f"{n} sessions" for n in LENGTHS))
    for name, (case, week) in differing_clinics().items():
        truth = differences(case)
        counts: dict[int, Counter] = {sessions: Counter() for sessions in LENGTHS}
        for seed in range(LOGS):
            for sessions, fitted in zip(LENGTHS, fits(case, week, seed, path, []), strict=True):
                found = differences(fitted)
                hits = (k for k in truth if k in found and _agrees(k, found[k], truth[k]))
                counts[sessions].update(hits)
                counts[sessions]["A key that is not true"] += bool(found.keys() - truth.keys())
        for key in (*truth, "A key that is not true"):
            row(name, key, *(counts[sessions][key] for sessions in LENGTHS))


def speed() -> None:
    """The same 100 sessions of ``group_practice`` follow each other, week upon week."""
    case, week = differing_clinics()["group_practice"]
    parsed: Any = parse_case(case)
    log = simulated_log(parsed, week, 100)
    copies = MANY_ROWS // len(log) + 1
    weeks = pd.to_timedelta(np.repeat(np.arange(copies) * 20 * 7, len(log)), "D")
    log = pd.concat([log] * copies, ignore_index=True)
    log["Visit date"] = pd.to_datetime(log["Visit date"]) - pd.Timedelta(weeks=copies * 20) + weeks
    with tempfile.TemporaryDirectory() as folder:
        log.head(MANY_ROWS).to_csv(path := Path(folder, "log.csv"), index=False)
        theirs, ours = (
            fastest(lambda r=read: r(path), 2)[0] for read in (pd.read_csv, slotwise.fit)
        )
    header("Rows", "`pandas.read_csv`", "`fit`, with its back-test")
    row(f"{MANY_ROWS:,}", duration(theirs), duration(ours))


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for table in (inventions, findings):
            table(Path(folder, "log.csv"))
            print()
    speed()
