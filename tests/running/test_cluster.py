"""A real Ray head with worker nodes, all on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest
from filelock import FileLock
from gated_day import GATE_VARIABLE, Gate
from gated_sweep import SEEDS, sweep, sweep_in_process

import slotwise
from relay import Relay
from slotwise.engine.ray.pool import RayEngine
from slotwise.engine.ray.scaling import nodes_are_starting
from slotwise.engine.ray.session import private_settings, ray_session
from support import (
    SEARCH,
    assert_same_results,
    command,
    engine_settings,
    finished,
    fresh_process,
    wait_until,
)


@pytest.fixture(scope="module")
def in_process(tmp_path_factory):
    return sweep_in_process(tmp_path_factory.mktemp("local"))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in private_settings(tmp_path_factory.mktemp("home")).items():
            patch.setenv(name, value)
        patch.setenv("GRPC_ENABLE_FORK_SUPPORT", "0")  # see docs/reference/engines.md
        from ray.cluster_utils import Cluster

        quick = {
            "health_check_period_ms": 300,
            "health_check_initial_delay_ms": 0,
            "health_check_failure_threshold": 5,
        }
        options = {
            "num_cpus": 0,
            "include_dashboard": False,
            "object_store_memory": 2**27,
            "no_monitor": True,  # it would overwrite the autoscaler's report that a test writes
            "_system_config": quick,
            "ray_client_server_port": free_port(),
        }
        cluster = Cluster(initialize_head=True, head_node_args=options)
        cluster.client_port = options["ray_client_server_port"]
        yield cluster
        cluster.shutdown()


@pytest.fixture
def cluster(head):
    yield head
    for node in list(head.worker_nodes):
        head.remove_node(node, allow_graceful=True)


@pytest.fixture
def client_port(cluster, tmp_path_factory):
    """Every head starts its clients' servers from port 23000, so pytest's workers take turns."""
    (server,) = cluster.head_node.all_processes["ray_client_server"]
    wait_until(lambda: is_listening(cluster.client_port), server.process)
    with FileLock(tmp_path_factory.getbasetemp().parent / "ray-client.lock"):
        yield cluster.client_port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def free_port():
    """Below those that the system hands out, since Ray binds it only seconds later."""
    for port in range(20_000 + os.getpid() % 2000, 23_000):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    pytest.fail("No port is free.")


def add_node(cluster):
    return cluster.add_node(num_cpus=1, object_store_memory=2**27)


def add_gated_node(cluster, name):
    """A node whose worker runs the first two seeds, and stops inside any other case."""
    gate = Gate(Path(name).resolve())
    gate.admit(SEEDS[:2])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(GATE_VARIABLE, str(gate.folder))
        return add_node(cluster), gate


@contextmanager
def start_sweep(cluster, address=None):
    arguments = command(*sweep("."), f"engine.address={address or cluster.address}", "--out", "out")
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()  # after a failure, it would wait at a gate


def finish(process, in_process):
    """Returns what was said on the way, and the calls that each node answered."""
    err = process.communicate(timeout=240)[1]
    assert process.returncode == 0, err
    assert_same_results(in_process, "out")
    (record,) = Path("out/commands").iterdir()
    return err, json.loads(record.read_text())["calls_by_node"]


def actors_on(node):
    raylet = psutil.Process(node.all_processes["raylet"][0].process.pid)
    return [child for child in raylet.children() if "SlotwiseWorker" in " ".join(child.cmdline())]


def test_a_sweep_uses_both_nodes_and_survives_a_killed_actor(cluster, in_process):
    first, first_gate = add_gated_node(cluster, "first")
    second, second_gate = add_gated_node(cluster, "second")
    with start_sweep(cluster) as process:
        wait_until(lambda: first_gate.is_holding() and second_gate.is_holding(), process)
        (actor,) = actors_on(first)
        actor.kill()
        first_gate.admit(SEEDS)
        wait_until(lambda: finished("out") > 2, process)  # only a new actor there can do this
        second_gate.admit(SEEDS)
        err, calls = finish(process, in_process)
    assert "Lost a worker" in err
    assert set(calls) == {first.node_id, second.node_id}


def test_cheap_cases_go_in_bundles_and_survive_a_killed_actor(cluster):
    def evaluate(out, *more, **options):
        overrides = ["seed=range(600)", "replications=64", "checkpoint_seconds=1", *more]
        day = "open_access/case0", {"prebooked": [1, 0] * 8}
        return slotwise.evaluate(*day, overrides, multirun=True, out=out, **options)

    class Killer(slotwise.Observer):
        killed = False

        def on_progress(self, progress):
            if progress.cases_ended > 50 and not self.killed:
                self.killed = True
                actors_on(node)[0].kill()

    node, killer = add_node(cluster), Killer()
    tables = evaluate("out", f"engine.address={cluster.address}", progress=killer)
    (record,) = Path("out/commands").iterdir()
    assert killer.killed
    assert json.loads(record.read_text())["calls_by_node"][node.node_id] < 200
    assert (tables.cases["processor_seconds"] > 0).all()
    assert_same_results(evaluate("local", "engine=local").folder, "out")


def test_a_sweep_survives_removed_nodes_and_uses_one_that_joins_later(cluster, in_process):
    first, first_gate = add_gated_node(cluster, "first")
    second, second_gate = add_gated_node(cluster, "second")
    with start_sweep(cluster) as process:
        wait_until(lambda: first_gate.is_holding() and second_gate.is_holding(), process)
        cluster.remove_node(first, allow_graceful=False)
        second_gate.admit(SEEDS[:-1])
        wait_until(second_gate.is_holding, process)  # it went on alone, as far as the last seed
        cluster.remove_node(second, allow_graceful=False)
        late = add_node(cluster)
        err, calls = finish(process, in_process)
    assert err.count("Lost a worker") == 2
    assert calls[late.node_id] > 0


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def fingerprint(): return '0.0.1+old'", "has 0.0.1+old, but this is"),
        ("import absent", "no usable Slotwise"),
    ],
)
def test_a_node_without_the_same_version_is_a_clear_error(
    cluster, monkeypatch, tmp_path, source, words
):
    (package := tmp_path / "other" / "slotwise").mkdir(parents=True)
    (package / "__init__.py").touch()
    (package / "fingerprint.py").write_text(source)
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(package.parent))
        add_node(cluster)
    done = fresh_process("optimize", "open_access/case0", f"engine.address={cluster.address}")
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    ), done.stderr
    variable = os.environ | {"RAY_ADDRESS": cluster.address}  # which other programs may have set
    done = fresh_process("optimize", "open_access/case0", *SEARCH, "engine=auto", env=variable)
    assert done.returncode == 0, done.stderr
    assert words in done.stderr and "Going on in this process" in done.stderr


def test_a_wrong_token_is_a_clear_error(cluster):
    environment = os.environ | {"RAY_AUTH_TOKEN": "0" * 64}
    done = fresh_process(
        "optimize", "open_access/case0", f"engine.address={cluster.address}", env=environment
    )
    assert (done.returncode, "token" in done.stderr, "Traceback" in done.stderr) == (
        1,
        True,
        False,
    ), done.stderr


def test_a_cluster_without_cores_is_not_waited_for_for_ever(cluster):
    done = fresh_process(
        "optimize",
        "open_access/case0",
        f"engine.address={cluster.address}",
        "engine.wait_seconds=1",
    )
    assert (done.returncode, "no worker" in done.stderr) == (1, True), done.stderr


def test_an_unreachable_cluster_is_a_clear_error(cli):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        status, _, err = cli("optimize", "open_access/case0", f"engine.address={address}")
    assert (status, f"No Ray cluster answers at {address}" in err) == (1, True)


def test_a_head_without_cores_shows_our_demand_beside_another_user_s(cluster, monkeypatch):
    """As the autoscaler reads it, during a run and after. The cluster is found by ``auto``."""
    from ray._private import services
    from ray.autoscaler.v2.sdk import get_cluster_resource_state, request_cluster_resources

    def wait_for_demand(cores):
        deadline = time.monotonic() + 30
        while True:
            state = get_cluster_resource_state(ray._raylet.GcsClient(cluster.address))
            if sum(shape.count for shape in state.pending_resource_requests) == cores:
                (theirs,) = state.cluster_resource_constraints
                assert [shape.count for shape in theirs.resource_requests] == [7]
                return
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def only_ours():  # Ray's own search would find those of other tests too
        return {cluster.address}

    only_ours.cache_clear = lambda: None
    monkeypatch.setattr(services, "find_gcs_addresses", only_ours)
    settings = engine_settings("auto", "auto", workers=3)
    with ray_session(settings) as ray:
        request_cluster_resources(cluster.address, [{"resources": {"CPU": 1}}] * 7)
        with closing(RayEngine(ray, settings)) as engine:
            wait_for_demand(3)
            assert engine.workers == 1
        wait_for_demand(0)


def test_the_older_autoscaler_s_report_says_whether_nodes_are_starting(cluster):
    from ray._private.ray_constants import DEBUG_AUTOSCALING_STATUS
    from ray.experimental.internal_kv import _internal_kv_del, _internal_kv_put

    settings = engine_settings(address=cluster.address)
    with ray_session(settings) as ray:
        assert not nodes_are_starting(ray)
        status = {"autoscaler_report": {"pending_launches": {"worker": 1}}}
        _internal_kv_put(DEBUG_AUTOSCALING_STATUS, json.dumps(status), overwrite=True)
        try:
            assert nodes_are_starting(ray)
        finally:
            _internal_kv_del(DEBUG_AUTOSCALING_STATUS)


def test_ray_s_notices_are_logged_and_not_printed(cluster, caplog, capfd):
    with ray_session(engine_settings(address=cluster.address)) as ray:
        driver, deadline = ray._private.worker.global_worker, time.monotonic() + 30
        while "Ray: Hark" not in caplog.text:  # one sent before Ray's thread subscribes is lost
            assert time.monotonic() < deadline
            ray._private.utils.push_error_to_driver(driver, "test", "Hark")
            time.sleep(0.1)
    assert capfd.readouterr().out == ""


def test_a_node_that_has_to_compile_says_so(cluster, in_process, monkeypatch, tmp_path):
    """The driver has nothing to compile, after the run in-process."""
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "empty"))
        add_node(cluster)
    with start_sweep(cluster) as process:
        assert any("Compiling for a Ray node" in line for line in process.stderr)


def test_a_sweep_through_ray_s_client_gives_the_same_results(cluster, client_port, in_process):
    add_node(cluster)
    address = f"engine.address=ray://127.0.0.1:{client_port}"
    done = fresh_process(*sweep("."), address, "--out", "out", "--json")
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["results"]) == len(SEEDS)
    assert_same_results(in_process, "out")


def test_a_client_whose_link_is_cut_fails_clearly_and_resumes(
    cluster, client_port, in_process, monkeypatch
):
    monkeypatch.setenv("RAY_CLIENT_RECONNECT_GRACE_PERIOD", "1")
    _, gate = add_gated_node(cluster, "only")
    with (
        closing(Relay(client_port)) as link,
        start_sweep(cluster, f"ray://127.0.0.1:{link.port}") as process,
    ):
        wait_until(gate.is_holding, process)
        link.cut()
        err = process.communicate(timeout=240)[1]
    assert process.returncode == 1, err
    assert "error: Lost the connection" in err and "To resume" in err, err
    assert fresh_process(*sweep("."), "engine=local", "--out", "out").returncode == 0
    assert_same_results(in_process, "out")


LOSE_THE_HEAD = """
import sys
import ray
from ray._private import auto_init_hook
from slotwise.cli.main import main
from slotwise.engine.ray.pool import RayEngine

