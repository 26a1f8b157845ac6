"""``fit`` on logs generated from known parameters."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import FitOptions
from slotwise.files.yaml_reader import read_yaml
from support import SEARCH

MONDAY = date(2026, 1, 5)


def traditional_log(seed, weeks=30):
    """Open on weekdays, from a Wednesday to a Tuesday, so that both end weeks are partial."""
    rng, rows = np.random.default_rng(seed), []
    services = {
        "New GYN": (
            8,
            0.3,
            lambda: rng.lognormal(np.log(18) - np.log1p(4 / 9) / 2, np.log1p(4 / 9) ** 0.5),
        ),
        "Follow-up": (12, 0.1, lambda: 10 * rng.weibull(3) / 0.8929795),
    }
    for day in (MONDAY + timedelta(n) for n in range(2, 7 * weeks + 2) if n % 7 < 5):
        for name, (daily, no_show, minutes) in services.items():
            for _ in range(rng.poisson(daily / 0.9)):
                status = (
                    "Cancelled"
                    if rng.random() < 0.1
                    else "No show"
                    if rng.random() < no_show
                    else "Completed"
                )
                rows.append(
                    [
                        f"MRN{rng.integers(10**8)}",
                        day,
                        name,
                        status,
                        minutes() if status == "Completed" else None,
                    ]
                )
    return pd.DataFrame(rows, columns=["Patient", "Date", "Service", "Status", "Duration (min)"])


TRADITIONAL = {
    ("new_gyn", "no-show rate"): 0.3,
    ("new_gyn", "cancellation rate"): 0.1,
    ("new_gyn", "demand (a week)"): 40,
    ("new_gyn", "mean duration (min)"): 18,
    ("new_gyn", "sd of duration (min)"): 12,
    ("follow_up", "no-show rate"): 0.1,
    ("follow_up", "cancellation rate"): 0.1,
    ("follow_up", "demand (a week)"): 60,
    ("follow_up", "mean duration (min)"): 10,
    ("follow_up", "sd of duration (min)"): 3.6345,
}


def open_access_log(seed, days=120):
    rng, rows = np.random.default_rng(seed), []
    for day in (MONDAY + timedelta(n) for n in range(days)):
        kinds = [
            (9, 14, [0.7, 0.17, 0.13]),
            (rng.poisson(8.5), 0, [0.85, 0.085, 0.065]),
            (rng.poisson(4.25), None, [1, 0, 0]),
        ]
        for count, notice, chances in kinds:
            for status in rng.choice(["attended", "DNA", "cancelled"], count, p=chances):
                booked = "" if notice is None else day - timedelta(notice)
                minutes = rng.gamma(25, 1) if status == "attended" else None
                rows.append(
                    [day, booked, "walk-in" if notice is None else "phone", status, minutes]
                )
    return pd.DataFrame(
        rows, columns=["AppointmentDate", "BookingDate", "BookingType", "Outcome", "Minutes"]
    )


OPEN_ACCESS = {
    ("prebooked", "no-show rate"): 0.17,
    ("prebooked", "cancellation rate"): 0.13,
    ("same_day", "no-show rate"): 0.085,
    ("same_day", "cancellation rate"): 0.065,
    ("same_day", "arrivals (an hour)"): 1,
    ("walk_in", "arrivals (an hour)"): 0.5,
    ("all visits", "mean duration (min)"): 25,
    ("all visits", "sd of duration (min)"): 5,
}


def fitted(log, **options):
    log.to_csv("log.csv", index=False)
    return slotwise.fit("log.csv", FitOptions(**options))


@pytest.mark.parametrize(
    ("make", "truths", "task"),
    [(traditional_log, TRADITIONAL, "traditional"), (open_access_log, OPEN_ACCESS, "open_access")],
)
def test_the_intervals_hold_the_true_values_about_95_times_in_100(make, truths, task):
    estimates = pd.concat(fitted(make(seed), task=task).estimates for seed in range(25))
    truth = pd.Series(truths)[pd.MultiIndex.from_frame(estimates[["group", "quantity"]])].to_numpy()
    covered = (estimates["low"] <= truth) & (truth <= estimates["high"])
    assert len(covered) == 25 * len(truths)
    assert 0.91 <= covered.mean() <= 0.99
    assert covered.groupby([estimates["group"], estimates["quantity"]]).mean().min() >= 0.8


def test_the_right_family_is_chosen_and_the_data_stand_in_where_none_fits():
    services = fitted(traditional_log(0)).case["services"]
    assert [services[name]["duration"]["distribution"] for name in ("new_gyn", "follow_up")] == [
        "lognormal",
        "weibull",
    ]
    rounded = open_access_log(0, 400).round({"Minutes": 0})
    assert fitted(rounded, task="open_access").case["duration"]["distribution"] == "gamma"
    minutes = np.random.default_rng(0).normal(np.repeat([8, 30], 1250), 1)
    law = fitted(pd.DataFrame({"duration": minutes})).case["services"]["visit"]["duration"]
    assert law["distribution"] == "empirical"
    assert [np.mean(law["values"]), np.std(law["values"])] == pytest.approx(
        [minutes.mean(), minutes.std()], rel=1e-3
    )


@pytest.mark.parametrize(
    ("make", "task"), [(traditional_log, "traditional"), (open_access_log, "open_access")]
)
def test_the_file_optimises_and_no_identifier_reaches_any_output(cli, make, task):
    log = make(0, 8)
    log["Patient"] = [f"MRN{70_000_000 + row}" for row in range(len(log))]
    log.to_csv("log.csv", index=False)
    status, out, err = cli("fit", "log.csv", "--task", task, "--out", "clinic.yaml")
    assert status == 0
    written = (out + err + Path("clinic.yaml").read_text()).lower()  # names are put in lower case
    assert "mrn" not in written
    assert not [patient for patient in log["Patient"] if patient.removeprefix("MRN") in written]
    assert Path("clinic-fits.png").read_bytes().startswith(b"\x89PNG")
    assert read_yaml(Path("clinic.yaml")) == slotwise.fit("log.csv", FitOptions(task=task)).case
    assert cli("optimize", "clinic.yaml", *SEARCH, "phase1_seconds=2")[0] == 0


def test_an_identifier_cannot_be_made_a_service():
    with pytest.raises(slotwise.InputError, match="identifies patients"):
        fitted(traditional_log(0, 1), service="Patient")
    with pytest.raises(slotwise.InputError, match="different values") as refusal:
        fitted(traditional_log(0, 3).rename(columns={"Patient": "Who"}), service="Who")
    assert "mrn" not in str(refusal.value).lower()


@pytest.mark.parametrize(
    ("column", "assumed", "known"),
    [
        ("Status", "no_show", "duration"),
        ("Duration (min)", "duration", "no_show"),
        ("Date", "demand", "duration"),
    ],
)
def test_what_the_log_cannot_tell_is_marked_in_the_file_and_on_screen(cli, column, assumed, known):
    traditional_log(0, 8).drop(columns=column).to_csv("log.csv", index=False)
    on_screen = cli("fit", "log.csv", "--out", "clinic.yaml")[1].split("Assumptions")[1]
    assert f"services.new_gyn.{assumed}" in on_screen
    assert f"services.new_gyn.{known}" not in on_screen
    lines = Path("clinic.yaml").read_text().splitlines()
    for key, marked in ((assumed, True), (known, False)):
        place = next(n for n, line in enumerate(lines) if line.strip().startswith(key))
        comment = lines[place] if "#" in lines[place] else lines[place - 1]
        assert ("ASSUMPTION" in comment) == marked


def test_an_edited_case_file_is_not_replaced_unasked(cli):
    traditional_log(0, 2).to_csv("log.csv", index=False)
    assert cli("fit", "log.csv")[0] == cli("fit", "log.csv")[0] == 0
    Path("outputs/log.yaml").write_text("my edits")
    assert (cli("fit", "log.csv")[0], Path("outputs/log.yaml").read_text()) == (2, "my edits")
    assert cli("fit", "log.csv", "--force")[0] == 0
    assert cli("fit", "log.csv", "--out", "log.csv", "--force")[0] == 2
