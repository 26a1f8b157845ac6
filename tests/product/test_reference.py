"""The reference page, the docstrings behind it and the type stub all follow the public names."""

import ast
import builtins
import inspect
import runpy
from pathlib import Path

import pytest

import slotwise
from support import ROOT

GENERATOR = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
ENTRIES = [entry for entries in GENERATOR["public_entries"]().values() for entry in entries]
STARS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def each(entries):
    return pytest.mark.parametrize("entry", entries, ids=lambda entry: entry.title)


def documented(entry, *kinds):
    return [item.arg_name for item in entry.docstring.params if item.args[0] in kinds]


def parameters(entry):
    return [STARS.get(p.kind, "") + p.name for p in entry.parameters or []]


def test_the_page_is_what_the_docstrings_give():
    """The committed page has not fallen behind the code."""
    assert GENERATOR["PAGE"].read_text("utf-8") == GENERATOR["page"](), (
        "docs/reference/python.md is out of date. Renew it with: python docs/make_reference.py"
    )


def test_every_kind_of_public_name_is_found():
    """The checks below cannot pass by finding nothing."""
    assert {entry.title for entry in ENTRIES} >= {
        *(f"slotwise.{name}" for name in slotwise.__all__),
        *(f"slotwise.analysis.{name}" for name in slotwise.analysis.__all__),
        *(f"slotwise.figures.{name}" for name in slotwise.figures.__all__),
        *("Tables.week", "Tables.results", "Session.slots", "Fit.figure", "Case.plans"),
    }


@each(ENTRIES)
def test_a_public_name_has_a_summary_and_raises_only_public_errors(entry):
    """Each has a docstring of its own, and a caller can catch every error that it names."""
    doc = entry.docstring
    assert doc.short_description
    assert not doc.short_description.startswith(f"{entry.name}(")  # made up by dataclasses
    assert all(item.description for item in doc.meta)
    assert {error.type_name for error in doc.raises} <= {*slotwise.__all__, *dir(builtins)}


@each([entry for entry in ENTRIES if entry.is_function])
def test_a_function_documents_its_parameters_and_its_result(entry):
    """Args has every parameter, in order, and no other. Returns is there if something is."""
    assert documented(entry, "param") == parameters(entry)
    returns_something = inspect.signature(entry.value).return_annotation not in (None, "None")
    assert (entry.docstring.returns is not None) == returns_something


@each([entry for entry in ENTRIES if entry.is_class])
def test_a_class_documents_its_arguments_or_its_fields(entry):
    """A record lists exactly its fields, and another class its constructor's parameters."""
    fields = [name for name in inspect.get_annotations(entry.value) if not name.startswith("_")]
    if fields:
        assert documented(entry, "attribute") == fields
    else:
        assert documented(entry, "param") == parameters(entry)


def test_the_stub_names_exactly_what_the_package_offers():
    """Type checkers see every public name, and none that is missing at run time."""
    stub = ast.parse(Path(slotwise.__file__).with_suffix(".pyi").read_text("utf-8"))
    assert all(isinstance(statement, ast.ImportFrom) for statement in stub.body)
    exported = [alias.asname for statement in stub.body for alias in statement.names]
    assert sorted(exported, key=str) == sorted([*slotwise.__all__, "analysis", "figures"])
