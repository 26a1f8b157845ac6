"""Finding a cluster, sizing the request to it, and a Ray that is missing or cannot start."""

import errno
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from functools import cache
from importlib.metadata import PackageNotFoundError
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlparse

import psutil
import pytest
from packaging.requirements import Requirement

from slotwise.engine.ray import private_head, session
from slotwise.engine.ray.address import cluster_address
from slotwise.engine.ray.scaling import ActorDemand, WaitForWorker
from slotwise.engine.ray.session import ray_is_installed, ray_session
from slotwise.errors import EngineError, InputError
from slotwise.store import provenance
from slotwise.store.folder import writing_to
from support import ROOT, SEARCH, engine_settings, session_case, write_case


@pytest.mark.parametrize(
    ("kind", "given", "variable", "expected"),
    [
        ("auto", None, "", None),
        ("auto", None, "head:6379", "head:6379"),
        ("auto", None, "auto", "auto"),
        ("ray", None, "local", None),
        ("local", None, "head:6379", None),
        ("auto", "ray://mine:10001", "head:6379", "ray://mine:10001"),
        ("ray", "local", "head:6379", None),
    ],
)
def test_the_address_follows_ray_s_conventions(monkeypatch, kind, given, variable, expected):
    monkeypatch.setenv("RAY_ADDRESS", variable)
    assert cluster_address(engine_settings(kind, given)) == expected


@pytest.mark.parametrize(
    ("given", "variable", "words"),
    [
        (None, "http://127.0.0.1:8265", "only `ray job submit` can use. Check RAY_ADDRESS"),
        ("auto", "nowhere", "must be HOST:PORT.*Check RAY_ADDRESS"),
        ("auto", "local", "no Ray is running"),  # where ray.init would start an open one
        ("ray://127.0.0.1:10001", "", r'pip install "ray\[client\]"'),
    ],
)
def test_an_unusable_address_is_a_clear_error(monkeypatch, tmp_path, given, variable, words):
    monkeypatch.setattr("ray._private.services.find_gcs_addresses", cache(set))
    monkeypatch.setitem(sys.modules, "grpc", None)
    monkeypatch.setenv("RAY_TMPDIR", str(tmp_path))
    monkeypatch.setenv("RAY_ADDRESS", variable)
    with pytest.raises(EngineError, match=words), ray_session(engine_settings(address=given)):
        pass


def test_the_request_follows_the_work_and_lapses_with_it():
    demand = ActorDemand(None)
    assert demand.actors(cores=0, calls=0, now=0) == 1
    assert demand.actors(cores=8, calls=16, now=1) == 16
    assert demand.actors(cores=8, calls=1, now=2) == 16
    assert demand.actors(cores=8, calls=1, now=20) == 8
    assert [ActorDemand(40).actors(cores, 2, 0) for cores in (0, 100)] == [40, 40]
    assert ActorDemand(10_000).actors(0, 2, 0) < 1000


@pytest.mark.parametrize(("starting", "limit"), [(False, 60), (True, 600)])
def test_nodes_on_their_way_earn_a_longer_wait_but_not_an_endless_one(starting, limit):
    wait = WaitForWorker(60, lambda: starting)
    for _ in range(limit):
        wait.spend(1, cores=0)
    with pytest.raises(EngineError, match=f"no worker for us for {limit} s"):
        wait.spend(1, cores=0)


@pytest.fixture
def homes(monkeypatch):
    """The folders that private Rays were given."""
    seen, real = [], session.private_settings
    monkeypatch.setattr(session, "private_settings", lambda home: seen.append(home) or real(home))
    return seen


def assert_nothing_is_left(homes):
    (home,) = homes
    assert not home.exists()
    assert_no_process_is_left(home)


