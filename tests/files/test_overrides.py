"""Every form of Hydra's grammar does what Hydra does, or is refused by name."""

import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import pytest
from hydra import compose, initialize_config_dir, version
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from hydra.grammar.gen.OverrideLexer import OverrideLexer
from hydra.grammar.gen.OverrideParser import OverrideParser
from hypothesis import example, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

from slotwise import InputError
from slotwise.config import groups
from slotwise.config.batch import command_batch
from slotwise.config.groups import CONF, composed, options
from slotwise.config.overrides import read_overrides
from slotwise.config.resolver import Resolver
from slotwise.config.study import study_batch
from slotwise.estimates.wording import short_names
from slotwise.files.options import DEFAULT_READING
from support import parse_overrides, session_case, write_case

DAY = "open_access/case0"


def runs(*overrides, case=DAY):
    batch = command_batch("optimize", {"case": case}, overrides, True, DEFAULT_READING)
    return list(batch.runs(batch.entries))


def by_hydra(overrides):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return OmegaConf.to_container(compose("config", list(overrides)), resolve=True)


def id_by_hydra(overrides):
    """The id of the config that Hydra composes, which reaches the resolver with nothing to do."""
    config = by_hydra([f"case={DAY}", *overrides])
    search = config.pop("search")
    keys = {f"search.{key}": value for key, value in search.items()}
    return Resolver("optimize").run(config | {"search": search["kind"]} | keys).id


def id_or_refusal(find_id):
    try:
        return find_id()
    except (InputError, HydraException):
        return "refused"


FORMS = st.sampled_from(
    [
        "case.weights.idle=N",
        "+case.weights.idle=N",
        "++case.weights.overtime=N",
        "case.weights={idle:N}",
        "+case.weights={overtime:N}",
        "++case.weights={waiting:N, idle:float(N)}",
        "case={weights:{waiting:N}}",
        "case.weights.waiting=int(N.5)",
        "case.duration={low:N}",
        "case.duration.high=3N",
        "case.walk_in={patience:{low:N}}",
        "case.walk_in.patience={high:9N}",
        "+case.min_prebooked=N",
        "++case.min_prebooked=N",
        "++case.blocked_slots=sort([9,N])",
        "+case.blocked_slots=[N]",
        "++case.start_time='N:30'",
        "~case.min_prebooked",
        "~case.min_prebooked=N",
        "~case.lead_minutes=N0",
        "case=open_access/caseN",
        "search=ga",
        "search=racing",
        "search={selection_replications:N00}",
        "seed=N",
        "+precision=0.N",
    ]
)
OVERRIDE = st.builds(lambda form, digit: form.replace("N", digit), FORMS, st.sampled_from("123"))


@settings(max_examples=60)
@given(st.lists(OVERRIDE, max_size=5))
@example(["case.weights={idle:1}", "case.weights={overtime:10}"])
@example(["case.weights.idle=1", "case.weights={idle:2}", "case.weights.idle=3"])
@example(["~case.prebooked", "+case.prebooked={no_show:0.1}"])
@example(["~case.lead_minutes=30"])
def test_overrides_give_the_run_that_hydra_composes(overrides):
    """The same id, or a refusal from both."""
    ours = id_or_refusal(lambda: runs(*overrides)[0].id)
    assert ours == id_or_refusal(lambda: id_by_hydra(overrides))


def test_every_built_in_option_composes_as_in_hydra():
    for group in groups.GROUPS:
        for option in options(group):
            assert composed({group: option}) == by_hydra([f"{group}={option}"])


@pytest.mark.parametrize(
    "overrides",
    [
        ["case.weights.idle=1,2", "case.weights={idle:3}"],
        ["case.weights={idle:3}", "case.weights.idle=sort(2,1)"],
        ["case.weights.idle=1,2", "case.weights.idle=3,4"],
        ["case.weights.idle=1,2", "case.weights.idle=3"],
        ["case.weights={idle:1},{idle:2}", "+case.weights={overtime:10},{overtime:20}"],
        ["case.slots=sort(range(8,11),reverse=true)"],
        ["case.slots=tag(small,int(choice(8.5,9.5)))"],
        ["search=glob(*,exclude=[*i*,exact,own])"],
    ],
    ids=" ".join,
)
def test_a_sweep_gives_the_runs_of_hydra_s_basic_sweeper(overrides):
    """Each once: Hydra repeats a run for every level of a sweep that is overwritten later."""
    with initialize_config_dir(str(CONF), version_base="1.3"):
        parser = OverridesParser.create(GlobalHydra.instance().config_loader())
        (jobs,) = BasicSweeper.split_arguments(parser.parse_overrides(overrides), None)
    assert [run.id for run in runs(*overrides)] == list(dict.fromkeys(map(id_by_hydra, jobs)))


