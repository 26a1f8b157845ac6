"""The user's own config folder, and ``--cfg job``."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

import slotwise
from slotwise.config.groups import CONF, config_folder
from slotwise.config.resolver import Resolver
from support import CASE0_TEMPLATE

DAY = "open_access/case0"
FILES = {
    "case/busy": f"defaults: [{DAY}]\nlead_minutes: ${{case.slot_minutes}}",
    "case/north/busier": "defaults: [busy]\nwalk_in: {per_hour: 3}",
    "search/small": "defaults: [ga]\npopulation_size: 60",
    "engine/single": "defaults: [local]\nworkers: 1",
    "study/lengths": "design: factorial\ncase: busy\nfactors: {case.slot_minutes: [20, 25, 30]}",
}


def write_options(files, folder="mine"):
    for name, text in files.items():
        path = Path(folder, f"{name}.yaml")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@pytest.fixture(autouse=True)
def own_folder(in_scratch_folder):
    write_options(FILES)


@pytest.fixture
def printed(cli):
    def run(*words):
        status, out, err = cli(*words, "--config-dir", "mine", "--cfg", "job")
        assert status == 0, err
        assert not Path("outputs").exists()
        return out

    return run


@pytest.mark.filterwarnings("ignore:.*_self_")
def test_the_printed_config_is_hydra_s_own_and_a_built_in_option_wins(printed, caplog):
    write_options(
        {"search/ga": "kind: exact", "case/busy": (CONF / f"case/{DAY}.yaml").read_text()}
    )
    words = ["case=busy", "search=small", "engine=single", "seed=${search.parents}"]
    with initialize_config_dir(str(CONF), version_base="1.3"):
        path = f"hydra.searchpath=['file://{Path('mine').absolute().as_posix()}']"
        theirs = OmegaConf.to_container(compose("config", [*words, path]), resolve=True)
    assert yaml.safe_load(printed("optimize", *words)) == theirs
    assert (theirs["search"]["kind"], theirs["seed"]) == ("ga", 50)
    assert "ga.yaml is not used" in caplog.text


def test_a_sweep_and_a_study_show_their_number_of_cases_and_what_varies(printed):
    out = printed("optimize", "north/busier", "-m", "search=glob([sm*,ga])", "seed=range(20)")
    assert out.splitlines()[:3] == [
        "# 40 cases. The first is shown. What varies:",
        '#   search: "ga", "small"',
        "#   seed: 0, 1, 2, ..., 19 (20 values)",
    ]
    assert yaml.safe_load(out)["case"]["walk_in"]["per_hour"] == 3
    out = printed("study", "lengths")
    assert out.startswith("# 3 cases")
    assert yaml.safe_load(out)["case"]["lead_minutes"] == 20


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["optimize", "bussy"], "Did you mean busy?"),
        (["optimize", "search=smal"], "Did you mean small?"),
        (["study", "length"], "Did you mean lengths?"),
        (["optimize", "busy", "-m", "case.slots=4,0", "--cfg", "job"], "case.slots=0"),
        (["evaluate", "busy", "--template", "none.csv", "--cfg", "job"], "none.csv"),
        (["optimize", "search=empty"], "empty.yaml must be a set of keys"),
        (["optimize", "coded"], "case._target_ is an unknown key"),
        (["check", "busy", "visits.csv"], "this one is open_access"),
        (["trace", "busy", "--template", "none.csv"], "none.csv"),
        (["serve", "bussy"], "Did you mean busy?"),
        (["reproduce", "engine=singel"], "Did you mean single?"),
        (["optimize", "-cd", "nowhere"], "nowhere is not a folder"),
        (["optimize", "-cd", "mine/case"], "holds none of the folders"),
    ],
)
def test_each_command_knows_the_folder_when_it_refuses(cli, words, message):
    write_options({"search/empty": "", "case/coded": "defaults: [busy]\n_target_: os.getcwd"})
    status, out, err = cli(words[0], "-cd", "mine", *words[1:])
    assert (status, out) == (2, "")
    assert message in err


def test_a_file_beside_another_comes_before_an_option_of_that_name(printed):
    write_options({"case/north/busy": f"defaults: [{DAY}]\nslots: 9"})
    assert yaml.safe_load(printed("optimize", "north/busier"))["case"]["slots"] == 9


def test_a_search_file_names_code_and_its_arguments(printed):
    Path("folder_search.py").write_text("def run(problem, samples): ...\n")
    write_options({"search/coded": "_target_: folder_search.run\nsamples: ${case.slots}"})
    search = yaml.safe_load(printed("optimize", DAY, "search=coded"))["search"]
    assert (search["kind"], search["samples"]) == ("own", 16)


def test_printing_loads_no_compiler():
    program = (
        "import sys; from slotwise.cli.main import main; "
        "sys.exit(main(['optimize', '--cfg', 'job']) or 'numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def test_an_own_case_runs_as_the_case_that_it_comes_to():
    settings = {"replications": 64, "engine": "single"}
    own = slotwise.evaluate("busy", CASE0_TEMPLATE, settings, config_dir="mine")
    built_in = slotwise.evaluate(DAY, CASE0_TEMPLATE, settings | {"engine": "local"})
    assert own.case_ids == built_in.case_ids
    with pytest.raises(slotwise.InputError, match="busy is neither"):
        slotwise.evaluate("busy", CASE0_TEMPLATE)


def test_each_thread_has_its_own_folder_and_reads_an_edit():
    def sizes(number):
        found = []
        for size in (60 + number, 70 + number):
            write_options({"search/s": f"defaults: [ga]\npopulation_size: {size}"}, f"f{number}")
            with config_folder(f"f{number}"):
                resolver = Resolver("optimize")
            found.append(resolver.run({"case": DAY, "search": "s"}).settings.search.population_size)
        return found

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(sizes, range(8))) == [[60 + n, 70 + n] for n in range(8)]
