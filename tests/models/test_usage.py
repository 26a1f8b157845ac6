"""Whose wait a wait is, who gets figures of their own, and times of day that count nowhere."""

import pytest

import slotwise
from slotwise.config.resolver import Resolver, parse_case
from slotwise.task.streams import Streams
from support import fixed, lognormal, session_case


def waits_for(template, **changes):
    model = parse_case(session_case(**changes)).model(0, {}, [template])
    usage = model.usage(model.encode(template), model.draw(Streams(0, "test", 0), range(1)))
    return {name: series["waiting"].item() for name, series in usage.resources.items()}


def test_a_queue_for_the_nurse_is_not_put_down_to_rooms_that_stood_empty():
    """Each is called 10 minutes after the last, and never more than two rooms are in use."""
    services = {"visit": {"intake": fixed(10), "duration": fixed(2)}}
    waits = waits_for({"visit": [6, 0, 0, 0, 0, 0]}, services=services, nurses=1, rooms=4)
    assert waits == {"providers": 0, "nurses": 10 + 20 + 30 + 40 + 50, "rooms": 0}


def test_a_queue_for_the_room_is_not_put_down_to_the_nurse():
    services = {"visit": {"intake": fixed(2), "duration": fixed(8)}}
    waits = waits_for({"visit": [4, 0, 0, 0, 0, 0]}, services=services, nurses=1, rooms=1)
    assert waits == {"providers": 0, "nurses": 0, "rooms": 10 + 20 + 30}


def test_named_providers_of_a_punctual_queue_have_figures_that_add_up():
    services = {"visit": {"duration": lognormal(20, 10), "no_show": 0.2}}
    case = session_case(services=services, providers=["Red", "Green"])
    settings = {"replications": 3000, "engine": "local"}
    tables = slotwise.evaluate(case, {"visit": [1, 2, 1, 2, 1, 2]}, settings)
    assert tables.providers["name"].tolist() == ["Red", "Green"]
    for figure in ("patients_seen", "idle", "overtime"):
        assert tables.providers[figure].sum() == pytest.approx(tables.results[figure].item(), 1e-5)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"blocked_times": ["5:00-6:00"]}, "blocked_times: no slot starts within 05:00-06:00."),
        (
            {"blocked_times": ["1:00-2:00"]},
            "blocked_times: no slot starts within 01:00-02:00. Did you mean 13:00-14:00?",
        ),
        (
            {"providers": {"Red": {"from": "1:00"}}},
            "providers.Red.from: 01:00 is outside their sessions. Did you mean 13:00?",
        ),
        ({"providers": {"Red": {"from": "7:00", "until": "18:00"}}}, None),
        (
            {"providers": {"Red": {}, "Green": {"until": "1:00"}}},
            "providers.Green: from and until leave them no hours in any session. "
            "Did you mean until 13:00?",
        ),
        (
            {"providers": {"Red": {"breaks": [{"at": "1:00", "minutes": 5}]}}},
            "providers.Red.breaks: 01:00 is never within their hours. Did you mean 13:00?",
        ),
        ({"providers": {"Red": {}, "Green": {"until": "9:00"}}}, None),
        ({"blocked_times": ["13:00-13:10"]}, None),
        ({"blocked_times": ["8:30-22:00"]}, None),
    ],
)
def test_a_time_that_counts_in_no_session_is_warned_of_once(caplog, keys, warning):
    case = session_case(start_time="8:00", sessions=[{}, {"start_time": "12:30"}], **keys)
    resolver = Resolver("optimize")
    for seed in range(2):
        resolver.run({"case": case, "seed": seed})
    assert caplog.messages == ([warning] if warning else [])


def test_a_provider_whom_a_session_names_but_who_has_no_hours_in_it_is_warned_of():
    providers = {"Red": {}, "Green": {"from": "13:00"}}
    sessions = [{}, {"start_time": "12:30"}, {"name": "Fri", "providers": ["Red", "Green"]}]
    case = parse_case(session_case(start_time="8:00", providers=providers, sessions=sessions))
    assert case.doubts() == [
        "providers.Green: from and until leave them no hours in Fri, which names them."
    ]
