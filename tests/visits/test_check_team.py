"""``check`` on cases whose providers differ, and on logs whose providers do."""

from functools import cache

import pandas as pd
import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise_apps.check.back_test import back_test
from slotwise_apps.check.simulated_log import simulated_log
from support import fixed, lognormal
from visits.log_support import cleaned

pytestmark = pytest.mark.usefixtures("few_replays")

TEAM = {
    "task": "traditional",
    "start_time": "9:00",
    "end_time": "11:00",
    "blocked_times": ["10:45-11:00"],
    "slot_minutes": 15,
    "lists": "own",
    "rooms": 3,
    "weights": {"waiting": 1, "idle": 2, "overtime": 3},
    "providers": {
        "Zoe": {"duration_factor": 2, "until": "10:00"},
        "Abe": {"from": "9:30", "breaks": [{"at": "9:45", "minutes": 20}]},
    },
    "services": {"visit": {"duration": fixed(20)}},
}
DAY = [  # the provider, and the times of the appointment, the start and the end
    ("zoe", "09:00", "09:00", "09:40"),
    ("zoe", "09:37", "09:40", "10:20"),
    ("ABE", "09:30", "09:30", "09:50"),
    ("ABE", "09:30", "10:10", "10:30"),
]


def checked(case, log, **options):
    if not isinstance(log, pd.DataFrame):
        columns = ["Visit date", "Provider", "Appointment time", "Start time", "End time"]
        log = pd.DataFrame([("2025-03-03", *visit) for visit in log], columns=columns)
    log.to_csv("log.csv", index=False)
    return slotwise.check(case, "log.csv", ["replications=256"], **options)


@pytest.mark.parametrize(
    ("visits", "wait", "overtime"),
    [
        (DAY, 43 / 4, 20),
        (DAY[2:], 20, 0),
        ([("zoe", "08:45", "08:45", "09:25"), *DAY[2:]], 40 / 3, 0),
    ],
    ids=["both", "the second alone", "an early appointment"],
)
def test_each_provider_is_replayed_with_their_own_hours_pace_and_breaks(visits, wait, overtime):
    """By hand: Zoe's overtime counts from 10:00, and Abe's second patient waits out his break."""
    metrics = checked(TEAM, visits).metrics.set_index("metric")
    for column in ("observed", "simulated"):
        assert metrics[column][["mean_wait", "overtime"]].tolist() == pytest.approx(
            [wait, overtime]
        )


def test_providers_may_have_their_keys_in_a_session_alone():
    case = TEAM | {"providers": 2, "sessions": [{"providers": TEAM["providers"]}]}
    pd.testing.assert_frame_equal(checked(case, DAY).metrics, checked(TEAM, DAY).metrics)


@pytest.mark.parametrize("outside", ["08:45", "11:00"])
def test_an_appointment_outside_the_session_brings_no_break_into_it(outside):
    case = TEAM | {"providers": {"Zoe": {"breaks": [{"at": outside, "minutes": 60}]}}}
    times = [("08:45", "09:05"), ("10:00", "10:20"), ("11:15", "11:35")]
    visits = [("zoe", start, start, end) for start, end in times]
    metrics = checked(case, visits).metrics.set_index("metric")
    assert metrics["simulated"]["mean_wait"] == 0


@pytest.mark.parametrize("lists", ["own", "shared"])
def test_a_true_case_agrees_in_every_input_and_a_wrong_duration_is_still_found(lists):
    """Most visits are the slow provider's, and the other starts late and takes a break."""
    case = {key: value for key, value in TEAM.items() if key != "rooms"} | {
        "lists": lists,
        "lateness": {"distribution": "normal", "mean": -10, "sd": 5},
        "providers": TEAM["providers"] | {"Zoe": {"duration_factor": 1.5}},
        "services": {"visit": {"duration": lognormal(12, 4), "no_show": [0.3, 0.05]}},
    }
    own = [[2, 1, 1, 1, 1, 1, 1, 0], [0, 0, 2, 0, 0, 1, 1, 0]]
    template = {"visit": own if lists == "own" else list(map(sum, zip(*own, strict=True)))}
    log = simulated_log(parse_case(case), [template], 30, seed=1)
    result = checked(case, log)
    assert result.verdict == "agrees"
    assert not result.inputs["differs"].any()
    assert "between patients" not in str(result.remarks)

    wrong = case | {"services": {"visit": {"duration": lognormal(9, 3), "no_show": [0.3, 0.05]}}}
    cause = checked(wrong, log).causes.iloc[0]
    assert (cause["quantity"], cause["log"]) == ("mean duration", pytest.approx(12, abs=0.5))