def collect_without_a_head(engine, collect=RayEngine.collect):
    engine.wait_for_worker()
    ray.init = lambda: sys.exit("Ray would have started with its defaults.")
    ray.util.disconnect()  # as the client does on the first request after it gave up reconnecting
    return collect(engine)

RayEngine.collect = collect_without_a_head
status = main(sys.argv[1:])
print(status, auto_init_hook.enable_auto_connect)
"""


def test_a_client_that_loses_its_head_says_so_and_starts_no_other_ray(
    cluster, client_port, monkeypatch
):
    monkeypatch.delenv("RAY_ENABLE_AUTO_CONNECT", raising=False)
    add_node(cluster)
    address = f"engine.address=ray://127.0.0.1:{client_port}"
    arguments = sys.executable, "-c", LOSE_THE_HEAD, *sweep("."), address, "--out", "out"
    done = subprocess.run(arguments, capture_output=True, text=True, timeout=240)
    assert done.stdout == "1 True\n", done.stderr
    assert "Lost the connection" in done.stderr and "To resume" in done.stderr
    assert "Traceback" not in done.stderr


OWN_SEARCH = """
def best_of_many(problem, samples):
    templates = problem.sample(100 // samples)
    problem.recommend(templates[problem.score(templates, 500).argmin()])
"""


def test_an_own_search_and_a_problem_give_the_same_bits_on_nodes_that_lack_the_file(cluster):
    class RemovesTheFile(slotwise.Observer):
        def on_progress(self, progress):
            Path("only_here.py").unlink(missing_ok=True)

    for _ in range(2):
        add_node(cluster)
    case, on_ray = "open_access/case0", [f"engine.address={cluster.address}"]
    own = ["search=own", "search._target_=only_here.best_of_many", "+search.samples=0,1,2,4,5"]
    own += ["replications=500", "report=false"]
    for out, engine in (("local", ["engine=local"]), ("out", on_ray)):
        Path("only_here.py").write_text(OWN_SEARCH)
        with pytest.raises(slotwise.CasesFailed, match="1 of 5") as failed:
            slotwise.optimize(case, own + engine, multirun=True, out=out, progress=RemovesTheFile())
        assert "sample(100 // samples)" in failed.value.tables.failures["traceback"].iloc[0]
    assert_same_results("local", "out")
    here = slotwise.problem(case, ["engine=local"])
    with slotwise.problem(case, [*on_ray, "engine.grain=blocks"]) as there:
        templates = there.sample(40)
        assert (there.score(templates) == here.score(templates)).all()
        assert there.measure(templates, 500).equals(here.measure(templates, 500))
