"""How often ``check`` is wrong, on simulated logs from clinics whose truth is known."""

import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import slotwise
from benchmarks.harness import header, row
from slotwise.config.resolver import parse_case
from slotwise.files.options import DEFAULT_READING
from slotwise.task.session import Template
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.saving import METRICS
from slotwise_apps.check.simulated_log import FIRST_MONDAY, simulated_log
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log

CLINICS = 12
LOGS = {20: 10, 200: 4}  # for each clinic, by the sessions in a log
_SERVICES = {"review": (12, 0.6), "first": (24, 0.25), "procedure": (18, 0.15)}  # minutes, share


class Clinic(NamedTuple):
    case: dict[str, Any]
    current: Template
    template: Template
    charting: float


def clinic(number: int) -> Clinic:
    """Its own template books on the half hour, and the other one evenly."""
    rng = np.random.default_rng([12, number])
    providers, slots = 1 + number % 3, int(rng.choice([12, 18, 24]))
    own, intakes = providers > 1 and number % 2 == 0, number % 4 < 2

    def law(mean: float) -> dict[str, Any]:
        family = str(rng.choice(["lognormal", "lognormal", "gamma"]))
        return {"distribution": family, "mean": mean, "sd": mean * rng.uniform(0.3, 0.6)}

    names = list(_SERVICES)[: rng.integers(1, 4)]
    services: dict[str, Any] = {
        name: {
            "no_show": rng.uniform(0.03, 0.3),
            "duration": law(_SERVICES[name][0] * rng.uniform(0.9, 1.3)),
            **({"intake": law(rng.uniform(4, 7))} if intakes else {}),
        }
        for name in names
    }
    work = np.array([(1 - s["no_show"]) * s["duration"]["mean"] for s in services.values()])
    shares = np.array([_SERVICES[name][1] for name in names])
    load = rng.uniform(0.75, 1.0)
    if number % 5 < 2:
        services["walk_in"] = {
            "duration": law(10),
            "walk_ins_per_hour": 0.6 * providers,
            "priority": str(rng.choice(["low", "normal"])),
        }
        load -= 0.1
    case = {
        "task": "traditional",
        "providers": providers,
        "lists": "own" if own else "shared",
        "slots": slots,
        "slot_minutes": 10,
        "start_time": "8:00",
        "weights": {"waiting": 1, "idle": 5, "overtime": 7.5},
        "services": services,
    }
    if number % 6:
        mean, sd = rng.uniform(-12, 0), rng.uniform(5, 14)
        case["lateness"] = {"distribution": "normal", "mean": mean, "sd": sd}
    if rng.random() < 0.5:
        case["provider_lateness"] = {"distribution": "normal", "mean": 4, "sd": 5}
    if intakes:
        case |= {"nurses": 1 + (providers > 1), "rooms_per_provider": 2}
    if rng.random() < 0.3:
        case["call_order"] = "arrival"

    lists = providers if own else 1
    counts = np.ceil(shares / (shares @ work) * load * slots * 10 * providers / lists - 0.5)
    booked = np.zeros((2, len(names), lists, slots), int)
    for whose in range(lists):
        order = rng.permutation(np.repeat(range(len(names)), counts.clip(1).astype(int)))
        due = ((work[order].cumsum() - work[order]) / work[order].sum() * slots).astype(int)
        np.add.at(booked, (0, order, whose, due // 3 * 3), 1)
        np.add.at(booked, (1, order, whose, due), 1)
    current, template = (
        dict(zip(names, (one if own else one[:, 0]).tolist(), strict=True)) for one in booked
    )
    return Clinic(case, current, template, float(rng.choice([0, 1, 2])))


def true_saving(clinic: Clinic) -> np.ndarray:
    """By ``evaluate``, which shares no code with ``check``'s interval."""
    settings = ["engine=local", "replications=400000", "seed=999"]
    current, template = (
        slotwise.evaluate(clinic.case, one, settings).results[list(METRICS)].to_numpy(float)[0]
        for one in (clinic.current, clinic.template)
    )
    return current - template


def trial(clinic: Clinic, truth: np.ndarray, sessions: int, seed: int, path: Path) -> Counter:
    """One log: checked against the true case, a wrong one, and the one that is fitted from it."""
    case: Any = parse_case(clinic.case)
    log = simulated_log(case, [clinic.current], sessions, seed, charting=clinic.charting)
    weeks = pd.to_timedelta(7 * pd.factorize(log["Visit date"])[0], "D")
    log["Visit date"] = pd.Timestamp(FIRST_MONDAY) + weeks  # so the fitted week has one session
    log.to_csv(path, index=False)
    # The timetable is stated, so that the two templates mean the same in the fitted case.
    stated = ("start_time", "slots", "slot_minutes", "lists")
    options = slotwise.FitOptions(**{key: clinic.case[key] for key in stated})
    visits = clean(read_log(path, options, DEFAULT_READING), options, DEFAULT_READING)

    review, factor = clinic.case["services"]["review"], 0.75 if seed % 2 else 1.25
    scaled = review["duration"] | {key: factor * review["duration"][key] for key in ("mean", "sd")}
    services = clinic.case["services"] | {"review": review | {"duration": scaled}}
    wrong = back_test(parse_case(clinic.case | {"services": services}), visits)
    blamed = wrong.causes[["cause", "service"]].head(1).to_numpy().tolist()

    fitted = back_test(
        parse_case(slotwise.fit(path, options).case | {"weights": clinic.case["weights"]}),
        visits,
        template=[clinic.template],
        current=[clinic.current],
        seed=seed,
        replications=16_384 if sessions < 100 else 65_536,
    )
    covered = (fitted.saving["low"] <= truth) & (truth <= fitted.saving["high"])
    by_chance_alone = (fitted.saving["saving"] - truth).abs() <= 1.96 * fitted.saving[
        "simulation_se"
    ]
    return Counter(
        {
            "`differs` for the true case": back_test(case, visits).verdict == "differs",
            "`differs` for the fitted case": fitted.verdict == "differs",
            "`differs` with one service's durations off by 25%": wrong.verdict == "differs",
            "... and names that service's durations first": blamed == [["durations", "review"]],
            **{
                f"The interval covers the true saving in `{metric}`": hit
                for metric, hit in zip(METRICS, covered, strict=True)
            },
            "... in `cost`, without the error of fitting": bool(by_chance_alone[0]),
        }
    )


def run() -> None:
    began = time.process_time()
    totals: dict[int, Counter] = {sessions: Counter() for sessions in LOGS}
    with tempfile.TemporaryDirectory() as folder:
        for number in range(CLINICS):
            truth = true_saving(one := clinic(number))
            for sessions, logs in LOGS.items():
                for log in range(logs):
                    seed = 1000 * sessions + logs * number + log
                    totals[sessions].update(
                        trial(one, truth, sessions, seed, Path(folder, "log.csv"))
                    )
    header("Outcome", *(f"{CLINICS * logs} logs of {n} sessions" for n, logs in LOGS.items()))
    for outcome in totals[min(LOGS)]:
        counts = [(totals[sessions][outcome], CLINICS * logs) for sessions, logs in LOGS.items()]
        row(outcome, *(f"{hits:d} ({hits / logs:.0%})" for hits, logs in counts))
    print(f"\n{time.process_time() - began:.0f} s of processor time")
