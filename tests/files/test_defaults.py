"""A case builds on others through a ``defaults`` list."""

from itertools import permutations
from pathlib import Path

import pytest
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from slotwise.config.case_sources import CaseReader
from slotwise.config.resolver import Resolver
from slotwise.config.study import study_batch
from slotwise.files.options import DEFAULT_READING
from support import day_case, fixed, write_case

DAY = "open_access/case0"


def id_of(case, **changes):
    return Resolver("optimize").run({"case": case} | changes).id


@pytest.mark.filterwarnings("ignore:.*Defaults list is missing")
@pytest.mark.parametrize("defaults", [*permutations(["a", "b", "_self_"]), ("b", "a")], ids=str)
def test_the_order_of_merging_is_hydra_s(defaults, tmp_path):
    write_case({"weights": {"idle": 0, "waiting": 0}, "blocked_slots": [1, 2]}, "root.yaml")
    write_case({"defaults": ["root"], "weights": {"idle": 1}, "slots": 1}, "a.yaml")
    write_case({"weights": {"idle": 2, "overtime": 2}, "blocked_slots": [3]}, "b.yaml")
    write_case({"defaults": defaults, "weights": {"waiting": 3, "overtime": 3}, "slots": 3})
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        expected = OmegaConf.to_container(compose("case"))
    assert CaseReader(None).read("case.yaml") == expected


def test_files_are_relative_to_the_file_that_names_them():
    Path("site/common").mkdir(parents=True)
    write_case({"defaults": [DAY], "slots": 8}, "site/common/root.yaml")
    write_case({"defaults": ["root.yaml"], "duration": fixed(9)}, "site/common/base.yaml")
    write_case({"defaults": ["common/base"], "weights": {"idle": 1}}, "site/case.yaml")
    written_out = day_case(slots=8, duration=fixed(9))
    assert id_of("site/case.yaml") == id_of(written_out, **{"case.weights.idle": 1})


def test_a_mapping_may_have_defaults():
    write_case({"slots": 8}, "short.yaml")
    assert id_of({"defaults": [DAY, Path("short.yaml")]}) == id_of(day_case(slots=8))


@pytest.mark.parametrize("place", ["case", "cases", "factors"])
def test_a_case_inside_a_study_builds_on_files_beside_the_study(place):
    Path("site").mkdir()
    write_case({"slots": 8}, "site/short.yaml")
    case = {"defaults": [DAY, "short", "_self_"], "lead_minutes": 0}
    spec = {
        "case": {"design": "listed", "case": case, "cases": {"a": None}},
        "cases": {"design": "listed", "cases": {"a": {"case": case}}},
        "factors": {"design": "factorial", "factors": {"case": [case]}},
    }[place]
    batch = study_batch(write_case(spec, "site/study.yaml"), [], DEFAULT_READING)
    assert batch.case_ids == [id_of(day_case(slots=8, lead_minutes=0))]


@pytest.mark.parametrize(
    ("defaults", "words"),
    [
        (["case"], "in a circle: case.yaml -> case.yaml"),
        (["back"], "in a circle: case.yaml -> back.yaml -> case.yaml"),
        (["absent.yaml"], "case.yaml: defaults: absent.yaml is neither a file nor a built-in"),
        (["open_access/case9"], "Did you mean open_access/case"),
        (["deep0"], "deeper than the limit of 20 files"),
        (["wide0"], "the limit is 200 files"),
        (["list"], "list.yaml must be a set of keys and values"),
        ([DAY, DAY], "listed twice"),
        ([{"case": DAY}], "each entry is a file, a built-in name or _self_"),
        (DAY, "must be a list"),
    ],
)
def test_a_wrong_list_is_refused(cli, defaults, words):
    write_case({"defaults": ["case"]}, "back.yaml")
    write_case([1], "list.yaml")
    for level in range(25):
        write_case({"defaults": [f"deep{level + 1}"]}, f"deep{level}.yaml")
        twice = [f"wide{level + 1}", f"wide{level + 1}.yaml"] if level < 15 else []
        write_case({"defaults": twice}, f"wide{level}.yaml")
    status, out, err = cli("optimize", write_case({"defaults": defaults}))
    assert (status, out) == (2, "")
    assert words in err
