"""``check`` on cases whose providers differ, and on those that a log cannot show."""

import pandas as pd
import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise_apps.check.simulated_log import simulated_log
from support import fixed, lognormal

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
    log = simulated_log(parse_case(case), [template], 60, seed=1)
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
    log = simulated_log(parse_case(case), [{"visit": [[3, 1, 1, 1, 0, 0, 0, 0]] * 2}], 40, seed=1)
    assert not checked(case, log).inputs["differs"].any()


@pytest.mark.parametrize(
    ("changes", "visits", "words"),
    [
        ({"late_limit": 10}, DAY, "late_limit"),
        (
            {"services": {"visit": {"steps": [{"by": "provider", "duration": fixed(5)}]}}},
            DAY,
            "services.NAME.steps",
        ),
        ({}, [("Kim", *DAY[0][1:])] * 5, r"lacks: Kim \(5\).* Zoe, Abe"),
        ({"lists": "shared"}, [("", *DAY[0][1:])], "--provider.*differ in breaks"),
        ({"providers": {"Zoe": {}, "Abe": {"from": "13:00"}}}, DAY, "providers.Abe.from"),
        (
            {"services": {"visit": {"duration": fixed(20), "no_show": [0.2, 0.1]}}},
            [("zoe", "08:45", "08:45", "09:25"), *DAY],
            "services.visit.no_show",
        ),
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
