"""A value from a fixed set reads in any letter case. Free text keeps its own."""

from copy import deepcopy
from enum import Enum
from typing import Annotated, Literal

import pytest
from pydantic import Discriminator, Field, Tag

from slotwise import InputError
from slotwise.config.resolver import Resolver, parse_case
from slotwise.config.study import study_batch
from slotwise.config.validation import validated
from slotwise.files.options import DEFAULT_READING
from slotwise.task.fields import Schema
from support import day_case, lognormal, one_service, session_case, write_case


@pytest.mark.parametrize("spell", [str.upper, str.title])
def test_the_case_id_and_the_settings_are_the_same(spell):
    def resolved(spell):
        duration = lognormal(9, 3) | {"distribution": spell("lognormal")}
        keys = {"task": spell("traditional"), "idle_until": spell("last_patient")}
        words = {"search": "ga", "engine": "local", "engine.grain": "blocks", "on_error": "stop"}
        changes = {key: spell(word) for key, word in words.items()}
        changes["precision_metrics"] = [spell("waiting")]
        changes["case"] = one_service(duration, demand=3, **keys)
        resolver = Resolver("optimize")
        return resolver.run(changes).id, resolver.command_settings(changes)

    assert resolved(spell) == resolved(str)


def test_built_in_names_and_designs():
    spec = {"design": "Sobol", "case": "Open_Access/Case0", "samples": 2}
    spec["factors"] = {"case.lead_minutes": {"low": 0, "high": 9}}
    batch = study_batch(write_case(spec), [], DEFAULT_READING)
    assert batch.design.kind == "sobol"
    assert next(batch.runs(batch.entries)).label.startswith("open_access/case0 ")
    assert study_batch("Thesis/Small_Instances", [], DEFAULT_READING).name == "small_instances"


def test_a_file_comes_before_a_built_in_name_in_another_letter_case(tmp_path):
    (tmp_path / "Open_Access").mkdir()
    name = write_case(day_case(slots=3), "Open_Access/Case0")
    assert Resolver("optimize").run({"case": name}).case.slots == 3


def test_free_text_and_the_caller_s_mapping_are_unchanged():
    service = {"category": "Fixed", "duration": {"distribution": "Fixed", "value": 5}}
    given = session_case(task="TRADITIONAL", services={"Fixed": service})
    before = deepcopy(given)
    case = parse_case(given)
    assert (case.columns(), case.services["Fixed"].category, given) == (["Fixed"], "Fixed", before)


def test_a_third_party_task():
    assert parse_case({"task": "Function", "function": "Ishigami"}).function == "ishigami"


class Shift(Enum):
    EARLY = "early"


class Queue(Schema):
    kind: Literal["queue"]
    queue: str = ""  # a key with the name of the tag
    rule: Literal["FIFO", "doctor's", "ab", "AB"] = "FIFO"


class Pool(Schema):
    kind: Literal["pool"]


class Future(Schema):
    stages: tuple[Annotated[Queue | Pool, Field(discriminator="kind")], ...] = ()
    by_day: dict[Literal["monday"], Shift | None] = Field(default_factory=dict)
    either: Literal["auto"] | str = "auto"
    found: Annotated[
        Annotated[Queue, Tag("queue")] | Annotated[Pool, Tag("pool")],
        Discriminator(lambda given: given["kind"]),
    ] = Field(default_factory=lambda: {"kind": "pool"})


def test_any_schema_is_covered():
    given = {
        "stages": [{"kind": "Queue", "queue": "Fifo", "rule": "Fifo"}],
        "by_day": {"Monday": "EARLY"},
        "either": "Auto",
        "found": {"kind": "QUEUE", "rule": "Doctor's"},
    }
    assert validated(Future, given) == Future(
        stages=[{"kind": "queue", "queue": "Fifo", "rule": "FIFO"}],
        by_day={"monday": Shift.EARLY},
        either="Auto",
        found={"kind": "queue", "rule": "doctor's"},
    )


@pytest.mark.parametrize(
    ("given", "word"),
    [
        ({"stages": [{"kind": "Queue", "rule": "Lifo"}]}, "Lifo"),
        ({"stages": [{"kind": "queue", "rule": "Ab"}]}, "Ab"),
        ({"by_day": {"monday": None, "Monday": None}}, "Monday"),
    ],
)
def test_a_wrong_or_ambiguous_word_is_refused_as_written(given, word):
    with pytest.raises(InputError, match=word):
        validated(Future, given)
