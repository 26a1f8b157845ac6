"""Three hosts on a private network, joined as docs/how-to/join-machines.md says."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from gated_day import GATE_VARIABLE, Gate
from gated_sweep import SEEDS, sweep, sweep_in_process
from hosts import Network, why_no_namespaces

import slotwise
from slotwise.engine.ray.session import private_settings
from slotwise.reporting.document import document
from support import assert_same_results, command, wait_until

# A silent host is given up after about 6 s, where Ray's defaults take a minute.
QUICK_TO_NOTICE = {
    "health_check_initial_delay_ms": 2000,
    "health_check_period_ms": 200,
    "health_check_timeout_ms": 1500,
    "health_check_failure_threshold": 4,
}


@pytest.fixture
def environment():
    with tempfile.TemporaryDirectory(prefix="hosts-", dir="/tmp") as home:  # short, for sockets
        variables = os.environ | private_settings(Path(home)) | {"RAY_TMPDIR": home}
        for name in ("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", "RAY_AUTH_TOKEN"):
            variables.pop(name, None)
        yield variables


@pytest.fixture
def hosts(environment):
    """They end before their home does."""
    if reason := why_no_namespaces():
        (pytest.fail if os.environ.get("SLOTWISE_REQUIRE_NAMESPACES") else pytest.skip)(reason)
    with Network() as network:
        yield network.hosts(3)


def folder_of(host, environment):
    """The hosts share a disk, on which they would otherwise give their sockets the same names."""
    return Path(environment["RAY_TMPDIR"], host.address)


def start_node(host, environment, *options):
    ray = sys.executable, "-m", "ray.scripts.scripts"
    usual = "--block", "--disable-usage-stats", f"--object-store-memory={2**27}"
    own = f"--node-ip-address={host.address}", f"--temp-dir={folder_of(host, environment)}"
    return host.start([*ray, "start", *usual, *own, *options], env=environment)


def test_a_sweep_on_three_hosts_survives_a_cut_link(hosts, environment, tmp_path_factory):
    """The head has no cores and RAY_ADDRESS names it, as for a job on KubeRay."""
    head, *workers = hosts
    for host in hosts:
        assert [route.split()[0] for route in host.ip("route").splitlines()] == ["10.77.0.0/24"]
    address = f"{head.address}:6379"
    options = "--head", "--port=6379", "--num-cpus=0", "--include-dashboard=false"
    node = start_node(head, environment, *options, f"--system-config={json.dumps(QUICK_TO_NOTICE)}")
    expected = sweep_in_process(tmp_path_factory.mktemp("local"))
    wait_until((folder_of(head, environment) / "ray_current_cluster").exists, node)

    gates = lost, kept = [Gate(Path(name).resolve()) for name in ("lost", "kept")]
    for host, gate in zip(workers, gates, strict=True):
        gate.admit(SEEDS[:2])
        gated = environment | {GATE_VARIABLE: str(gate.folder)}
        start_node(host, gated, f"--address={address}", "--num-cpus=1")
    driver = head.start(
        command(*sweep("."), "--out", "out", "--json"),
        env=environment | {"RAY_ADDRESS": address},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    wait_until(lambda: lost.is_holding() and kept.is_holding(), driver)
    workers[0].cut_link()
    for gate in gates:
        gate.admit(SEEDS)  # the cut host finishes its call too, but cannot answer
    out, err = driver.communicate(timeout=120)

    assert driver.returncode == 0, err
    assert json.loads(out) == json.loads(json.dumps(document(slotwise.load(expected))))
    assert len(json.loads(out)["results"]) == len(SEEDS)
    assert_same_results(expected, "out")
    assert "Lost a worker" in err
    assert "warning: Ray: " in err and workers[0].address in err
