"""One contract for both engines, and the same bits from each."""

import json
import operator
import os
import sys
import threading
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

import slotwise
from slotwise.engine.cores import cores
from slotwise.engine.ray.pool import RayEngine
from slotwise.engine.ray.session import ray_session
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import SlotwiseError
from support import (
    SEARCH,
    assert_same_results,
    day_case,
    engine_settings,
    fresh_process,
    session_case,
    write_case,
)


@contextmanager
def ray_engine():
    settings = engine_settings(workers=2)
    with ray_session(settings) as ray, closing(RayEngine(ray, settings)) as engine:
        yield engine


@pytest.fixture(scope="class", params=["local", "ray"])
def engine(request):
    if request.param == "local":
        with closing(ThreadEngine(2)) as threads:
            yield threads
    else:
        with ray_engine() as started:
            yield started


class TestContract:
    def test_results_come_in_order(self, engine):
        assert list(engine.map(partial(operator.mul, n, n) for n in range(50))) == [
            n * n for n in range(50)
        ]

    def test_work_in_flight_is_bounded(self, engine):
        taken = []
        calls = (partial(abs, taken.append(n) or n) for n in range(10**9))
        with closing(engine.map(calls)) as results:
            for delivered in range(1, 40):
                next(results)
                assert len(taken) - delivered <= 8 * engine.capacity

    def test_an_error_arrives_as_itself_and_the_engine_lives_on(self, engine):
        with pytest.raises(ZeroDivisionError):
            list(engine.map(partial(operator.truediv, 1, n) for n in (2, 0, 1, 4)))
        assert list(engine.map([partial(abs, -1)])) == [1]


def test_calls_side_by_side_run_at_once_in_order_and_pass_on_an_error():
    def once_both_run(number):
        both.wait(60)
        return 1 / number

    both = threading.Barrier(2)
    with closing(ThreadEngine(2)) as threads:
        for numbers in ((0, 1), (1, 0)):
            with pytest.raises(ZeroDivisionError):
                threads.side_by_side([partial(once_both_run, n) for n in numbers])
        assert threads.side_by_side([partial(once_both_run, n) for n in (2, 4)]) == [0.5, 0.25]


def test_the_caller_makes_the_calls_that_no_thread_is_free_for():
    with closing(ThreadEngine(1)) as threads:
        threads.submit("busy", partial((free := threading.Event()).wait, 60))
        assert threads.side_by_side([threading.get_ident] * 3) == [threading.get_ident()] * 3
        free.set()


def test_a_task_that_exits_fails_instead_of_ending_its_thread():
    with closing(ThreadEngine(1)) as threads:
        with pytest.raises(RuntimeError, match="SystemExit"):
            list(threads.map([partial(sys.exit, 3)]))
        assert list(threads.map([partial(abs, -1)])) == [1]


def test_a_local_ray_is_private_bounds_its_retries_and_leaves_nothing_behind(monkeypatch):
    for name in ("RAY_USAGE_STATS_ENABLED", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"):
        monkeypatch.delenv(name)  # Slotwise must set them itself
    before = dict(os.environ)
    earlier = psutil.Process().children(recursive=True)  # such as the page's server
    with ray_engine() as engine:
        import ray

        theirs, has_config = engine.map(
            [
                lambda: dict(os.environ),
                lambda: (Path.home() / "ray_bootstrap_config.yaml").read_text(),
            ]
        )
        assert (theirs["RAY_USAGE_STATS_ENABLED"], theirs["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"]) == (
            "0",
            "0",
        )
        assert (has_config, theirs["HOME"] != before["HOME"]) == ("{}\n", True)
        assert ray._private.authentication.authentication_utils.is_token_auth_enabled()
        started = [p for p in psutil.Process().children(recursive=True) if p not in earlier]
        sockets = []
        for process in started:
            with suppress(psutil.NoSuchProcess):
                sockets += process.net_connections()
        addresses = {
            end.ip for connection in sockets for end in (connection.laddr, connection.raddr) if end
        }
        assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
        with pytest.raises(SlotwiseError, match="2 workers in turn were lost"):
            list(engine.map([partial(os._exit, 1)]))
    assert not ray.is_initialized()
    alive = psutil.wait_procs(started, timeout=20)[1]
    for process in alive:
        with suppress(psutil.NoSuchProcess):
            assert process.status() == psutil.STATUS_ZOMBIE, process
    assert os.environ["HOME"] == before["HOME"]
    assert not Path(theirs["HOME"]).exists()


def test_one_seed_gives_the_same_bits_in_fresh_processes_on_every_engine():
    week = session_case(sessions=2)
    current = [{"short": [2, 2, 0, 0, 0, 0]}, {"long": [0, 0, 0, 0, 1, 2]}]
    cases = {
        "week": {"case": week, "current": current, "search.budget": 400_000},
        "day": {"case": day_case(slots=9), "search": "racing", "search.replications": 1024},
        "ga": {
            "case": day_case(),
            "search": "ga",
            "search.generations": 10,
            "replications": 1_200_000,
        },
    }
    settings = {"seed": 0, "replications": 3000, "search.selection_replications": 2048}
    study = write_case({"design": "listed", "settings": settings, "cases": cases})
    engines = {
        "local": ["engine=local", "engine.workers=1"],
        "threads": ["engine=local", "engine.workers=2", "checkpoint_seconds=0"],
        "one": ["engine=ray", "engine.workers=1", "checkpoint_seconds=0"],
        "two": ["engine=ray", "engine.workers=2", "engine.grain=searches"],
        "blocks": ["engine=ray", "engine.workers=2", "engine.grain=blocks"],
    }
    outputs = set()
    for number, (name, overrides) in enumerate(engines.items()):
        environment = os.environ | {"PYTHONHASHSEED": str(number)}
        options = "report=false", "--out", name, "--json"
        done = fresh_process("study", study, *overrides, *options, env=environment)
        assert done.returncode == 0, done.stderr
        outputs.add(done.stdout)
        assert_same_results("local", name)
        (record,) = (json.loads(path.read_text()) for path in Path(name, "commands").iterdir())
        assert bool(record["calls_by_node"]) == ("engine=ray" in overrides)
    assert len(outputs) == 1


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr("slotwise.engine.cores.cores", lambda: 2)


@pytest.mark.parametrize("case", ["open_access/case0", "urgent_care"])
def test_threads_share_out_one_session_without_changing_a_bit(two_cores, case):
    for workers in (1, 2):
        overrides = [*SEARCH, "replications=9000", f"engine.workers={workers}"]
        slotwise.optimize(case, overrides, out=str(workers))
    assert_same_results("1", "2")


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 8),
        ({"sys/fs/cgroup/cpu.max": "max 100000"}, 8),
        ({"sys/fs/cgroup/cpu.max": "150000 100000"}, 2),
        ({"proc/self/cgroup": "0::/pod/box", "sys/fs/cgroup/pod/cpu.max": "300000 100000"}, 3),
        (
            {
                f"sys/fs/cgroup/cpu/cpu.cfs_{n}_us": v
                for n, v in [("quota", "500"), ("period", "1000")]
            },
            1,
        ),
        (
            {
                f"sys/fs/cgroup/cpu/cpu.cfs_{n}_us": v
                for n, v in [("quota", "-1"), ("period", "1000")]
            },
            8,
        ),
    ],
)
def test_cores_are_counted_within_a_container_s_quota(monkeypatch, tmp_path, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert cores(tmp_path) == expected
