"""``fit`` finds a visit's steps, who does them, and the limits on resources and rooms."""

import numpy as np
import pandas as pd
import pytest

import slotwise
from slotwise import FitOptions, InputError
from slotwise.config.resolver import parse_case
from slotwise_apps.check.simulated_log import simulated_log
from slotwise_apps.estimation.nursing import nurses_at_once, nurses_of
from slotwise_apps.estimation.order import own_lists_in_order
from slotwise_apps.estimation.sessions import VisitsInSessions
from slotwise_apps.estimation.step_servers import fewer_resources, servers_of
from slotwise_apps.estimation.step_times import steps_taken
from slotwise_apps.fit.fit import fit_visits
from slotwise_apps.fit.step_order import common_order
from slotwise_apps.visit_log.status import ATTENDED
from slotwise_apps.visit_log.visits import Visits
from support import QUICK, lognormal
from visits.log_support import cleaned

MONDAY = 739_257
SAID = {"doctor": "provider", "exam": "provider", "vitals": "nurse"}


def scripted(routes, who=None):
    """Two visits a day, two hours apart, so that nobody waits. A route is "doctor 10, xray 5"."""
    visits, steps = [], []
    for number, route in enumerate(r for r, count in routes.items() for _ in range(count)):
        time = 480.0 + 120 * (number % 2)
        visits.append({"day": MONDAY + 7 * (number // 2), "scheduled": time, "arrived": time})
        for activity, minutes in map(str.split, route.split(", ")):
            start, time = time, time + float(minutes)
            steps.append((number, activity, SAID.get(activity), (who or {}).get(activity)))
            steps[-1] += (start, time)
    frame = pd.DataFrame(visits).assign(walk_in=False, service="visit", status=ATTENDED)
    table = pd.DataFrame(steps, columns=["visit", "activity", "by", "who", "start", "end"])
    firsts = table[table["by"] == "provider"].groupby("visit")[["start", "end"]].first()
    return Visits(frame.join(firsts).eval("minutes = end - start"), steps=table)


def mean_of(law):
    return np.mean(law.get("values", law.get("mean", law.get("value"))))


def outline(steps, minutes=True):
    """Such as "provider 10, 0.5 (xray 5, provider 4)"."""
    words = []
    for step in steps:
        if "steps" in step:
            words.append(f"({outline(step['steps'], minutes)})")
        else:
            length = f" {mean_of(step['duration']):.3g}" if minutes else ""
            words.append(step.get("by", "delay") + length)
        if "chance" in step:
            words[-1] = f"{step['chance']:.2g} {words[-1]}" if minutes else f"maybe {words[-1]}"
    return ", ".join(words)


def expected_minutes(case, server):
    steps = parse_case(case).resolved(0).visit("visit").steps
    return sum(step.chance * step.duration.expectation for step in steps if step.by == server)


def fit_routes(routes, **options):
    fit = fit_visits(scripted(routes), FitOptions(**options))
    return fit, outline(fit.case["services"]["visit"]["steps"])


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        (
            {"doctor 14": 20, "doctor 14, xray 9, doctor 6": 30},
            "provider 14, 0.6 (xray 9, provider 6)",
        ),
        (
            {"doctor 6": 20, "doctor 14, xray 9, doctor 6": 30},
            "0.6 (provider 14, xray 9), provider 6",
        ),
        (
            {"xray 9, doctor 10": 20, "doctor 10, xray 5": 20},
            "0.5 xray 9, provider 10, 0.5 xray 5",
        ),
        (
            {"xray 9, drops 20, doctor 10": 10, "xray 9, doctor 10": 10, "drops 20, doctor 10": 20},
            "0.5 xray 9, 0.75 delay 20, provider 10",
        ),
        ({"xray 9, doctor 10": 20, "xray 9, exam 14": 20}, "xray 9, provider 12"),
    ],
)
def test_routes_give_one_order_with_chances_and_groups(routes, expected):
    """A lone consultation counts as the one of a longer route that is nearest in length."""
    assert fit_routes(routes, resources={"X-ray": 1})[1] == expected


def test_a_rare_path_settles_the_order_of_steps_that_seldom_meet():
    paths = {(0, 1): 50, (0, 2): 40, (0, 2, 1): 5}
    assert common_order(paths, dict.fromkeys(range(3), 3), longest=9) == [0, 2, 1]


@pytest.mark.parametrize(
    ("routes", "doctor", "xray", "doubt"),
    [
        ({"doctor 10, xray 5": 48, "xray 30, doctor 10, xray 5": 2}, 10, 6.2, "2 of 50 visits"),
        ({"doctor 10, drops 5": 49, "doctor 10, drops 5, xray 50": 1}, 10, 1, None),
        ({"xray 5, doctor 10": 30, "xray 5": 20}, 6, 5, "Only 60% of the visits"),
        ({"xray 5, drops 9": 30}, 0.01, 5, "No visit of visit has a provider's step"),
        ({"doctor 10, xray 4": 25, "doctor 10, drops 9": 25}, 10, 2, "seldom have a later"),
    ],
)
def test_routes_that_a_case_cannot_express_keep_each_servers_work(routes, doctor, xray, doubt):
    fit, _ = fit_routes(routes, resources={"xray": 1})
    found = [expected_minutes(fit.case, server) for server in ("provider", "xray")]
    assert found == pytest.approx([doctor, xray], rel=1e-3)
    assert doubt is None or doubt in " ".join(fit.doubts)


def test_only_a_providers_step_includes_the_work_between_patients():
    fit, found = fit_routes({"vitals 4, doctor 10, drops 5, doctor 3": 24}, between_minutes=2)
    assert found == "nurse 4, provider 12, delay 5, provider 5"
    assert list(fit.durations)[2] == "visit, step 3 (drops)"


def test_an_intake_and_a_consultation_keep_their_keys():
    service = fit_visits(scripted({"vitals 4, doctor 10": 24})).case["services"]["visit"]
    assert "steps" not in service
    assert (mean_of(service["intake"]), mean_of(service["duration"])) == (4, 10)


def test_an_intake_that_only_some_have_gets_a_chance():
    visits = scripted({"vitals 4, doctor 10": 12, "doctor 10": 28})
    intakes = visits.steps[visits.steps["by"] == "nurse"].set_index("visit")[["start", "end"]]
    case = fit_visits(Visits(visits.frame.join(intakes.add_prefix("intake_")))).case
    assert outline(case["services"]["visit"]["steps"]) == "0.3 nurse 4, provider 10"


@pytest.mark.parametrize("nurses", [1, 2])
def test_intakes_that_were_ended_late_add_no_nurse(nurses):
    day, turn = np.divmod(np.arange(120), 12)
    begin = 480.0 + 5 * (turn // nurses)
    is_late = (turn == 0) & (day < 4)
    frame = pd.DataFrame({"intake_start": begin, "intake_end": begin + np.where(is_late, 20, 5)})
    assert nurses_of(nurses_at_once(frame.assign(service="visit"), day)).value == nurses


def test_names_make_a_resource_and_join_the_steps_of_one_team():
    who = {"vitals": "Kim", "jab": "Kim", "oct": "Lee", "fields": "Lee"}
    visits = scripted({"vitals 4, oct 6, fields 7, doctor 10, jab 2, rest 9": 24}, who)
    fit = fit_visits(visits)
    found = outline(fit.case["services"]["visit"]["steps"])
    assert found == "nurse 4, fields 6, fields 7, provider 10, nurse 2, delay 9"
    assert (fit.case["resources"], fit.case["nurses"]) == ({"fields": 1}, 1)
    assert "Lee" not in fit.text


def test_stated_numbers_win_and_a_slip_is_refused():
    routes = {"vitals 4, xray 5, doctor 10": 24}
    fit, found = fit_routes(routes, resources={"xray": 3}, rooms=4, nurses=0)
    assert (found, fit.case["resources"], fit.case["rooms"]) == (
        "xray 5, provider 10",
        {"xray": 3},
        4,
    )
    with pytest.raises(InputError, match=r"--resource: no step .* 'xrey'.*xray"):
        fit_routes(routes, resources={"xrey": 1})


def step(by, mean, **keys):
    return {"by": by, "duration": lognormal(mean, mean / 3), **keys}


def simulated(bookings, sessions, **keys):
    """The true case and week, and the fit of their log."""
    case = {
        "task": "traditional",
        "weights": {"waiting": 1, "idle": 5, "overtime": 7.5},
        "start_time": "08:30",
        "slots": 18,
        "slot_minutes": 10,
        "lateness": {"distribution": "normal", "mean": -8, "sd": 10},
        **keys,
    }
    week = [{name: [int(digit) for digit in digits] for name, digits in bookings.items()}]
    visits = cleaned(simulated_log(parse_case(case), week, sessions).to_csv(index=False))
    return case, week, fit_visits(visits)


def test_a_clinic_with_a_machine_a_handover_and_walk_ins_is_recovered():
    x_ray = {"chance": 0.6, "steps": [step("xray", 16), step("provider", 6, same_provider=False)]}
    injury = {
        "walk_ins_per_hour": 2.5,
        "priority": "high",
        "steps": [step("nurse", 6), step("provider", 8), x_ray],
    }
    review = {"steps": [step("xray", 12, chance=0.5), step(None, 8), step("provider", 11)]}
    case, week, fit = simulated(
        {"review": "211111211111211100"},
        40,
        providers=2,
        nurses=1,
        resources={"xray": 2},
        services={"injury": injury, "review": review},
    )
    services = fit.case["services"]
    assert {name: outline(keys["steps"], minutes=False) for name, keys in services.items()} == {
        "injury": "nurse, provider, maybe (xray, provider)",
        "review": "maybe xray, delay, provider",
    }
    assert services["injury"]["steps"][2]["steps"][1]["same_provider"] is False
    keys = ("resources", "nurses", "rooms", "see_early")
    assert [fit.case.get(key) for key in keys] == [{"xray": 2}, 1, None, True]
    assert services["injury"]["priority"] == "high"
    true, found = (
        slotwise.evaluate(*pair, QUICK).results[["mean_wait", "time_in_clinic"]].iloc[0].tolist()
        for pair in ((case, week), (fit.case, fit.current))
    )
    assert found == pytest.approx(true, rel=0.15)


def test_chairs_show_as_rooms_that_are_kept_while_the_drug_is_made():
    steps = [step("provider", 6), step("pharmacy", 9, in_room=True), step(None, 40)]
    *_, fit = simulated(
        {"infusion": "211111111111110000"},
        20,
        providers=2,
        rooms=5,
        resources={"pharmacy": 1},
        services={"infusion": {"steps": [*steps, step("provider", 4)]}},
    )
    assert (fit.case["rooms"], fit.case["resources"]) == (5, {"pharmacy": 1})
    found = fit.case["services"]["infusion"]["steps"]
    assert [(one.get("in_room"), one.get("same_provider")) for one in found] == [
        (None, None),
        (True, None),
        (None, None),
        (None, None),
    ]


def test_a_wait_for_a_chair_after_the_lab_is_not_work_between_patients():
    steps = [step("lab", 6), step("provider", 8), step(None, 50), step("provider", 4)]
    *_, fit = simulated(
        {"infusion": "211111111111100000"},
        20,
        providers=2,
        rooms=6,
        resources={"lab": 1},
        services={"infusion": {"steps": steps}},
    )
    found = fit.case["services"]["infusion"]["steps"]
    assert [mean_of(one["duration"]) for one in found] == pytest.approx([6, 8, 50, 4], rel=0.1)
    assert fit.case["rooms"] == 6


def queue_of(days):
    """Each day has its patients' provider, arrival and start at a step of 10 minutes."""
    rows = [
        (MONDAY + day, who, 480.0 + arrived, 480.0 + start)
        for day, patients in enumerate(days)
        for who, arrived, start in patients
    ]
    frame = pd.DataFrame(rows, columns=["day", "provider", "arrived", "start"])
    frame = frame.assign(end=frame["start"] + 10, walk_in=True, service="visit")
    steps = frame[["start", "end"]].assign(visit=frame.index, activity="xray", by=None, who=None)
    return Visits(frame, steps=steps)


def test_a_limit_survives_a_late_click_and_a_session_may_have_its_own():
    one, two = ([(None, 0, 10 * (turn // number)) for turn in range(4)] for number in (1, 2))
    visits = queue_of([one] * 10 + [two] * 10)
    visits.steps.loc[[0, 40], "end"] += 15
    resources = servers_of(steps_taken(visits.frame, visits.steps, 1.0)).resources
    assert resources["xray"].value == 2
    assert fewer_resources(visits, resources, [np.arange(40), np.arange(40, 80)]) == [
        {"xray": 1},
        {},
    ]


@pytest.mark.parametrize(("providers", "expected"), [("AAAB", "own"), ("AAAA", None)])
def test_own_lists_show_in_who_went_out_of_turn(providers, expected):
    """The last to come goes early. That is mere disorder if all have one provider."""
    frame = queue_of([list(zip(providers, range(4), (10, 20, 30, 15), strict=True))] * 20).frame
    sessions = (frame["day"] - MONDAY).to_numpy()
    log = VisitsInSessions(frame, sessions, np.full(80, 480.0), np.full(80, 2), 1.0, 0.0)
    found = own_lists_in_order(log)
    assert (found and found.value) == expected
