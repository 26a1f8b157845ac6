"""Which engine ``engine=auto`` takes, and what it does where Ray cannot be had."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from slotwise.engine.ray import session
from slotwise.engine.threads import ThreadEngine
from slotwise.errors import EngineError
from slotwise.scheduling import engine_choice
from slotwise.scheduling.engine_choice import MANY_SESSIONS, chosen_engine
from support import SEARCH, assert_same_results, engine_settings, session_case, write_case


@pytest.fixture(autouse=True)
def four_cores(monkeypatch):
    monkeypatch.setattr("slotwise.engine.cores.cores", lambda: 4)


@pytest.fixture
def rays_asked_for(monkeypatch):
    """The workers of each Ray that was asked for. None can start."""
    asked = []

    def no_ray(settings):
        asked.append(settings.workers)
        raise EngineError("Cannot start Ray: no room.")

    monkeypatch.setattr(engine_choice, "ray_session", no_ray)
    return asked


def runs_on_threads(settings, sessions):
    with chosen_engine(settings, sessions, on_missing_cluster=pytest.fail) as engine:
        return isinstance(engine, ThreadEngine)


@pytest.mark.parametrize(
    ("kind", "workers", "sessions", "asked"),
    [
        ("auto", None, MANY_SESSIONS - 1, []),
        ("auto", None, MANY_SESSIONS, [4]),
        ("auto", 64, MANY_SESSIONS, [4]),
        ("auto", 3, MANY_SESSIONS, []),
        ("auto", 1, MANY_SESSIONS, []),
        ("local", None, MANY_SESSIONS, []),
    ],
)
def test_only_many_sessions_on_many_cores_ask_for_ray(
    rays_asked_for, kind, workers, sessions, asked
):
    assert runs_on_threads(engine_settings(kind, workers=workers), sessions) == (workers != 1)
    assert rays_asked_for == asked


def test_auto_does_not_wait_for_another_thread_s_ray(rays_asked_for):
    with session._ONE_SESSION, ThreadPoolExecutor(1) as thread:
        settings = engine_settings("auto", workers=4)
        assert thread.submit(runs_on_threads, settings, MANY_SESSIONS).result()
    assert rays_asked_for == []


def test_only_sessions_that_are_still_to_be_optimised_count(cli, monkeypatch, rays_asked_for):
    monkeypatch.setattr(engine_choice, "MANY_SESSIONS", 2)
    case, options = write_case(session_case()), ("-m", *SEARCH, "engine=auto", "--out", "out")
    template = "template={short:[1,1,1,1,0,0]}"
    assert cli("evaluate", case, template, "seed=0,1", *options)[0] == 0
    assert cli("optimize", case, "seed=0", *options)[0] == 0
    assert cli("optimize", case, "seed=0,1", *options)[0] == 0
    assert rays_asked_for == []
    status, _, err = cli("optimize", case, "seed=2,3", *options)
    assert (status, rays_asked_for) == (0, [4])
    assert "no room. Going on in this process" in err


def test_many_sessions_run_on_ray_with_the_same_results(cli, monkeypatch):
    monkeypatch.setattr(engine_choice, "MANY_SESSIONS", 2)
    monkeypatch.setattr(engine_choice, "MANY_CORES", 1)
    arguments = "optimize", write_case(session_case()), "-m", "seed=0,1", *SEARCH
    assert cli(*arguments, "engine=auto", "engine.workers=1", "--out", "auto")[0] == 0
    (record,) = Path("auto/commands").iterdir()
    assert json.loads(record.read_text())["calls_by_node"]
    cli(*arguments, "--out", "local")
    assert_same_results("local", "auto")


@pytest.mark.parametrize("variable", ["http://127.0.0.1:8265", "nowhere"])
def test_auto_goes_on_without_the_cluster_in_the_variable(cli, monkeypatch, variable):
    """Release 0.1 ignored the variable. A cluster that the command itself asks for is needed."""
    monkeypatch.setenv("RAY_ADDRESS", variable)
    arguments = "optimize", write_case(session_case()), *SEARCH, "report=false"
    status, _, err = cli(*arguments, "engine=auto", "--out", "auto")
    assert (status, "Check RAY_ADDRESS" in err, "Going on in this process" in err) == (
        0,
        True,
        True,
    )
    assert cli(*arguments, "engine=ray", "--out", "ray")[0] == 1
    assert cli(*arguments, "engine=auto", "engine.address=auto", "--out", "named")[0] == 1


@pytest.mark.parametrize(("engine", "counted"), [("local", 4), ("ray", 64), ("auto", 64)])
def test_only_threads_are_held_to_this_machine_in_an_estimate(cli, engine, counted):
    """A program may have connected to a cluster itself, and so names no address."""
    overrides = "search=exhaustive", "search.max_hours=1e-15", "engine.workers=64"
    status, _, err = cli("optimize", write_case(session_case()), f"engine={engine}", *overrides)
    assert (status, f"on {counted} cores" in err) == (2, True)


def test_a_search_too_long_for_this_machine_is_refused_when_the_cluster_fails(cli, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "nowhere")
    case = write_case(session_case())
    status, _, err = cli("optimize", case, "search=exhaustive", "search.max_hours=1e-12")
    assert (status, "above search.max_hours" in err) == (2, True)
