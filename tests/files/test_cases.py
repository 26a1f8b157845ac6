"""Case files: read as people save them, and refused at once, by field, when impossible."""

from pathlib import Path

import pytest

import slotwise
from slotwise.config.groups import options
from slotwise.config.resolver import Resolver
from support import ROOT, fresh_process, session_case, write_case

CLEAN = """\
# Clinique Sainte-Thérèse
task: traditional
providers: 1
slots: 10
slot_minutes: 15
start_time: "08:30"
weights: {waiting: 1, idle: 2, overtime: 3}
services:
  contrôle:
    no_show: 0.17
    duration: {distribution: fixed, value: 10}
    demand: 4
"""
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "trailing tabs": CLEAN.replace("\n", "\t\n").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "percent": CLEAN.replace("0.17", "17%").encode(),
    "spaced percent": CLEAN.replace("0.17", "17,0 %").encode(),
    "bare time": CLEAN.replace('"08:30"', "8:30").encode(),
    "leading zero": CLEAN.replace("slots: 10", "slots: 010").encode(),
    "exponent": CLEAN.replace("slots: 10", "slots: 1e1").encode(),
    "merge": CLEAN.replace("{waiting: 1,", "{<<: {waiting: 1, idle: 9},").encode(),
}


def run_of(content):
    Path("case.yaml").write_bytes(content)
    return Resolver("optimize").run({"case": "case.yaml"})


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_same_case(form):
    assert run_of(FORMS[form]).id == run_of(CLEAN.encode()).id


def test_the_built_in_cases_are_also_valid_as_a_user_s_own_files():
    assert len(options("case")) == 17
    for name in options("case"):
        copied = run_of((ROOT / "conf" / "case" / f"{name}.yaml").read_bytes())
        assert copied.id == Resolver("optimize").run({"case": name}).id


