"""How often ``check`` is wrong, on simulated logs from clinics whose truth is known."""

import copy
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import slotwise
from benchmarks.clinic.cases import CLINICS
from benchmarks.harness import duration, header, row
from slotwise.config.resolver import parse_case
from slotwise.files.options import DEFAULT_READING
from slotwise.task.session import Template
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.saving import METRICS
from slotwise_apps.check.simulated_log import FIRST_MONDAY, simulated_log
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log
from slotwise_apps.visit_log.visits import Visits

ALIKE_CLINICS = 12
LENGTHS = (10, 30, 100)  # in sessions
ALIKE_LOGS, LOGS = 3, 7  # of each length: for a clinic of alike providers, and for a built-in one
LOGS_FOR_A_KEY, LOGS_FOR_SAVING = 4, 3
MANY_ROWS = 1_000_000
BUILT_IN = ("group_practice", "fracture_clinic", "infusion_center")
_SERVICES = {"review": (12, 0.6), "first": (24, 0.25), "procedure": (18, 0.15)}  # minutes, share
_FORMS = {"in_room": False, "duration": {"distribution": "lognormal", "mean": 12, "sd": 4}}

Case = dict[str, Any]


class Clinic(NamedTuple):
    case: Case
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


def visits_in(log: pd.DataFrame, path: Path) -> Visits:
    log.to_csv(path, index=False)
    options = slotwise.FitOptions()
    return clean(read_log(path, options, DEFAULT_READING), options, DEFAULT_READING)


def log_of(
    case: Case, template: Template, sessions: int, seed: int, charting: float = 0.0
) -> pd.DataFrame:
    parsed: Any = parse_case(case)
    return simulated_log(parsed, [template], sessions, 1000 * sessions + seed, charting=charting)


def checked(case: Case, visits: Visits, **options: Any) -> Any:
    parsed: Any = parse_case(case)
    return back_test(parsed, visits, **options)


def false_alarms(path: Path) -> None:
    alike = [clinic(number) for number in range(ALIKE_CLINICS)]
    groups = {"Alike providers": [(c.case, c.current, c.charting) for c in alike] * ALIKE_LOGS}
    for name in BUILT_IN:
        groups[f"`{name}`"] = [(CLINICS[name]["case"], CLINICS[name]["template"], 0.0)] * LOGS
    header("The right case", "Logs of each length", *(f"{n} sessions" for n in LENGTHS))
    for name, clinics in groups.items():
        cells = []
        for sessions in LENGTHS:
            results = [
                checked(case, visits_in(log_of(case, template, sessions, seed, charting), path))
                for seed, (case, template, charting) in enumerate(clinics)
            ]
            differs = sum(result.verdict == "differs" for result in results)
            unsure = sum(not result.conclusive for result in results)
            cells.append(f"{differs} differ, {unsure} too few")
        row(name, len(clinics), *cells)


class Fault(NamedTuple):
    """A case that is right but for one key."""

    cause: str
    clinic: str
    spoil: Callable[[Case], Any]
    provider: str | None = None
    truth: Callable[[Case], Case] = dict  # from the built-in case


def _with_forms(case: Case) -> Case:
    """Every patient first fills in forms."""
    case = copy.deepcopy(case)
    for service in case["services"].values():
        staffed = [
            {"by": by, "duration": service.pop(key)}
            for by, key in (("nurse", "intake"), ("provider", "duration"))
        ]
        service["steps"] = [_FORMS, *staffed]
    return case


def _without_forms(case: Case) -> None:
    for service in case["services"].values():
        service["steps"].pop(0)


def _without_plaster(case: Case) -> None:
    del case["resources"]["plaster"]
    for service in case["services"].values():
        service["steps"].pop()


def _lacking(cause: str, provider: str, key: str) -> Fault:
    return Fault(
        cause, "group_practice", lambda case: case["providers"][provider].pop(key), provider
    )


FAULTS = {
    "Green's `from`": _lacking("hours", "Green", "from"),
    "Red's `breaks`": _lacking("breaks", "Red", "breaks"),
    "Red's `duration_factor`": _lacking("pace", "Red", "duration_factor"),
    "Blue's `services`": _lacking("services", "Blue", "services"),
    "`no_show` by hour": Fault(
        "no-shows by hour",
        "group_practice",
        lambda case: case["services"]["follow_up"].update(no_show=0.13),
    ),
    "A delay of 12 minutes, not logged": Fault(
        "delay", "family_practice", _without_forms, truth=_with_forms
    ),
    "The plaster step": Fault("steps", "fracture_clinic", _without_plaster),
    "The limit of one X-ray": Fault(
        "resources", "fracture_clinic", lambda case: case["resources"].update(xray=3)
    ),
    "A limit of 8 `rooms`": Fault(
        "rooms", "infusion_center", lambda case: case.pop("rooms"), truth=lambda c: c | {"rooms": 8}
    ),
}


