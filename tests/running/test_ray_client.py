"""A ``ray://`` head that drops connections, scripted with the errors that Ray raises."""

import inspect
from types import SimpleNamespace

import grpc
import pytest

from slotwise.engine.ray import client, session
from slotwise.engine.ray.address import Cluster
from slotwise.errors import EngineError
from support import engine_settings

ADDRESS = "ray://127.0.0.1:10001"
WORDS = "Starting Ray client server failed", "Proxy failed to Connect to backend"
DIED, DIED_LATER = (ConnectionAbortedError(f"Initialization failure:\n{words}") for words in WORDS)


@pytest.fixture
def join(monkeypatch):
    """Joins a scripted head. Its answers come in turn: an error, or None to accept."""
    import ray

    def run(answers):
        def init(address, **options):
            if error := answers.pop(0):
                raise error

        monkeypatch.setattr(ray, "init", init)
        monkeypatch.setattr(session, "find_cluster", lambda address, _: Cluster(address, True))
        with session.ray_session(engine_settings(address=ADDRESS)):
            pass

    return run


def test_ray_still_reports_a_dead_server_in_these_words():
    from ray.util.client.server import proxier
    from ray.util.client.worker import Worker

    assert all(words in inspect.getsource(proxier) for words in WORDS)
    assert "raise ConnectionAbortedError" in inspect.getsource(Worker._server_init)


def test_a_dropped_connection_is_made_again(join, caplog):
    join(answers := [DIED, DIED_LATER, DIED, None, None])
    assert answers == [None]
    assert caplog.text.count("Connecting again") == 3


def test_a_head_that_always_drops_it_is_a_clear_error(join):
    with pytest.raises(EngineError, match=r"dropped 4 connections.*GRPC_ENABLE_FORK_SUPPORT=0"):
        join([DIED] * 4 + [None])


@pytest.mark.parametrize("error", [ConnectionAbortedError("no room"), RuntimeError("no room")])
def test_any_other_refusal_is_not_tried_again(join, error):
    with pytest.raises(EngineError, match="no room"):
        join([error, None])


@pytest.mark.parametrize(
    ("error", "is_connected", "raised"),
    [
        (ConnectionError(), True, EngineError),
        (grpc.RpcError(), True, EngineError),
        (KeyError(), True, KeyError),
        (Exception("Ray Client is not connected."), False, EngineError),
    ],
)
def test_only_a_broken_connection_becomes_the_engine_s_failure(
    monkeypatch, error, is_connected, raised
):
    from ray._private import client_mode_hook
    from ray.util.client import RayAPIStub

    monkeypatch.setattr(client_mode_hook, "client_mode_should_convert", lambda: True)
    monkeypatch.setattr(RayAPIStub, "is_connected", lambda _: is_connected)
    with pytest.raises(raised), client.needs_connection():
        raise error


def test_a_count_of_cores_is_skipped_while_the_client_reconnects(monkeypatch):
    def count(error):
        def fail():
            raise error

        return client.cluster_resources(SimpleNamespace(cluster_resources=fail))

    monkeypatch.setattr(client, "is_client", lambda: True)
    assert count(grpc.RpcError()) is None
    assert count(ValueError("Cannot invoke RPC on closed channel!")) is None
    with pytest.raises(ConnectionError):
        count(ConnectionError())
