"""What was written against any release keeps working.

Each ``tests/stored/release*`` was made by that release. ``interface.json`` has the names that its
docs show, and short runs of the built-in cases. The ``.txt`` files are the runnable blocks of its
pages and the Python files that those use. Two are users' scripts: ``hooks.txt`` tries a task's
optional hooks, and ``frames.txt`` names the columns that the functions return.
"""

import inspect
import json
import re
import shlex
from functools import reduce
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

import slotwise
from released_support import INTERFACES, STORED, install_tasks
from slotwise.cli.parser import build_parser
from slotwise.config.resolver import Resolver
from slotwise.config.settings import Settings
from slotwise.task.fields import is_added
from slotwise.task.registry import case_schema
from slotwise_apps.web.app import build_app

FIRST, *_, LATEST = INTERFACES.values()
SHORT = {"replications": 200, "engine": "local", "tradeoff": False}
SHORT_SEARCH = {"search.budget": 20_000, "search.selection_replications": 256}


@pytest.fixture(params=INTERFACES)
def released(request):
    return INTERFACES[request.param]


def blocks_of(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pages_to_run():
    """Every release's pages, but for one whose blocks all stand in a later release's too."""
    pages = {page: set(blocks_of(page)) for page in sorted(STORED.glob("release*/*.txt"))}
    return [
        page
        for page, blocks in pages.items()
        if blocks
        and not any(later.parent > page.parent and blocks <= pages[later] for later in pages)
    ]


def shortened(words, report):
    """The same command, with little simulation and in this process."""
    if words[0] not in ("optimize", "evaluate"):
        return words
    keys = [word.partition("=")[0] for word in words]
    short = SHORT | {"report": report}
    if words[0] == "optimize" and "search" not in keys:
        short |= SHORT_SEARCH
    kept = [word for word, key in zip(words, keys, strict=True) if key not in short]
    return kept + [f"{key}={value}" for key, value in short.items()]


@pytest.mark.parametrize("page", pages_to_run(), ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_its_documented_snippets_run(page, cli, monkeypatch):
    """A command runs in full if a later Python block may read its results."""
    install_tasks(page.parent.name, monkeypatch)
    blocks = blocks_of(page)
    reads_workbook = any("template.xlsx" in block for _, block in blocks)
    for place, (language, block) in enumerate(blocks):
        if language == "yaml":
            if block.startswith("#"):
                Path(block.split()[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        else:
            is_read = any(later == "python" for later, _ in blocks[place:])
            for line in block.splitlines():
                match shlex.split(line, comments=True):
                    case ["pip", "install", _] | ["python3", "run.py", "test"]:
                        pass
                    case ["python", script]:
                        exec(page.with_stem(Path(script).stem).read_text("utf-8"), {})
                    case ["slotwise", *words] | ["python3", "run.py", *words]:
                        short = shortened(words, report=reads_workbook)
                        status, _, err = cli(*(words if is_read else short))
                        assert status == 0, err
                    case _:
                        pytest.fail(f"cannot run {line}")


def named(path):
    module, name = path.split(":")
    return reduce(getattr, name.split("."), import_module(module))


def test_its_names_import_and_take_the_same_arguments(released):
    for path, parameters in released["names"].items():
        found = named(path)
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


def test_its_classes_keep_their_attributes():
    for path, attributes in LATEST["attributes"].items():
        owner = named(path)
        declared = {key for base in owner.__mro__ for key in inspect.get_annotations(base)}
        assert set(attributes) <= declared | set(dir(owner)), path


def test_an_old_path_gives_the_same_object_as_the_new():
    assert import_module("slotwise.verbs.simulate").optimize is slotwise.optimize
    assert import_module("slotwise_tasks.visits.options").FitOptions is slotwise.FitOptions


def test_its_flags_are_known(released):
    parsers = build_parser()._subparsers._group_actions[0].choices
    for command, flags in released["flags"].items():
        assert set(flags) <= parsers[command]._option_string_actions.keys(), command


def test_its_routes_take_the_same_parameters():
    paths = build_app(None, None).openapi()["paths"]
    for route, parameters in LATEST["routes"].items():
        method, path = route.split()
        now = paths[path][method.lower()].get("parameters", [])
        required = {parameter["name"] for parameter in now if parameter["required"]}
        assert required <= set(parameters) <= {parameter["name"] for parameter in now}, route


def test_its_config_keys_and_defaults_give_its_case_ids(released):
    for case, ids in released["case_ids"].items():
        for search, case_id in ids.items():
            chosen = {"case": case, "search": search}
            spelt_out = chosen | as_overrides(released, search)
            assert Resolver("optimize").run(chosen).id == case_id, chosen
            assert Resolver("optimize").run(spelt_out).id == case_id, chosen
    assert Resolver("optimize").command_settings(spelt_out).engine.kind == "auto"


def as_overrides(released, search):
    settings = released["settings"] | {"search": released["searches"][search]}
    overrides = {key: value for key, value in settings.items() if not isinstance(value, dict)}
    for group in ("search", "engine"):
        overrides |= {f"{group}.{key}": value for key, value in settings[group].items()}
    return overrides


def test_a_case_with_every_default_spelt_out_keeps_its_id():
    for name, case in LATEST["cases"].items():
        Path("case.yaml").write_text(json.dumps(case))
        run = Resolver("optimize").run({"case": "case.yaml"})
        assert run.id == LATEST["case_ids"][name]["hybrid"], name


@pytest.mark.parametrize("case", LATEST["runs"])
def test_a_built_in_case_gives_its_templates_and_figures(case):
    """With the thesis's algorithm, which no release may improve, and again with ``evaluate``."""
    short = ["replications=2000", "engine=local"]
    found = slotwise.optimize(case, ["search=ga", "search.generations=5", *short])
    evaluated = slotwise.evaluate(case, found.week(), short)
    stored = [each["runs"][case] for each in INTERFACES.values() if case in each["runs"]]
    for tables, sessions in product([found, evaluated], stored):
        for row, then in zip(tables.results.to_dict("records"), sessions, strict=True):
            figures = {key: value for key, value in then.items() if key != "template"}
            assert json.loads(row["template"]) == then["template"]
            assert {key: row[key] for key in figures} == pytest.approx(figures)


def fields_within(annotation, through_added):
    """Every field of a schema and of the schemas inside it."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key, field
            if through_added or not is_added(field):
                yield from fields_within(field.annotation, through_added)
    for part in get_args(annotation):
        yield from fields_within(part, through_added)


def test_its_case_keys_remain(released):
    for task, keys in released["case_keys"].items():
        assert set(keys) <= dict(fields_within(case_schema(task), through_added=True)).keys()


@pytest.mark.parametrize("task", FIRST["case_keys"])
def test_every_later_case_key_is_marked_as_added(task):
    fields = fields_within(case_schema(task), through_added=False)
    assert {key for key, field in fields if not is_added(field)} == set(FIRST["case_keys"][task])


def test_every_later_setting_is_marked_as_added():
    unmarked = {key for key, field in Settings.model_fields.items() if not is_added(field)}
    assert unmarked <= {*FIRST["settings"], "search"}
