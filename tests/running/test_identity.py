"""Nothing stale is taken for current: not an id, a kernel, or a file that people open."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import Field

import slotwise
from slotwise.config.batch import command_batch
from slotwise.task.fields import Added, ClockTime, Schema, without_added_defaults
from support import SEARCH, session_case, write_case


class Inner(Schema):
    old: int = 0
    new: Added[float] = 1.0


class Outer(Schema):
    by_name: dict[str, Inner]
    listed: tuple[Inner, ...]
    new: Added[str | None] = None


def test_an_added_key_counts_only_away_from_its_default_at_any_depth():
    def identity(**keys):
        record = Outer(**keys)
        return without_added_defaults(record, record.model_dump(mode="json"))

    assert identity(by_name={"new": {"new": 1}}, listed=[{}], new=None) == {
        "by_name": {"new": {"old": 0}},
        "listed": [{"old": 0}],
    }
    assert identity(by_name={}, listed=[{"new": 2}], new="x") == {
        "by_name": {},
        "listed": [{"old": 0, "new": 2}],
        "new": "x",
    }


def test_a_kernel_is_compiled_again_when_another_file_changes():
    sources = {
        "__init__.py": "",
        "constants.py": "STEP = 1",
        "helper.py": "from slotwise.compiled.jit import inlined\nfrom .constants import STEP\n"
        "@inlined\ndef step(x): return x + STEP",
        "main.py": "from slotwise.compiled.jit import kernel\nfrom mine import helper\n"
        "@kernel\ndef run(x): return helper.step(x)",
    }
    Path("mine").mkdir()
    for name, source in sources.items():
        Path("mine", name).write_text(source)

    def answer_and_hits():
        script = "from mine.main import run; print(run(10), len(run.stats.cache_hits))"
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], capture_output=True, text=True, env=os.environ
        )
        return done.stdout.split()

    assert answer_and_hits() == ["11", "0"]
    assert answer_and_hits() == ["11", "1"]
    Path("mine/helper.py").write_text(sources["helper.py"].replace("x + STEP", "x - STEP"))
    assert answer_and_hits() == ["9", "0"]
    Path("mine/constants.py").write_text("STEP = 5")
    assert answer_and_hits() == ["5", "0"]


def test_a_kernel_is_compiled_again_when_the_class_of_its_argument_is_renamed():
    source = (
        "from collections import namedtuple\nfrom slotwise.compiled.jit import kernel\n"
        "Old = namedtuple('Old', 'x')\n@kernel\ndef run(one): return one.x\nprint(run(Old(7)))"
    )
    for name in ("Old", "Renamed"):
        Path("mine.py").write_text(source.replace("Old", name))
        done = subprocess.run(
            [sys.executable, "-B", "-c", "import mine"], capture_output=True, text=True
        )
        assert done.stdout == "7\n", done.stderr


def test_no_view_of_an_earlier_case_stays_beside_a_new_template(cli):
    def views():
        return sorted(path.name for path in Path("out").glob("[tr]*.*"))

    arguments = "optimize", write_case(session_case()), *SEARCH, "--out", "out"
    cli(*arguments, "report=true")
    cli(*arguments)  # the same case: its views are still true
    assert views() == ["report.html", "template.csv", "template.xlsx"]
    cli(*arguments, "case.providers=2")
    assert views() == ["template.csv"]

    cli(*arguments, "report=true")
    Path("out/template.xlsx").write_text("my own work")
    cli(*arguments, "case.providers=2")
    assert views() == ["template-edited-1.xlsx", "template.csv"]


def test_an_added_default_counts_as_a_record_holds_it():
    class Later(Schema):
        made: Added[list[int]] = Field(default_factory=list)
        time: Added[ClockTime] = "8:30"
        listed: Added[tuple[int, ...]] = []  # noqa: RUF012
        inside: Added[int] | None = None

    assert without_added_defaults(Later(), Later().model_dump(mode="json")) == {}
    moved = Later(time="9:00")
    assert without_added_defaults(moved, moved.model_dump(mode="json")) == {"time": "09:00"}


@pytest.mark.parametrize(
    "overrides",
    [["case.weights.idle=1,2", "case.weights={idle:3}"], ["seed=1,2", "Seed=3", "Search=ga"]],
)
def test_a_sweep_that_is_overwritten_leaves_no_false_labels(overrides):
    given = {"case": "open_access/case0"}
    batch = command_batch("optimize", given, overrides, True, slotwise.Reading())
    assert len(batch.entries) == 1