def test_a_wait_for_a_shared_room_is_not_taken_for_a_longer_consultation():
    """Two providers take turns in one room, so each has gaps in which their patient is ready."""
    case = TEAM | {
        "providers": 2,
        "rooms": 1,
        "lateness": {"distribution": "normal", "mean": -10, "sd": 5},
        "services": {"visit": {"duration": lognormal(8, 4)}},
    }
    log = simulated_log(parse_case(case), [{"visit": [[3, 1, 1, 1, 0, 0, 0, 0]] * 2}], 20, seed=1)
    assert not checked(case, log).inputs["differs"].any()


@pytest.mark.parametrize(
    ("changes", "visits", "words"),
    [
        ({}, [("Kim", *DAY[0][1:])] * 5, r"lacks: Kim \(5\).* Zoe, Abe"),
        ({"lists": "shared"}, [("", *DAY[0][1:])], "--provider.*differ in breaks"),
        ({"providers": {"Zoe": {}, "Abe": {"from": "13:00"}}}, DAY, "providers.Abe.from"),
    ],
)
def test_what_cannot_be_compared_is_refused_by_its_key(changes, visits, words):
    with pytest.raises(slotwise.InputError, match=words):
        checked(TEAM | changes, visits)


def test_limits_on_what_is_recommended_change_nothing_in_a_check():
    limited = TEAM | {
        "max_overbooks": 0,
        "max_changes": 0,
        "keep_totals": "provider",
        "targets": {"mean_wait": "current"},
        "services": {"visit": {"duration": fixed(20), "booked_minutes": 45}},
    }
    pd.testing.assert_frame_equal(checked(limited, DAY).metrics, checked(TEAM, DAY).metrics)


def test_an_appointment_before_the_session_has_the_first_hours_no_show_rate():
    case = TEAM | {"services": {"visit": {"duration": fixed(20), "no_show": [0.2, 0.1]}}}
    visits = [("zoe", "08:45", "08:45", "09:25"), ("zoe", "09:45", "", "")]
    inputs = checked(case, visits + DAY).inputs.set_index("cause")
    assert inputs["case"]["no-shows"] == 0.2


PAIR = {
    "task": "traditional",
    "start_time": "9:00",
    "slots": 8,
    "slot_minutes": 15,
    "weights": TEAM["weights"],
    "lateness": {"distribution": "normal", "mean": -10, "sd": 5},
    "providers": ["Ann", "Bob"],
    "services": {
        "visit": {"duration": lognormal(12, 3), "no_show": 0.2},
        "long": {"duration": lognormal(20, 5)},
    },
}
BOOKED = {"visit": [2, 1, 1, 2, 1, 1, 2, 1], "long": [0, 1, 0, 0, 1, 1, 0, 0]}


def with_bob(**keys):
    return PAIR | {"providers": {"Ann": {}, "Bob": keys}}


def pair_visits(case, sessions=20):
    return cleaned(simulated_log(parse_case(case), [BOOKED], sessions, 1).to_csv(index=False))


@cache
def alike_visits():
    return pair_visits(PAIR)


@pytest.mark.parametrize(
    ("keys", "cause", "lacking", "needless"),
    [
        ({"from": "9:45"}, "hours", "Bob starts at 09:45 in the log", "Bob works before 09:45"),
        ({"until": "10:15"}, "hours", "Bob stops at 10:15 in the log", "Bob works after 10:15"),
        (
            {"breaks": [{"at": "10:00", "minutes": 30}]},
            "breaks",
            "Bob takes a break from 10:00 to 10:30 in the log",
            "Bob works from 10:00 to 10:30",
        ),
        ({"services": ["visit"]}, "services", "Bob has no long visits", "Bob has long visits"),
    ],
)
def test_an_absence_is_named_whether_the_case_lacks_it_or_the_log(keys, cause, lacking, needless):
    for case, visits, words in (
        (PAIR, pair_visits(with_bob(**keys)), lacking),
        (with_bob(**keys), alike_visits(), needless),
    ):
        causes = back_test(parse_case(case), visits).causes
        (found,) = causes[causes["cause"] == cause].itertuples()
        assert found.provider == "Bob"
        assert found.text.startswith(words)


