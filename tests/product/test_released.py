"""What was written against release 9f4406a keeps working.

``tests/stored/release1`` was made by that release, and is never renewed. It holds its interface,
its example task, and the blocks of its docs up to each page's last Python snippet.
"""

import inspect
import json
import re
import shlex
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

import slotwise
from slotwise.cli.parser import build_parser
from slotwise.config.resolver import Resolver
from slotwise.config.settings import Settings
from slotwise.task.fields import is_added
from slotwise.task.registry import case_schema
from support import ROOT

RELEASE = ROOT / "tests" / "stored" / "release1"
RELEASED = json.loads((RELEASE / "interface.json").read_text())


@pytest.mark.parametrize("page", ["config", "results", "sweeps", "own-task"])
def test_its_documented_snippets_run(page, cli, monkeypatch):
    Path("site/vaccination-1.dist-info").mkdir(parents=True)
    Path("site/vaccination-1.dist-info/METADATA").write_text("Name: vaccination\nVersion: 1\n")
    Path("site/vaccination-1.dist-info/entry_points.txt").write_text(
        "[slotwise.tasks]\nvaccination = vaccination:VaccinationCase\n"
    )
    shutil.copy(RELEASE / "vaccination.txt", "site/vaccination.py")
    monkeypatch.syspath_prepend(Path("site").resolve())
    text = (RELEASE / f"{page}.txt").read_text("utf-8")
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    assert blocks[-1][0] == "python"
    for language, block in blocks:
        if language == "yaml":
            Path(block.split()[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        else:
            for words in map(shlex.split, block.splitlines()):
                if words[0] == "slotwise":
                    status, _, err = cli(*words[1:])
                    assert status == 0, err


def test_its_names_import_and_take_the_same_arguments():
    for path, parameters in RELEASED["names"].items():
        module, name = path.split(":")
        found = reduce(getattr, name.split("."), import_module(module))
        if parameters is None:
            continue
        now = inspect.signature(found).parameters
        for place, (key, kind, need) in enumerate(entry.split(":") for entry in parameters):
            assert now[key].kind.name == kind, (path, key)
            assert kind == "KEYWORD_ONLY" or list(now)[place] == key, (path, key)
            if need == "optional" and not kind.startswith("VAR"):
                assert now[key].default is not inspect.Parameter.empty, (path, key)
        added = now.keys() - {entry.split(":")[0] for entry in parameters}
        assert all(now[key].default is not inspect.Parameter.empty for key in added), path


def test_an_old_path_gives_the_same_object_as_the_new():
    assert import_module("slotwise.verbs.simulate").optimize is slotwise.optimize
    assert import_module("slotwise_tasks.visits.options").FitOptions is slotwise.FitOptions


def test_its_flags_are_known():
    parsers = build_parser()._subparsers._group_actions[0].choices
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= parsers[command]._option_string_actions.keys(), command


@pytest.mark.parametrize("search", RELEASED["searches"])
def test_its_config_keys_and_defaults_give_its_case_ids(search):
    settings = RELEASED["settings"] | {"search": RELEASED["searches"][search]}
    spelt_out = {key: value for key, value in settings.items() if not isinstance(value, dict)}
    for group in ("search", "engine"):
        spelt_out |= {f"{group}.{key}": value for key, value in settings[group].items()}
    for case, ids in RELEASED["case_ids"].items():
        chosen = {"case": case, "search": search}
        assert Resolver("optimize").run(chosen).id == ids[search], case
        assert Resolver("optimize").run(chosen | spelt_out).id == ids[search], case
    assert Resolver("optimize").command_settings(chosen | spelt_out).engine.kind == "auto"


@pytest.mark.parametrize("case", RELEASED["runs"])
def test_a_built_in_case_gives_its_templates_and_figures(case):
    """With the thesis's algorithm, which no release may improve."""
    short = ["search=ga", "search.generations=5", "replications=2000", "engine=local"]
    results = slotwise.optimize(case, short).results
    for row, then in zip(results.itertuples(), RELEASED["runs"][case], strict=True):
        assert json.loads(row.template) == then["template"]
        assert (row.objective, row.waiting) == pytest.approx((then["objective"], then["waiting"]))


def fields_within(annotation):
    """Every field of a schema, and of the schemas inside it other than through an added key."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key, field
            if not is_added(field):
                yield from fields_within(field.annotation)
    for part in get_args(annotation):
        yield from fields_within(part)


@pytest.mark.parametrize("task", RELEASED["case_keys"])
def test_its_case_keys_remain_and_every_other_is_marked_as_added(task):
    unmarked = {key for key, field in fields_within(case_schema(task)) if not is_added(field)}
    assert unmarked == set(RELEASED["case_keys"][task])


def test_every_later_setting_is_marked_as_added():
    unmarked = {key for key, field in Settings.model_fields.items() if not is_added(field)}
    assert unmarked <= {*RELEASED["settings"], "search"}