def test_two_sweeps_of_mappings_on_one_key_multiply_and_have_readable_labels():
    found = runs("case.weights={idle:1},{idle:2}", "case.weights={overtime:10},{overtime:20}")
    pairs = list(product([1, 2], [10, 20]))
    assert [(run.case.weights.idle, run.case.weights.overtime) for run in found] == pairs
    assert short_names(run.label for run in found) == [
        f"weights={{idle:{idle}}} weights={{overtime:{overtime}}}" for idle, overtime in pairs
    ]


def test_a_label_has_one_word_for_each_factor():
    found = runs("case.sessions=[{name:Mon am,slots:7}],[{name:Mon pm}]", case=session_case())
    assert short_names(run.label for run in found) == [
        "sessions=[{name:Mon_am,slots:7}]",
        "sessions=[{name:Mon_pm}]",
    ]


def test_what_goes_beyond_hydra_still_works():
    """An optional key needs no +, and a mapping that names a distribution replaces."""
    (run,) = runs("case.min_prebooked=3", "case.duration={distribution:fixed,value:5}")
    assert (run.case.min_prebooked, run.case.duration.mean) == (3, 5)


def test_the_parsed_values_can_be_given_to_the_resolver():
    overrides = ["case.weights={idle:1}", "~case.prebooked.no_show", "case.weights={overtime:9}"]
    changes = read_overrides([f"case={DAY}", *overrides])
    assert Resolver("optimize").run(changes).id == runs(*overrides)[0].id


def test_a_study_s_mappings_merge_but_its_templates_replace():
    spec = {
        "design": "listed",
        "case": session_case(),
        "settings": {"case.weights": {"idle": 7}, "template": {"short": [1] * 6}},
        "cases": {"a": {"case.weights": {"overtime": 9}, "template": {"long": [1] * 6}}},
    }
    batch = study_batch(write_case(spec), [], DEFAULT_READING)
    (run,) = batch.runs(batch.entries)
    expected = {"case.weights.idle": 7, "case.weights.overtime": 9, "template": {"long": [1] * 6}}
    assert run.id == Resolver("evaluate").run({"case": session_case()} | expected).id


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("~search", "~search: a run has exactly one search"),
        ("~engine=auto", "~engine: a run has exactly one engine"),
        ("~case", "~case: a run has exactly one case"),
        ("+search=ga", "+search: a run has exactly one"),
        ("++engine=local", "++engine: a run has exactly one"),
        ("search=[ga,racing]", "search: choose one, not a list"),
        ("search=null", "search: there is no option"),
        ("search@x=ga", "search@x=ga: a package (@) is not supported"),
        ("seed@=1", "a package (@)"),
        ("~case.lead_minutes=5", "~case.lead_minutes: its value is 30, not 5"),
        ("~case.lead_minutes=5,30", "a deletion cannot be swept"),
        ("~case.absent", "no such key"),
        ("+seed=1", "+seed: the key already has a value"),
        ("seed=shuffle(1,2)", "shuffle is not supported"),
        ("seed=sort(shuffle(range(3)))", "shuffle is not supported"),
        ("case.blocked_slots=shuffle([1,2])", "shuffle is not supported"),
        ("case.weights={idle:choice(1,2)}", "a sweep cannot stand inside"),
        ("seed=1,range(3)", "a sweep cannot stand inside"),
        ("seed=glob(*)", "seed: glob chooses among"),
        ("search=glob(z*)", "no values"),
        ("seed=null,1", "seed: must be"),
        ("seed=int(x)", "int(x)"),
        ("seed=unknown(1)", "unknown"),
        ("case.weights.idle=${case.slot}", "refers to no key"),
        ("case.weights={idle:'${oc.env:HOME}'}", "calls a resolver"),
        ("case.weights={idle:???}", "??? marks a missing value"),
        ("hydra.run.dir=x", "hydra.run.dir: Hydra's own settings"),
        ("hydra/launcher=ray", "hydra/launcher: Hydra's own settings"),
        ("precision_metrics[0]=idle", "key.0, not key[0]"),
        ("precision_metrics.1=idle", "not a position"),
        ("case.task=é", "no place for 'é'"),
        ("case.providers=[Müller,Li]", "needs quotes of its own"),
        ("case.defaults=[open_access/case1]", "case.defaults is an unknown key"),
        ("=3", "has no key"),
    ],
)
def test_a_form_is_refused_by_name(cli, override, words):
    status, out, err = cli("optimize", DAY, "-m", "engine=local", override)
    assert (status, out, list(Path().iterdir())) == (2, "", [])
    assert words in err