def test_a_service_that_the_case_denies_a_provider_is_found_on_their_own_list():
    """The simulation books it too, so no figure differs."""
    case = TEAM | {"providers": {"Zoe": {"services": ["other"]}, "Abe": {}}}
    case["services"] = case["services"] | {"other": {"duration": fixed(20)}}
    times = "09:00", "09:00", "09:20"
    days = [f"2025-03-0{day}" for day in range(3, 8)]
    rows = [(day, name, "visit", *times) for day in days for name in ("Zoe", "Abe")]
    columns = ["Date", "Provider", "Visit type", "Appointment time", "Start time", "End time"]
    result = checked(case, pd.DataFrame(rows, columns=columns))
    assert not result.metrics["differs"].any()
    assert result.causes[["cause", "provider"]].to_numpy().tolist() == [["services", "Zoe"]]


def test_no_shows_that_fall_through_the_session_are_named_with_their_hour():
    visit = PAIR["services"]["visit"] | {"no_show": [0.38, 0.02]}
    truth = PAIR | {"services": PAIR["services"] | {"visit": visit}}
    first = back_test(parse_case(PAIR), pair_visits(truth, 30)).causes.iloc[0]
    assert (first["cause"], first["service"]) == ("no-shows by hour", "visit")
    assert "in the hour from" in first["text"]


TRIO = PAIR | {
    "lists": "own",
    "providers": {"Ann": {}, "Bob": {"duration_factor": 1.5}, "Cy": {}},
    "services": {
        "visit": PAIR["services"]["visit"],
        "walk_in": {"duration": lognormal(15, 3), "walk_ins_per_hour": 1},
    },
}


@cache
def trio_log():
    return simulated_log(parse_case(TRIO), [{"visit": [[1, 1, 1, 1, 1, 1, 1, 0]] * 3}], 12, 1)


def renamed(providers, names):
    if isinstance(providers, dict):
        return {names[name]: keys for name, keys in providers.items()}
    return providers


@pytest.mark.parametrize(("providers", "verdict"), [(3, "differs"), (TRIO["providers"], "agrees")])
def test_the_verdict_and_figures_depend_neither_on_names_nor_on_the_order_of_rows(
    providers, verdict
):
    """On own lists with walk-ins, where the order of the lists changes who gets most of them."""

    def result(names, seed):
        log = trio_log().replace({"Provider": names}).sample(frac=1, random_state=seed)
        case = parse_case(TRIO | {"providers": renamed(providers, names)})
        found = back_test(case, cleaned(log.to_csv(index=False)))
        back = {"provider": {new: old for old, new in names.items()}}
        tables = found.metrics, found.inputs, found.causes
        return found, [
            t.drop(columns=["label", "text"], errors="ignore").replace(back) for t in tables
        ]

    first, tables = result({name: name for name in TRIO["providers"]}, seed=0)
    assert first.verdict == verdict
    if verdict == "differs":
        assert first.causes.loc[0, ["cause", "provider"]].tolist() == ["pace", "Bob"]
    other, others = result({"Ann": "Zed", "Bob": "Ann", "Cy": "Bob"}, seed=1)
    assert other.verdict == verdict
    for table, same in zip(tables, others, strict=True):
        pd.testing.assert_frame_equal(table, same)


def test_a_service_that_is_never_booked_on_an_own_list_is_a_doubt():
    """A replay books none either, and the provider may yet be able to see it."""
    case = PAIR | {"lists": "own"}
    template = {"visit": [[1, 0] * 4, [1] * 8], "long": [[0, 1] * 4, [0] * 8]}
    log = simulated_log(parse_case(case), [template], 15, seed=1)
    result = checked(case, log)
    assert result.verdict == "agrees"
    assert "Bob has no long visits in the log" in str(result.doubts)


def test_charting_is_found_beside_a_break_that_it_makes_too_long_for_a_gap():
    """A gap of over 30 minutes is passed over, as the log's break is but not the simulation's."""
    case = with_bob(breaks=[{"at": "10:00", "minutes": 30}])
    log = simulated_log(parse_case(case), [BOOKED], 15, seed=1, charting=2)
    assert "2.0 min of work between patients" in str(checked(case, log).remarks)