def assert_no_process_is_left(home):
    deadline = time.monotonic() + 10
    while any(
        str(home) in " ".join(process.info["cmdline"] or [])
        for process in psutil.process_iter(["cmdline"])
    ):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_private_ray_starts_under_a_long_tmpdir_and_goes_when_the_driver_is_killed(
    monkeypatch, tmp_path
):
    (long := tmp_path / ("long" * 30)).mkdir()
    monkeypatch.setenv("TMPDIR", str(long))
    monkeypatch.setenv("RAY_ADDRESS", "local")
    script = (
        "import sys\n"
        "from slotwise.config.settings import EngineSettings\n"
        "from slotwise.engine.ray.session import ray_session\n"
        "with ray_session(EngineSettings.model_validate_json(sys.argv[1])) as ray:\n"
        "    print(ray._private.worker.global_worker.node.get_temp_dir_path(), flush=True)\n"
        "    input()"
    )
    command = sys.executable, "-c", script, engine_settings().model_dump_json()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as driver:
        home = Path(driver.stdout.readline().decode().strip())
        assert (home / "ray_bootstrap_config.yaml").exists()
        driver.kill()
    deadline = time.monotonic() + 60
    while home.exists():
        assert time.monotonic() < deadline
        time.sleep(0.1)
    assert_no_process_is_left(home)
    assert list(long.iterdir()) == []


def test_a_read_only_ray_tmpdir_is_asked_once(monkeypatch, tmp_path):
    """On Windows such a folder looks writable, and ``tempfile`` tries two billion names in it."""
    (read_only := tmp_path / "read-only").mkdir()
    refused, real = [], os.mkdir

    def mkdir(path, *arguments):
        if Path(path).parent == read_only:
            assert not refused
            refused.append(path)
            raise PermissionError(errno.EACCES, "Access is denied")
        real(path, *arguments)

    monkeypatch.setattr(os, "mkdir", mkdir)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(private_head, "_LONGEST_FOLDER", 1000)
    monkeypatch.setenv("RAY_TMPDIR", str(read_only))
    folder = private_head.make_short_folder()
    assert (len(refused), folder.parent, folder.is_dir()) == (1, tmp_path, True)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"RAY_gcs_server_rpc_server_thread_num": "many"}, "its process ended with status"),
        ({"RAY_gcs_storage": "attic"}, "its gcs_server ended.*attic"),  # Ray alone would wait
    ],
)
def test_a_ray_that_cannot_start_says_why_and_leaves_nothing(monkeypatch, homes, bad, words):
    real = session.private_settings
    monkeypatch.setattr(session, "private_settings", lambda home: real(home) | bad)
    with (
        pytest.raises(EngineError, match=f"Cannot start Ray: {words}"),
        ray_session(engine_settings()),
    ):
        pass
    assert_nothing_is_left(homes)


def test_a_head_with_our_settings_has_nowhere_to_report_its_usage(monkeypatch, tmp_path):
    from ray._common.usage.usage_lib import _usage_stats_report_url

    for name, value in session.private_settings(tmp_path).items():
        monkeypatch.setenv(name, value)
    assert urlparse(_usage_stats_report_url())[:2] == ("", "")


def test_slotwise_runs_without_ray():
    script = (
        "import sys; sys.modules['ray'] = None\n"
        "from slotwise.cli.main import main\n"
        "print(main([*sys.argv[1:], 'engine=ray']), main([*sys.argv[1:], 'engine=auto']))"
    )
    arguments = "optimize", write_case(session_case()), *SEARCH, "--json"
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    document, statuses = done.stdout.splitlines()
    assert (statuses, "Ray is not installed" in done.stderr) == ("1 0", True), done.stderr
    assert json.loads(document)["results"]
    assert ray_is_installed()


def test_provenance_needs_no_ray(monkeypatch):
    def version(package):
        if package == "ray":
            raise PackageNotFoundError(package)
        return "1"

    monkeypatch.setattr(provenance, "version", version)
    assert set(provenance.versions.__wrapped__()) & {"ray", "numpy"} == {"numpy"}


@pytest.mark.parametrize(
    ("system", "machine", "python", "has_wheel"),
    [
        ("linux", "x86_64", "3.11", True),
        ("linux", "aarch64", "3.14", True),
        ("darwin", "arm64", "3.13", True),
        ("win32", "AMD64", "3.12", True),
        ("darwin", "x86_64", "3.12", False),
        ("win32", "ARM64", "3.12", False),
        ("linux", "ppc64le", "3.12", False),
        ("linux", "x86_64", "3.15", False),
    ],
)
def test_ray_is_required_only_where_it_has_a_wheel(system, machine, python, has_wheel):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    (ray,) = (need for need in map(Requirement, project["dependencies"]) if need.name == "ray")
    where = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert ray.marker.evaluate(where) == has_wheel


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_is_not_taken_for_another_writer(monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.raises(InputError, match="without locks"), writing_to(Path("out")):
        pass
