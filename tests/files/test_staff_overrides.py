"""Overrides, sweeps, ``defaults`` and studies reach the keys for staff and steps."""

import json
from pathlib import Path

import pytest

import slotwise
from scripted_days import clinic, step, visit
from slotwise.config.changes import Change
from slotwise.config.overrides import read_overrides
from slotwise.config.resolver import Resolver
from support import write_case

QUICK = ["engine=local", "replications=64", "report=false"]


def changed(case, *overrides):
    return Resolver("optimize").run([Change("case", case), *read_overrides(overrides)]).case


def test_an_override_reaches_a_provider_and_a_step():
    practice = changed("group_practice", "case.providers.Green.from=9:30").resolved(0)
    assert [provider.hours.start for provider in practice.providers] == [0, 90, 0]
    fracture = changed("fracture_clinic", "case.services.new.steps.1.chance=0.5").resolved(0)
    assert [step.chance for step in fracture.visit("new").steps] == [1, 0.5, 0.5, 0.4]


@pytest.mark.parametrize("name", ["Dr. Müller", "Dr Müller", "dr_müller"])
def test_an_override_names_a_provider_with_a_dot_a_space_or_an_accent(name):
    case = clinic({"a": visit(5, demand=1)}, providers={"Dr. Müller": None})
    (provider,) = changed(case, f"case.providers.{name}.from=9.20").resolved(0).providers
    assert (provider.name, provider.hours) == ("Dr. Müller", (20, 60))


@pytest.mark.parametrize("change", ["Green.from=9:30", "Green={from:9:30}"])
def test_a_provider_is_not_made_out_of_a_number_of_them(change):
    with pytest.raises(slotwise.InputError, match=r"case\.providers is the number 3"):
        changed("fracture_clinic", f"case.providers.{change}")


def test_a_later_end_time_replaces_slots_and_the_reverse():
    def slots(*overrides):
        return changed("fracture_clinic", *overrides).resolved(0).slots

    assert slots("case.end_time=13:00") == 24
    assert slots("case.end_time=13:00", "case.slots=30") == 30
    assert slots("case.sessions=[{slots:30}]", "case.sessions.0.end_time=13:00") == 24
    assert slots("case.sessions=[{end_time:13:00}]", "case.sessions.0.slots=30") == 30


@pytest.mark.parametrize("slots", [21, 30])
def test_an_end_time_and_slots_that_are_given_together_must_agree(slots):
    """Also if one of them repeats what the case had: the fracture clinic has 21 slots."""
    message = f"end_time gives 24 slots, but slots is {slots}"
    with pytest.raises(slotwise.InputError, match=message):
        changed("fracture_clinic", f"case={{end_time:13:00,slots:{slots}}}")
    with pytest.raises(slotwise.InputError, match=message):
        changed({"defaults": ["fracture_clinic"], "end_time": "13:00", "slots": slots})


def test_a_file_changes_the_staff_and_steps_of_the_case_that_it_builds_on():
    Path("mine.yaml").write_text(
        """
        defaults: [group_practice]
        end_time: 11:30
        resources: {lab: 1}
        providers: {Red: {until: 11.00}, Grey: }
        services:
          new:
            steps:
              - {by: lab, duration: {distribution: fixed, value: 5}}
              - {by: provider, duration: {distribution: fixed, value: 20}}
        """
    )
    session = changed("mine.yaml").resolved(0)
    assert [(p.name, p.hours.end, p.duration_factor) for p in session.providers] == [
        ("Red", 180, 0.8),
        ("Green", 210, 1),
        ("Blue", 210, 1.3),
        ("Grey", 210, 1),
    ]
    assert [step.by for step in session.visit("new").steps] == ["lab", "provider"]


def test_a_sweep_varies_a_resource_and_a_provider_s_hours(cli):
    case = clinic({"a": visit(step("Röntgen", 20), 5)}, resources={"Röntgen": 1})
    sweeps = ["case.resources.Röntgen=1,2", "case.providers.Red.until=9:30,9:40"]
    template = "template={a:[2,0,0,0,0,0]}"
    status, _, err = cli(
        "evaluate", write_case(case), "-m", *sweeps, template, *QUICK, "--out", "o"
    )
    assert status == 0, err
    results = slotwise.load("o").results
    figures = sorted(zip(results["waiting"], results["overtime"], strict=True))
    assert figures == [(5, 0), (5, 0), (20, 5), (20, 15)]


def test_a_sampled_study_varies_a_pace_and_a_step():
    pace, delay = "case.providers.Red.duration_factor", "case.services.a.steps.1.duration.value"
    study = {
        "design": "latin_hypercube",
        "case": clinic({"a": visit(10, step(None, 5))}),
        "settings": {"template": {"a": [1, 0, 0, 0, 0, 0]}},
        "factors": {pace: {"low": 0.5, "high": 2}, delay: {"low": 10, "high": 30}},
        "samples": 3,
    }
    tables = slotwise.study(write_case(study, "study.yaml"), QUICK)
    rows = tables.design.merge(tables.results, on="case_id")
    stays = [10 * values[pace] + values[delay] for values in map(json.loads, rows["values"])]
    assert len(set(stays)) == 3
    assert rows["time_in_clinic"].tolist() == pytest.approx(stays)


def two_doctors():
    providers = {"Dr Adams": {}, "Dr Baker": {}}
    sessions = [{}, {"providers": {"Dr Adams": {}}}]
    return clinic({"a": visit(5, demand=1)}, providers=providers, sessions=sessions)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("providers.Baker.until=9:30", "case.providers has no 'Baker'. Did you mean Dr Baker?"),
        ("resources.xrya=2", "case.resources has no 'xrya'. Did you mean xray?"),
        ("sessions.1.providers.Dr Baker.until=9:30", "1.providers has no 'Dr Baker'"),
        ("sessions.0.providers.Dr Baker.until=9:30", "0.providers has no 'Dr Baker'"),
    ],
)
def test_an_override_adds_nobody_by_a_slip(override, words):
    """The last would leave Dr Baker alone in a session that had everyone."""
    with pytest.raises(slotwise.InputError) as refusal:
        changed(two_doctors(), f"case.{override}")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "overrides",
    [
        ["+case.providers.New.until=9:30"],
        ["++case.providers.New.until=9:30"],
        ["case.providers.New={until:9:30}"],
        ["case.providers.New={}", "case.providers.New.until=9:30"],
    ],
)
def test_a_provider_is_added_with_a_plus_or_as_a_whole_entry(overrides):
    added = changed(two_doctors(), *overrides).resolved(0).providers[2]
    assert (added.name, added.hours) == ("New", (0, 30))


def test_a_resource_is_added_with_a_plus_or_for_a_step_that_needs_it():
    assert changed(two_doctors(), "+case.resources.lab=2").resources["lab"] == 2
    case = clinic({"a": visit(5, step("xray", 5), demand=1)})
    overrides = ["case.resources.lab=2", "case.services.a.steps.1.by=lab"]
    assert changed(case, *overrides).resources["lab"] == 2
