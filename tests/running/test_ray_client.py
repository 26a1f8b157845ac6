"""A ``ray://`` head that drops new connections, scripted with the error that Ray raises."""

import inspect

import pytest

from slotwise.config.settings import EngineSettings
from slotwise.engine import ray_session as session
from slotwise.engine.ray_address import Cluster
from slotwise.errors import EngineError

ADDRESS = "ray://127.0.0.1:10001"
WORDS = "Starting Ray client server failed"
DIED = ConnectionAbortedError(f"Initialization failure from server:\nRuntimeError: {WORDS}. See")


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
        settings = EngineSettings(
            kind="ray", address=ADDRESS, workers=1, grain="auto", retries=1, wait_seconds=60
        )
        with session.ray_session(settings):
            pass

    return run


def test_ray_still_reports_a_dead_server_in_these_words():
    from ray.util.client.server import proxier
    from ray.util.client.worker import Worker

    assert WORDS in inspect.getsource(proxier)
    assert "raise ConnectionAbortedError" in inspect.getsource(Worker._server_init)


def test_a_dropped_connection_is_made_again(join, caplog):
    join(answers := [DIED, DIED, DIED, None, None])
    assert answers == [None]
    assert caplog.text.count("Connecting again") == 3


def test_a_head_that_always_drops_it_is_a_clear_error(join):
    with pytest.raises(EngineError, match=r"died 4 times.*GRPC_ENABLE_FORK_SUPPORT=0"):
        join([DIED] * 4 + [None])


@pytest.mark.parametrize("error", [ConnectionAbortedError("no room"), RuntimeError("no room")])
def test_any_other_refusal_is_not_tried_again(join, error):
    with pytest.raises(EngineError, match="no room"):
        join([error, None])