def test_a_case_file_cannot_run_code_or_read_the_environment(cli):
    Path("case.yaml").write_text("task: !!python/object/apply:os.mkdir [made]\n")
    status, _, err = cli("optimize", "case.yaml")
    assert (status, "plain data only" in err, Path("made").exists()) == (2, True, False)
    assert run_of(CLEAN.replace("contrôle", '"${oc.env:HOME}"').encode()).case.columns() == [
        "${oc.env:HOME}"
    ]


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 12))
CHAIN = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 50))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "slots: 4\n", "line 13: duplicate key 'slots', first on line 4"),
        (CLEAN.replace("  contr", "\tcontr"), "spaces, not tabs"),
        (CLEAN.replace("slots: 10\n", ""), "case.slots is missing"),
        (CLEAN.replace("providers: 1", "providers: true"), "case.providers: must be a number"),
        (CLEAN.replace("0.17", ".nan"), "no_show"),
        (CLEAN.replace("0.17", "0,17"), "no_show"),
        (CLEAN.replace("contrôle", "Slot"), "cannot be told from the column 'slot'"),
        (CLEAN.replace("    demand: 4\n", ""), "case.services.contrôle.demand is missing"),
        (CLEAN.replace("traditional", "tradtional"), "Did you mean traditional?"),
        ("", "set of keys and values"),
        ("slot,visit\n1,2\n", "set of keys and values"),
        ("a: [1", "line 2"),
        ("a: !!int x", "case.yaml"),
        (LAUGHS, "limit of 200,000"),
        (CHAIN, "deeper than the limit of 20"),
        ("a: " + "[" * 5000, "deeper than the limit of 20"),
        ("a: &a [*a]", "contains it"),
        ("#" * 3_000_000, "larger than the limit of 2 MB"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_wrong_file_is_refused(cli, content, words):
    Path("case.yaml").write_text(content, "utf-8")
    status, out, err = cli("optimize", "case.yaml")
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("case.providers=0", "case.providers: must be greater than or equal to 1"),
        (
            "case.services.new_gyn.no_show=48.8",
            "case.services.new_gyn.no_show: must be a probability from 0 to 1, not 48.8",
        ),
        ("case.provders=3", "case.provders is an unknown key. Did you mean providers?"),
        ("case.sessions=2", "case.sessions: each session serves one category"),
        ("case.services.new_gyn.duration.distribution=cauchy", "'cauchy' is not one of"),
        ("case.services.new_gyn.duration.sd=-1", "case.services.new_gyn.duration.sd"),
        (
            "case.services.new_gyn.demand=2.5",
            "case.services.new_gyn.demand: must be a valid integer",
        ),
        ("case.sessions=[{providers:0}]", "case.sessions.0.providers"),
        ("case.weights.idle=inf", "case.weights.idle"),
        ("case.providers=101", "less than or equal to 100"),
        ("case.slots=1000000000", "less than or equal to 500"),
        ("case.services.new_gyn.demand=50000", "limit is 2,000 appointments"),
        ("case=open_access/case0 case.walk_in.per_hour=1e9", "case.walk_in.per_hour"),
        ("case=open_access/case0 case.walk_in.per_hour=100 case.slots=200", "arrivals a day"),
        (
            "case=open_access/case0 case.prebooked.no_show=0.9",
            "case.prebooked: no_show and cancellation sum",
        ),
        ("case=open_access/case9", "Did you mean open_access/case"),
        ("providers=3", "Did you mean case.providers?"),
        ("replicatons=3", "Did you mean replications?"),
        ("replications=1", "replications"),
        ("seed=-1", "seed"),
        ("search=gaa", "Did you mean ga?"),
        ("search.generations=5", "search.generations is an unknown key"),
        ("search=ga search.parents=200", "above population_size"),
        ("engine=ray engine.workers=0", "engine.workers"),
        ("engine.address=nowhere", "HOST:PORT"),
        ("precision=0.1 precision_metrics=[wait]", "Did you mean waiting?"),
        ("seed=1,2", "Add -m"),
        ("seed=[1", "Cannot read the override"),
        ("-m seed=range(1000000000)", "the limit is 100,000"),
        ("-m seed=range(1000) case.slots=range(1,200)", "limit for a sweep"),
        ("-m case.weights.idle=interval(1,2)", "an interval has no levels"),
        ("~search", "search"),
        ("~seed", "seed is missing"),
        ("search.kind=ga", "search"),
        ("--current absent.csv", "Cannot read absent.csv"),
        ("--encoding rot13", "--encoding"),
    ],
)
def test_an_impossible_request_exits_2_naming_the_field_before_any_work(cli, arguments, words):
    status, out, err = cli("optimize", "womens_clinic/current", *arguments.split())
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert words in err


def test_a_refusal_has_no_traceback_in_a_real_process():
    done = fresh_process("optimize", write_case(session_case(providers=0)))
    assert (done.returncode, done.stderr) == (
        2,
        "error: case.providers: must be greater than or equal to 1, not '0'.\n",
    )


def test_a_template_over_the_case_s_limits_is_not_evaluated():
    with pytest.raises(slotwise.InputError, match="slot 2 has 3 booked, but max_per_slot is 2"):
        slotwise.evaluate("open_access/case0", {"prebooked": [0, 3]}, ["case.slots=2"])


def test_overrides_change_only_their_own_run():
    def idle(**changes):
        return Resolver("optimize").run({"case": "open_access/case0", **changes}).case

    other = idle(
        **{"case.weights": {"idle": 9}, "case.duration": {"distribution": "fixed", "value": 5}}
    )
    assert (other.weights.idle, other.weights.waiting, other.duration.mean) == (9, 1, 5)
    assert idle().weights.idle == 5.2


def test_it_works_inside_a_user_s_own_hydra_application(tmp_path):
    from hydra import compose, initialize_config_dir

    (tmp_path / "mine.yaml").write_text("answer: 42\n")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert Resolver("optimize").run(
            {"case": "open_access/case7", "search": "racing", "engine": "ray"}
        )
        assert compose("mine").answer == 42
