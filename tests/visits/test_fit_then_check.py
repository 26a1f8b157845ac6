"""``check`` estimates as ``fit`` does, so it contradicts nothing that ``fit`` has estimated."""

import pandas as pd
import pytest

from slotwise.config.resolver import parse_case
from slotwise_apps.check.between import added_work
from slotwise_apps.check.inputs import inputs_of
from slotwise_apps.check.replay import replay_of
from slotwise_apps.check.rules import differing_providers, differing_rules
from slotwise_apps.check.simulation import replays_for_trial, simulate
from slotwise_apps.fit.fit import fit_visits
from support import reference
from visits.log_support import cleaned
from visits.test_fit_clinic import PRACTICE, STRICT, URGENT, log_of

pytestmark = pytest.mark.usefixtures("few_replays")

FAMILY = reference("clinics")["clinics"]["family_practice"]
ALWAYS_COME = {name: keys | {"no_show": 0} for name, keys in STRICT[0]["services"].items()}


def objections(case, visits):
    """Every cause that ``check`` could name, whether or not the waits differ."""
    case = parse_case(case)
    log = replay_of(case, visits)
    between = added_work(log, simulate(case, log, replays_for_trial(log), seed=0), None)
    found = [item for item in inputs_of(case, log, between) if item.differs(0.025)]
    rules = [differing_providers(case, log), *differing_rules(case, log, between.minutes)]
    return [item.quantity for item in (*found, *(rule.cause for rule in rules if rule))]


def moved(log, rows, column, minutes):
    times = pd.to_datetime(log.loc[rows, column], format="%H:%M") + pd.Timedelta(minutes=minutes)
    log.loc[rows, column] = times.dt.strftime("%H:%M")


def booked_and_seen(log):
    return log.index[(log["Status"] == "Completed") & (log["Walk-in"] == "No")]


def as_simulated(log):
    pass


def a_few_called_early(log):
    early = log["Check-in time"].between("00:00", log["Appointment time"], inclusive="left")
    rows = log.index[early & (log["Start time"] == log["Appointment time"])][::15]
    log.loc[rows, "Start time"] = log.loc[rows, "Check-in time"]


def slips_in_arrivals(log):
    moved(log, booked_and_seen(log)[::12], "Check-in time", -300)


def a_third_nurse_on_a_fifth_of_the_days(log):
    for day in log["Visit date"].unique()[::5]:
        rows = log.index[(log["Visit date"] == day) & (log["Intake start"] != "")][:3]
        log.loc[rows, ["Check-in time", "Intake start", "Intake end"]] = "08:20", "08:21", "08:25"


def bookings_never_closed(log):
    rows = booked_and_seen(log)[::5]
    log.loc[rows, "Status"] = log.loc[rows, "Check-in time":] = ""


def days_on_which_nobody_came(log):
    days = log["Visit date"].isin(log["Visit date"].unique()[::4]) & (log["Walk-in"] == "No")
    log.loc[days, "Check-in time":] = ""
    log.loc[days, "Status"] = "No show"


@pytest.mark.parametrize(
    ("truth", "spoil"),
    [
        (PRACTICE, as_simulated),
        (URGENT, as_simulated),
        (STRICT, as_simulated),
        (STRICT, a_few_called_early),
        (PRACTICE, slips_in_arrivals),
        (PRACTICE, a_third_nurse_on_a_fifth_of_the_days),
        (URGENT, bookings_never_closed),
        (STRICT, days_on_which_nobody_came),
    ],
)
def test_a_fitted_case_is_not_contradicted_by_its_log(truth, spoil):
    """The spoilt logs lie near a threshold, or hold rows that must be left out alike."""
    spoil(log := log_of(truth, 40, charting=1))
    visits = cleaned(log.to_csv(index=False))
    assert objections(fit_visits(visits).case, visits) == []


@pytest.mark.parametrize(
    ("truth", "dropped", "wrong", "quantity"),
    [
        (URGENT, [], {"call_order": "appointment"}, "call order"),
        ((FAMILY["case"], [FAMILY["template"]]), ["Provider"], {"lists": "shared"}, "kind of list"),
        (STRICT, [], {"see_early": True}, "value of see_early"),
        (STRICT, ["Status"], {"services": ALWAYS_COME}, "no-show rate"),
    ],
)
def test_what_the_log_rules_out_is_contradicted(truth, dropped, wrong, quantity):
    """Even in a log from which ``fit`` could only assume it."""
    visits = cleaned(log_of(truth, 40).drop(columns=dropped).to_csv(index=False))
    assert quantity in objections(truth[0] | wrong, visits)


def test_a_log_that_marks_only_the_absent_gives_the_same_no_show_rates():
    log = log_of(STRICT, 60)
    marked = fit_visits(cleaned(log.to_csv(index=False))).case
    visits = cleaned(log.replace({"Status": {"Completed": ""}}).to_csv(index=False))
    assert fit_visits(visits).case == marked
    assert objections(marked, visits) == []


def test_a_duration_shows_that_an_unmarked_patient_came():
    rows = [f",{11 + visit % 13}" for visit in range(80)] + ["No show,"] * 20
    visits = cleaned("\n".join(["Status,Duration (min)", *rows]))
    assert fit_visits(visits).case["services"]["visit"]["no_show"] == 0.2
