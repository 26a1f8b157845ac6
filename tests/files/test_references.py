"""References between keys: what they give, and what they refuse."""

from pathlib import Path

import pytest
from omegaconf import OmegaConf

from slotwise.config.batch import command_batch
from slotwise.config.resolver import Resolver, parse_case
from slotwise.config.study import study_batch
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING
from slotwise.files.text import InMemory
from slotwise_apps.check.request import read_request
from slotwise_apps.web.starting import from_case_file, from_command_line
from support import lognormal, session_case, write_case


def runs(case, *overrides):
    batch = command_batch("optimize", {"case": case}, overrides, True, DEFAULT_READING)
    return list(batch.runs(batch.entries))


REFERRING = session_case(
    sessions=[{"name": "${case.slots} slots, seed ${ seed }"}],
    blocked_slots=[2, "${..slots}"],
    weights={"waiting": "${case.blocked_slots[0]}", "idle": "${.waiting}", "overtime": "${seed}"},
    wait_target="${case.services.long.duration.sd}",  # through another reference
    late_limit="${case.blocked_slots.1}",
    services={
        "short": {"duration": lognormal("${case.slot_minutes}", "${..demand}"), "demand": 3},
        "long": {"duration": "${..short.duration}", "demand": 2},
    },
)


def by_omegaconf(case, seed=0):
    return OmegaConf.to_container(OmegaConf.create({"case": case, "seed": seed}), resolve=True)[
        "case"
    ]


def test_each_point_of_a_sweep_has_the_id_of_the_values_that_omegaconf_gives():
    found = runs(write_case(REFERRING), "case.slot_minutes=10,20", "seed=3")
    plain = [by_omegaconf(REFERRING | {"slot_minutes": minutes}, 3) for minutes in (10, 20)]
    assert [run.id for run in found] == [runs(case, "seed=3")[0].id for case in plain]


def test_an_override_refers_to_what_a_later_one_sets():
    (run,) = runs(session_case(), "search.patience=${case.nurses}", "case.nurses=4")
    assert run.settings.search.patience == 4


def test_a_study_s_factor_carries_the_settings_that_refer_to_it():
    study = {
        "design": "factorial",
        "case": "open_access/case0",
        "settings": {"case.lead_minutes": "${.slot_minutes}"},
        "factors": {"case.slot_minutes": [20, 40]},
    }
    batch = study_batch(write_case(study, "study.yaml"), (), DEFAULT_READING)
    assert [run.case.lead_minutes for run in batch.runs(batch.entries)] == [20, 40]


def test_a_key_that_is_left_out_gives_its_default_and_a_name_may_hold_dots():
    case = session_case(
        services={"Dr. A": {"duration": lognormal("${case.wait_target}", 2), "demand": 2}},
        late_limit="${case.services.Dr. A.no_show}",
    )
    (run,) = runs(case)
    assert (run.case.services["Dr. A"].duration.mean, run.case.late_limit) == (15, 0)


@pytest.mark.parametrize(
    "name", ["${HOME}", "${oc.env:HOME}", "a ${case.x} b", "${}", "${", "$${.}"]
)
def test_text_that_names_no_key_stays_as_it_is(name):
    case = session_case(sessions=[{"name": name}])
    assert runs(write_case(case))[0].case == parse_case(case)


def test_a_slip_within_text_brings_a_warning(caplog):
    runs(session_case(sessions=[{"name": "${case.slot} slots"}]))
    assert "Did you mean slots? It is kept as text." in caplog.text


LAUGHS = {f"case.a{n + 1}": [f"${{case.a{n}}}"] * 9 for n in range(12)} | {"case.a0": "x" * 999}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"case.slots": "${case.slot_minuts}"}, r"case.slots: .* Did you mean slot_minutes\?"),
        ({"case.providers": "${nobody}"}, "case.providers: .* the config has no 'nobody'"),
        ({"case.task": "${.kind}"}, "case.task: .* case has no 'kind'"),
        ({"case.slots": "${...seed}"}, "its dots lead out"),
        ({"case.slots": "${precision_metrics.1}"}, "precision_metrics has no '1'"),
        ({"case.max_changes": "${case.late_limit}"}, "case has no 'late_limit'"),
        ({"seed": "${case.seed}"}, "seed: .* refers to no key"),
        ({"case.slots": "${oc.env:HOME}"}, "case.slots: .* calls a resolver"),
        ({"seed": "${eval:${case.slots}*2}"}, "seed: .* calls a resolver"),
        ({"seed": "${case.slots}", "case.slots": "${seed}"}, "seed -> case.slots -> seed"),
        ({"case.weights.idle": "${case}"}, "in a circle"),
        ({"case.a": "${case.b.x}", "case.b": "${case.a.x}"}, "in a circle"),
        ({"case.start_time": "at ${case.weights}"}, "must be a number or text"),
        ({"case.weights": "${case.x}", "case.weights.idle": 1}, "weights is the reference"),
        ({"search._target_": "${case.task}.run"}, "no case can name code"),
        ({f"case.a{n}": f"${{.a{n + 1}}}" for n in range(30)}, "longer than the limit"),
        (LAUGHS, "limit of 2,097,152 characters"),
    ],
)
def test_a_wrong_reference_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        Resolver("optimize").run({"case": session_case()} | changes)


def test_a_bare_reference_within_braces_is_told_to_take_quotes():
    Path("case.yaml").write_text("weights: {idle: ${.waiting}}")
    with pytest.raises(InputError, match=r"line 1: .* a reference needs quotes"):
        runs("case.yaml")


def test_check_and_the_page_read_the_same_values():
    file, expected = write_case(REFERRING), parse_case(by_omegaconf(REFERRING))
    assert read_request(file, (), None, None, DEFAULT_READING).case == expected
    for work in (from_command_line(file), from_case_file(InMemory(file, Path(file).read_bytes()))):
        assert parse_case(work.case) == expected
