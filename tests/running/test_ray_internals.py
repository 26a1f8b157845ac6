"""A release of Ray that has changed a private name, by imitation. No Ray is started here."""

import re
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import ray
from ray._private import auto_init_hook

import slotwise
from slotwise.engine.ray import internals, private_head, session
from slotwise.engine.ray.address import Cluster
from slotwise.engine.ray.client import needs_connection
from slotwise.engine.ray.compiling import CompilingFlag
from slotwise.errors import EngineError
from slotwise.scheduling import engine_choice
from support import SEARCH, engine_settings, session_case, write_case

ADVICE = f"This is Ray {ray.__version__}. Use engine=local, or the version"
MISSING = object()
IN_EVERY_SESSION = [
    ("ray._private.auto_init_hook.enable_auto_connect", MISSING),
    ("ray._private.auto_init_hook.enable_auto_connect", lambda: True),
    ("ray._private.worker.print_to_stdstream", MISSING),
    ("ray._private.worker.print_to_stdstream", lambda lines: None),
]
ON_CONNECTING = [
    ("ray._private.ray_constants.ENABLE_RAY_CLUSTER", MISSING),
    ("ray._private.ray_constants.ENABLE_RAY_CLUSTER", "loopback"),
    ("ray._raylet.AuthenticationTokenLoader", MISSING),
    ("ray._raylet.AuthenticationTokenLoader", SimpleNamespace(instance=lambda name: None)),
]


@pytest.fixture(autouse=True)
def nothing_starts(monkeypatch):
    monkeypatch.setattr(ray, "init", lambda *_, **__: pytest.fail("ray.init was called."))
    monkeypatch.setattr(session, "private_head", lambda *_: pytest.fail("A head was started."))


@pytest.fixture
def change(monkeypatch):
    def imitate(name, value):
        if value is MISSING:
            monkeypatch.delattr(name)
        else:
            monkeypatch.setattr(name, value)

    return imitate


def refusal(address=None):
    with pytest.raises(EngineError) as error, session.ray_session(engine_settings(address=address)):
        pass
    assert ADVICE in str(error.value)
    return str(error.value)


@pytest.mark.parametrize("address", [None, "127.0.0.1:6379"])
@pytest.mark.parametrize(("name", "value"), IN_EVERY_SESSION + ON_CONNECTING)
def test_no_ray_is_started_or_joined(monkeypatch, change, name, value, address):
    monkeypatch.setattr(session, "find_cluster", lambda address, _: Cluster(address, True))
    change(name, value)
    assert name in refusal(address)


@pytest.mark.parametrize(("name", "value"), IN_EVERY_SESSION)
def test_the_caller_s_own_connection_is_not_used(monkeypatch, change, name, value):
    monkeypatch.setattr(ray, "is_initialized", lambda: True)
    change(name, value)
    assert name in refusal()


def test_a_module_that_is_gone_leaves_the_others_as_they_were(monkeypatch):
    before = auto_init_hook.enable_auto_connect
    monkeypatch.setitem(sys.modules, "ray._private.ray_constants", None)
    assert "ray._private.ray_constants" in refusal()
    assert auto_init_hook.enable_auto_connect is before


@pytest.mark.parametrize("setting", ["LOOPBACK_VARIABLE", "BOOTSTRAP_FILE"])
def test_a_ray_that_would_ignore_a_private_setting_is_not_started(monkeypatch, setting):
    monkeypatch.setattr(internals, setting, "what_ray_no_longer_reads")
    assert "its use of what_ray_no_longer_reads" in refusal()


def test_a_head_that_refuses_our_arguments_says_what_to_do(monkeypatch):
    Path("head.py").write_text(
        "import runpy, sys, types\n"
        "def init(**options): raise RuntimeError('Unknown keyword argument(s): _temp_dir')\n"
        "sys.modules['ray'] = types.SimpleNamespace(init=init, shutdown=lambda: None)\n"
        f"runpy.run_path({str(private_head._HEAD_SCRIPT)!r}, run_name='__main__')"
    )
    monkeypatch.setattr(private_head, "_HEAD_SCRIPT", Path("head.py").resolve())
    monkeypatch.setattr(session, "private_head", private_head.private_head)
    assert "Cannot start Ray: Unknown keyword argument(s): _temp_dir" in refusal()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("find_bootstrap_address", MISSING),
        ("find_bootstrap_address", lambda: None),
        ("find_gcs_addresses", MISSING),
        ("find_gcs_addresses", lambda: set()),  # without its cache_clear
    ],
)
def test_the_search_for_this_machine_s_cluster(change, name, value):
    change(f"ray._private.services.{name}", value)
    assert "ray._private.services" in refusal("auto")


@pytest.mark.parametrize(
    "name",
    [
        "ray._private.client_mode_hook.client_mode_should_convert",
        "ray.util.client.RayAPIStub.is_connected",
    ],
)
def test_the_question_whether_a_client_is_still_connected(change, name):
    change("ray._private.client_mode_hook.client_mode_should_convert", lambda: True)
    change(name, MISSING)
    with pytest.raises(EngineError, match=re.escape(ADVICE)), needs_connection():
        raise KeyError


@pytest.mark.parametrize(
    "name",
    [
        "ray._private.ray_constants.DEBUG_AUTOSCALING_STATUS",
        "ray.autoscaler.v2.sdk.get_cluster_status",
        "ray.autoscaler.v2.utils.is_autoscaler_v2",
        "ray.experimental.internal_kv._internal_kv_get",
    ],
)
def test_the_question_whether_nodes_are_starting(monkeypatch, change, name):
    def as_a_task(question):
        try:
            return question()
        except Exception as error:
            raise ray.exceptions.RayTaskError(
                "task", "Traceback", error
            ).as_instanceof_cause() from None

    change(name, MISSING)
    monkeypatch.setattr(ray, "get", as_a_task)
    with pytest.raises(EngineError, match=re.escape(ADVICE)) as error:
        internals.autoscaler_answer(ray, internals.autoscaler_question())
    assert name.rpartition(".")[2] in str(error.value)
    assert "Traceback" not in str(error.value)


@pytest.mark.parametrize("action", ["put", "exists", "del"])
def test_a_run_does_without_the_notice_of_compiling(change, action):
    change(f"ray.experimental.internal_kv._internal_kv_{action}", MISSING)
    assert internals.on_key_value_store(action, CompilingFlag().name) is None


def test_the_command_ends_in_a_clear_error_or_in_auto_s_fallback(cli, monkeypatch, change):
    monkeypatch.setattr(engine_choice, "MANY_CORES", 1)
    monkeypatch.setattr(engine_choice, "MANY_SESSIONS", 1)
    change(*IN_EVERY_SESSION[0])
    for engine, expected in (("ray", 1), ("auto", 0)):
        status, _, err = cli("optimize", write_case(session_case()), *SEARCH, f"engine={engine}")
        words = " ".join(err.split())
        assert (status, ADVICE in words, "Traceback" in words) == (expected, True, False)
        assert ("Going on in this process" in words) == (engine == "auto")


def test_no_other_module_reaches_inside_ray():
    inside = re.compile(
        r"(from|import) ray\.|from ray import|ray\.(_|autoscaler|experimental|util)"
    )
    files = Path(slotwise.__file__).with_name("engine").rglob("*.py")
    reaching = {file.name for file in files if inside.search(file.read_text("utf-8"))}
    assert reaching == {"internals.py"}
