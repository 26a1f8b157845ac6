"""One contract for both engines, the same bits from each, and the choice between them."""

import json
import operator
import os
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest

from slotwise.config.resolver import Resolver
from slotwise.engine.base import LocalEngine
from slotwise.engine.ray_pool import RayEngine
from slotwise.engine.ray_session import ray_session
from slotwise.errors import SlotwiseError
from slotwise.pipeline.job import Effort
from slotwise.scheduling import auto
from support import QUICK, assert_same_results, day_case, fresh_process, session_case, write_case


@contextmanager
def ray_engine():
    changes = {
        "case": "open_access/case0",
        "engine": "ray",
        "engine.workers": 2,
        "engine.retries": 1,
    }
    settings = Resolver("optimize").command_settings(changes).engine
    with ray_session(settings) as ray, closing(RayEngine(ray, settings)) as engine:
        yield engine


@pytest.fixture(scope="class", params=["local", "ray"])
def engine(request):
    if request.param == "local":
        yield LocalEngine()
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


def test_a_local_ray_is_private_bounds_its_retries_and_leaves_nothing_behind(monkeypatch):
    for name in ("RAY_USAGE_STATS_ENABLED", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"):
        monkeypatch.delenv(name)  # Slotwise must set them itself
    before = dict(os.environ)
    with ray_engine() as engine:
        import psutil  # comes with Ray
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
        started = psutil.Process().children(recursive=True)
        sockets = [
            connection
            for process in started
            if process.is_running()
            for connection in process.net_connections()
        ]
        addresses = {
            end.ip for connection in sockets for end in (connection.laddr, connection.raddr) if end
        }
        assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
        with pytest.raises(SlotwiseError, match="2 workers in turn were lost"):
            list(engine.map([partial(os._exit, 1)]))
    assert not ray.is_initialized()
    alive = psutil.wait_procs(started, timeout=20)[1]
    assert not [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]
    assert os.environ["HOME"] == before["HOME"]


def test_one_seed_gives_the_same_bits_in_fresh_processes_on_every_engine():
    week = session_case(sessions=2)
    cases = {
        "week": {"case": week, "search.budget": 400_000},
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
        "local": ["engine=local"],
        "one": ["engine=ray", "engine.workers=1", "checkpoint_seconds=0"],
        "two": ["engine=ray", "engine.workers=2", "engine.grain=searches"],
        "blocks": ["engine=ray", "engine.workers=2", "engine.grain=blocks"],
    }
    outputs = set()
    for number, (name, overrides) in enumerate(engines.items()):
        environment = os.environ | {"PYTHONHASHSEED": str(number)}
        done = fresh_process("study", study, *overrides, "--out", name, "--json", env=environment)
        assert done.returncode == 0, done.stderr
        outputs.add(done.stdout)
        assert_same_results("local", name)
        (record,) = (json.loads(path.read_text()) for path in Path(name, "commands").iterdir())
        assert bool(record["calls_by_node"]) == (name != "local")
    assert len(outputs) == 1


def test_auto_moves_a_job_to_ray_half_way_without_changing_it(cli, monkeypatch):
    verdicts = iter([False] * 5 + [True])
    monkeypatch.setattr(auto.RayPayoff, "repays_ray", lambda *_: next(verdicts))
    arguments = "optimize", write_case(session_case()), "-m", "seed=0,1", *QUICK, "--out"
    status, _, err = cli(*arguments, "moved", "engine=auto", "engine.workers=1")
    assert (status, "repays starting Ray" in err) == (0, True)
    monkeypatch.setattr(auto.RayPayoff, "repays_ray", lambda *_: False)
    cli(*arguments, "local")
    assert_same_results("local", "moved")


@pytest.mark.parametrize(
    ("jobs", "seconds", "shareable", "workers", "moves"),
    [
        (1, 2, 1.0, 2, False),  # a small job
        (1, 100, 1.0, 2, True),
        (1, 100, 0.0, 2, False),  # long, but one step after another
        (1, 100, 1.0, 1, False),
        (6, 1, 0.1, 2, False),  # a week
        (200, 1, 0.1, 2, True),
        (1000, 0.002, 1.0, 2, False),  # round trips would cost more than the work
    ],
)
def test_auto_starts_ray_only_where_that_is_quicker(
    monkeypatch, jobs, seconds, shareable, workers, moves
):
    """On a scripted clock."""
    now, counter, verdicts = [0.0], SimpleNamespace(sessions_open=jobs), []
    monkeypatch.setattr(auto, "time", SimpleNamespace(monotonic=lambda: now[0]))
    with closing(auto.RayPayoff(workers, counter)) as payoff:
        for job in [object() for _ in range(jobs)]:
            for step in range(1, 101):
                now[0] += seconds / 100
                verdicts.append(
                    (payoff.repays_ray(job, step / 100, Effort(1, 0, shareable)), now[0])
                )
            counter.sessions_open -= 1
    times = [time for verdict, time in verdicts if verdict]
    assert bool(times) == moves
    assert not times or times[0] <= 2.1