NAMES = [
    *("Müller.yaml", "day (1).yaml", "O'Brien & Co #2.yaml", "診療所.yaml", "a=b.yaml"),
    *(r"\\server\share\day.yaml", r"C:\Users\José Müller\new\day.yaml", r"..\day.yaml"),
    *("day (1)", "range (1).yaml", "my choice (2)"),
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("key", ["case", "template", "current", "compare", "++current"])
def test_a_file_is_named_as_the_system_writes_it(key, name):
    """Alone, in a list, in a sweep, and in Hydra's own quotes."""
    bare = key.lstrip("+")
    assert parse_overrides([f"{key}={name}"]) == ({bare: name}, {})
    assert parse_overrides([f'{key}="{name}"']) == ({bare: name}, {})
    assert parse_overrides([f"{key}=[{name}, {name}]"]) == ({bare: [name, name]}, {})
    assert parse_overrides([f"{key}=b.yaml,{name}"]) == ({}, {bare: ["b.yaml", name]})


@pytest.mark.parametrize("name", ["Smith, Jones.yaml", "[old] day.yaml", "'day'.yaml", "day(1)"])
def test_a_name_that_looks_like_hydra_s_grammar_is_read_if_the_file_exists(name):
    Path(write_case(session_case())).rename(name)
    assert [run.id for run in runs(f"case={name}")] == [runs(case=session_case())[0].id]


@pytest.mark.parametrize(
    "override",
    [
        *(r"case=day\ \(1\).yaml", r"case=\\\\server\\share\\day.yaml", r"case=a\,b.yaml"),
        *("current=null", "compare=[]", "compare=['a,b.csv',c.csv]", "template={long:[1,0]}"),
    ],
)
def test_hydra_s_own_ways_to_give_a_file_keep_their_meaning(override):
    parsed = OverridesParser.create().parse_override(override)
    assert parse_overrides([override]) == ({parsed.key_or_group: parsed.value()}, {})


@pytest.mark.parametrize(
    ("value", "levels"),
    [
        ("choice (a,b)", ["a", "b"]),
        (" sort ( b, a )", ["a", "b"]),
        ("str (1),b", ["1", "b"]),
        ("a, str(2)", ["a", "2"]),
        (" glob(*)", options("case")),
        ("glob (open*)", [f"open_access/case{number}" for number in range(9)]),
    ],
)
def test_hydra_s_functions_keep_their_meaning_among_spaces(value, levels):
    assert parse_overrides([f"case={value}"]) == ({}, {"case": levels})


@pytest.mark.parametrize("name", ["Müller", "day (1)", "O'Brien"])
def test_the_hint_to_quote_other_text_can_be_pasted(name):
    with pytest.raises(InputError, match="quote it: ") as refusal:
        parse_overrides([f"case.sessions.0.name={name}"])
    pasted = shlex.split(str(refusal.value).partition("quote it: ")[2])
    assert parse_overrides(pasted) == ({"case.sessions.0.name": name}, {})


def test_hydra_s_shared_state_is_left_alone(monkeypatch):
    """So a caller's application is safe in any thread, whatever the timing."""
    groups.catalogue()._configs.clear()
    with monkeypatch.context() as patch:
        for recognizer in (OverrideLexer, OverrideParser):
            patch.setattr(recognizer, "decisionsToDFA", None)
        patch.setattr(OverrideParser, "sharedContextCache", None)
        for singleton in (GlobalHydra, version.VersionBase):
            patch.setattr(singleton, "instance", None)
        assert len(runs("search=glob(*,exclude=exact)", "case.weights={idle:1}")) == 4


def test_threads_compose_at_once():
    def ids(number):
        groups.catalogue()._configs.clear()
        search = ("hybrid", "ga", "exhaustive", "racing")[number % 4]
        found = runs(f"search={search}", f"case.weights={{idle:{number}}}", "seed=range(2)")
        return [run.id for run in found]

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            together = list(pool.map(ids, range(16)))
    finally:
        sys.setswitchinterval(interval)
    assert together == [ids(number) for number in range(16)]
