"""``check`` on visits of several steps, and where the log or the case hides some."""

import copy
from functools import cache

import pytest

from slotwise.config.resolver import parse_case
from slotwise.task.streams import Streams
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.simulated_log import simulated_log
from support import fixed, lognormal
from visits.log_support import cleaned

pytestmark = pytest.mark.usefixtures("few_replays")

SEEN = {"by": "provider", "duration": lognormal(8, 2)}
XRAY = {"by": "xray", "duration": lognormal(14, 3)}
AGAIN = {"by": "provider", "duration": lognormal(4, 1)}
PLASTER = {"by": "plaster", "chance": 0.3, "duration": lognormal(10, 3)}
FORMS = {"in_room": False, "duration": lognormal(15, 3)}
CLINIC = {
    "task": "traditional",
    "start_time": "9:00",
    "slots": 8,
    "slot_minutes": 10,
    "providers": 2,
    "weights": {"waiting": 1, "idle": 2, "overtime": 3},
    "lateness": {"distribution": "normal", "mean": -3, "sd": 4},
    "resources": {"xray": 1, "plaster": 1},
}
BOOKED = {"visit": [2, 1, 2, 1, 2, 1, 1, 1]}


def clinic(*steps, **keys):
    steps = steps or (SEEN, {"chance": 0.6, "steps": [XRAY, AGAIN]}, PLASTER)
    visit = {"no_show": 0.1, "steps": copy.deepcopy(list(steps))}
    return CLINIC | {"services": {"visit": visit}} | keys


def log_of(case, sessions=16, **options):
    return simulated_log(parse_case(case), [BOOKED], sessions, 1, **options)


def checked(case, log, **options):
    return back_test(parse_case(case), cleaned(log.to_csv(index=False)), **options)


@cache
def usual_log():
    return log_of(clinic())


def test_the_figures_read_from_events_are_the_models_own():
    """On the same draws, with patients who are turned away, to the second."""
    case = clinic(late_limit=2, rooms=3)
    model = parse_case(case).model(0, {}, [BOOKED])
    series = model.measure(model.encode(BOOKED)[None], model.draw(Streams(1, "log", 0), range(12)))
    assert series["turned_away"].sum() > 5
    seen = series["patients_seen"].sum()
    result = checked(case, log_of(case, 12, to_the_minute=False))
    observed = result.metrics.set_index("metric")["observed"]
    truth = [series["waiting"].sum() / seen, series["stay"].sum() / seen, series["overtime"].mean()]
    assert observed[["mean_wait", "time_in_clinic", "overtime"]].tolist() == pytest.approx(
        truth, abs=0.02
    )
    assert result.verdict == "agrees"
    assert not result.inputs["differs"].any()


def test_each_step_is_compared_though_the_log_has_other_names_for_it():
    result = checked(clinic(), usual_log().replace("Xray", "Radiology"))
    assert result.verdict == "agrees"
    assert result.metrics["step"].dropna().tolist() == [
        "consultation",
        "plaster after the consultation",
        "xray after the consultation",
        "second consultation",
    ]
    chances = result.inputs[result.inputs["quantity"].str.startswith("share")]
    assert chances["case"].tolist() == pytest.approx([0.3, 0.6, 0.6])


@pytest.mark.parametrize(
    ("case", "cause", "words"),
    [
        (clinic(resources={"xray": 2, "plaster": 1}), "resources", "xray can take at once is 1 in"),
        (clinic(rooms=1), "rooms", "and 1 in the case"),
        (clinic(SEEN, {"chance": 0.25, "steps": [XRAY, AGAIN]}, PLASTER), "steps", "25.0% in the"),
        (
            clinic(SEEN, {"chance": 0.6, "steps": [XRAY | {"duration": fixed(8)}, AGAIN]}, PLASTER),
            "steps",
            "length of the xray",
        ),
        (
            clinic(SEEN, {"chance": 0.6, "steps": [XRAY, AGAIN]}, resources={"xray": 1}),
            "steps",
            "have the plaster after the consultation in the log, and 0.0% in the case",
        ),
    ],
    ids=["a resource", "rooms", "a chance", "a length", "a step that the case lacks"],
)
def test_what_is_wrong_in_the_steps_is_named(case, cause, words):
    result = checked(case, usual_log())
    assert (result.verdict, result.causes["cause"][0]) == ("differs", cause)
    assert words in result.summary


@pytest.mark.parametrize("name", ["Cast", "Splint"])
def test_which_step_the_case_lacks_does_not_depend_on_the_logs_names(name):
    """One sorts before the X-ray's other name, and one after it."""
    log = usual_log().replace({"Xray": "Radiology", "Plaster": name})
    case = clinic(SEEN, {"chance": 0.6, "steps": [XRAY, AGAIN]}, resources={"xray": 1})
    steps = checked(case, log).causes["step"].tolist()
    assert steps == [f"{name.lower()} after the consultation"]


def test_steps_that_the_log_hides_are_hidden_in_the_simulation_too():
    """The provider's second consultations are not taken for work between patients."""
    log = usual_log()
    first = log[~log["Activity"].isin(["Xray", "Plaster"])].drop_duplicates(
        ["Visit ID", "Activity"]
    )
    result = checked(clinic(), first)
    assert result.verdict == "agrees"
    assert "xray after the consultation" in str(result.remarks)
    assert "between patients" not in str(result.remarks)


def test_a_delay_that_the_log_hides_agrees_with_its_case_and_is_named_without_it():
    with_forms, without = (clinic(*steps, SEEN, resources={}) for steps in ([FORMS], []))
    log = log_of(with_forms)
    log = log[log["Activity"] != "Delay"]
    assert checked(with_forms, log).verdict == "agrees"
    first = checked(without, log).causes.iloc[0]
    assert (first["cause"], first["log"]) == ("delay", pytest.approx(15, abs=1.5))
    assert checked(with_forms, log_of(without)).causes["cause"][0] == "delay"


def test_the_saving_allows_for_the_error_in_steps_and_paces():
    case = clinic(providers={"Ann": {}, "Bob": {"duration_factor": 1.4}})
    blocks = {"visit": [6, 0, 0, 0, 5, 0, 0, 0]}
    result = checked(case, log_of(case), template=[BOOKED], current=[blocks], replications=20_000)
    wait = result.saving.set_index("metric").loc["mean_wait"]
    assert 0 < wait["low"] < wait["saving"] < wait["high"]
    assert wait["fitting_se"] > 3 * wait["simulation_se"]


def test_an_optional_intake_is_compared_in_a_log_with_a_row_for_each_visit():
    intake = {"by": "nurse", "duration": lognormal(5, 1)}
    log = log_of(clinic(intake, SEEN, resources={}, nurses=2))
    log.loc[log.index % 2 == 0, ["Intake start", "Intake end"]] = ""
    inputs = checked(clinic(intake | {"chance": 0.1}, SEEN, resources={}, nurses=2), log).inputs
    share = inputs.set_index("quantity").loc["share who have the intake"]
    assert (share["log"], share["differs"]) == (pytest.approx(0.5, abs=0.05), True)