def missing_keys(path: Path) -> None:
    lengths = LENGTHS[1:]
    header(f"The case lacks, in {LOGS_FOR_A_KEY} logs", *(f"{n} sessions" for n in lengths))
    for name, fault in FAULTS.items():
        built_in = CLINICS[fault.clinic]
        truth, template = fault.truth(built_in["case"]), built_in["template"]
        fault.spoil(case := copy.deepcopy(truth))
        cells = []
        for sessions in lengths:
            caught = first = 0
            for seed in range(LOGS_FOR_A_KEY):
                log = log_of(truth, template, sessions, seed)
                log = log[log["Activity"] != "Delay"] if fault.cause == "delay" else log
                causes = checked(case, visits_in(log, path)).causes.head(1)
                caught += len(causes)
                first += sum(
                    cause.cause == fault.cause and fault.provider in (None, cause.provider)
                    for cause in causes.itertuples()
                )
            cells.append(f"{caught} caught, {first} named first")
        row(name, *cells)


def saving_trial(clinic: Clinic, truth: np.ndarray, seed: int, path: Path) -> Counter:
    """One log of 20 sessions, checked against the case that is fitted from it."""
    log = log_of(clinic.case, clinic.current, 20, seed, clinic.charting)
    weeks = pd.to_timedelta(7 * pd.factorize(log["Visit date"])[0], "D")
    log["Visit date"] = pd.Timestamp(FIRST_MONDAY) + weeks  # so the fitted week has one session
    visits = visits_in(log, path)
    # The timetable is stated, so that the two templates mean the same in the fitted case.
    stated = ("start_time", "slots", "slot_minutes", "lists")
    options = slotwise.FitOptions(**{key: clinic.case[key] for key in stated})
    fitted = checked(
        slotwise.fit(path, options).case | {"weights": clinic.case["weights"]},
        visits,
        template=[clinic.template],
        current=[clinic.current],
        seed=seed,
        replications=16_384,
    )
    covered = (fitted.saving["low"] <= truth) & (truth <= fitted.saving["high"])
    error = (fitted.saving["saving"] - truth).abs() / fitted.saving["simulation_se"]
    return Counter(
        {
            "`differs` for the fitted case": fitted.verdict == "differs",
            **{
                f"The interval covers the true saving in `{metric}`": hit
                for metric, hit in zip(METRICS, covered, strict=True)
            },
            "... in `cost`, without the error of fitting": bool(error[0] <= 1.96),
        }
    )


def savings(path: Path) -> None:
    totals: Counter = Counter()
    for number in range(ALIKE_CLINICS):
        truth = true_saving(one := clinic(number))
        for log in range(LOGS_FOR_SAVING):
            totals.update(saving_trial(one, truth, LOGS_FOR_SAVING * number + log, path))
    header("Outcome", f"{ALIKE_CLINICS * LOGS_FOR_SAVING} logs of 20 sessions")
    for outcome, hits in totals.items():
        row(outcome, int(hits))


def speed(path: Path) -> None:
    """The long log repeats the short one in later years."""
    case, template = (CLINICS["group_practice"][key] for key in ("case", "template"))
    short = visits_in(log_of(case, template, 100, 0), path)
    frame = short.frame
    years = range(MANY_ROWS // len(frame) + 1)
    copies = [frame.assign(day=frame["day"] + 364 * year) for year in years]
    long = replace(short, frame=pd.concat(copies, ignore_index=True))
    header("Processor time for `group_practice`", "The right case", "One of alike providers")
    for name, visits in (("100 sessions", short), ("A million rows", long)):
        cells = []
        for tried in (case, case | {"providers": 3}):
            began = time.process_time()
            checked(tried, visits)
            cells.append(duration(time.process_time() - began))
        row(name, *cells)


def run() -> None:
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for part in (false_alarms, missing_keys, savings, speed):
            part(Path(folder, "log.csv"))
            print()
    print(f"{time.process_time() - began:.0f} s of processor time")
