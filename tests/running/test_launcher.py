"""cluster.yaml, put through the launcher's checks and Ray's schedulers. Nothing starts."""

import os
import subprocess
from pathlib import Path

import pytest
import yaml

from support import ROOT

HEAD = "127.0.0.1"


def prepared(workers):
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    config["provider"] |= {
        "head_ip": HEAD,
        "worker_ips": [f"127.0.0.{2 + number}" for number in range(workers)],
    }
    assert "ssh_private_key" in config["auth"]
    config["auth"]["ssh_private_key"] = os.devnull  # Ray reads it, for a checksum
    config = prepare_config(config)
    validate_config(config)
    return config


def starts_the_newer_autoscaler(config):
    """Runs the head's last command as the launcher would, with a stand-in for ``ray``."""
    from ray.autoscaler._private.util import with_envs

    (stand_in := Path("slotwise-env/bin/ray")).parent.mkdir(parents=True)
    stand_in.write_text('#!/bin/sh\necho "$RAY_enable_autoscaler_v2"')
    stand_in.chmod(0o755)
    line = with_envs(config["head_start_ray_commands"], {"RAY_enable_autoscaler_v2": "1"})[-1]
    assert "~/slotwise-env/bin/ray start" in line
    home = {"HOME": str(Path.cwd()), "PATH": os.defpath}
    return subprocess.check_output(["sh", "-c", line], env=home, text=True).strip() == "1"


def launched_by_older(config):
    from ray.autoscaler._private.local import node_provider
    from ray.autoscaler._private.node_provider_availability_tracker import NodeAvailabilitySummary
    from ray.autoscaler._private.resource_demand_scheduler import ResourceDemandScheduler

    provider = node_provider.LocalNodeProvider(config["provider"], config["cluster_name"])
    node_provider.record_local_head_state_if_needed(provider)
    scheduler = ResourceDemandScheduler(
        provider, config["available_node_types"], config["max_workers"], config["head_node_type"], 1
    )
    cores = {HEAD: {"CPU": 4}}
    launches, _ = scheduler.get_nodes_to_launch(
        [HEAD], {}, [], cores, [], cores, [], NodeAvailabilitySummary({})
    )
    return sum(launches.values())


def launched_by_newer(config):
    from ray.autoscaler.v2.instance_manager.config import AutoscalingConfig
    from ray.autoscaler.v2.scheduler import ResourceDemandScheduler, SchedulingRequest
    from ray.autoscaler.v2.schema import AutoscalerInstance
    from ray.core.generated.instance_manager_pb2 import Instance, NodeKind

    settings = AutoscalingConfig(config, skip_content_hash=True)
    head = Instance(
        instance_id="head",
        instance_type=config["head_node_type"],
        status=Instance.ALLOCATED,
        node_kind=NodeKind.HEAD,
    )
    request = SchedulingRequest(
        disable_launch_config_check=True,
        node_type_configs=settings.get_node_type_configs(),
        max_num_nodes=settings.get_max_num_nodes(),
        current_instances=[AutoscalerInstance(im_instance=head, cloud_instance_id=HEAD)],
    )
    return sum(launch.count for launch in ResourceDemandScheduler().schedule(request).to_launch)


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_every_listed_worker_is_started(workers, monkeypatch, tmp_path):
    """By whichever autoscaler the file's own command chooses."""
    monkeypatch.setenv("RAY_TMPDIR", str(tmp_path))  # the provider keeps its state there
    config = prepared(workers)
    launched = launched_by_newer if starts_the_newer_autoscaler(config) else launched_by_older
    assert launched(config) == workers


def test_the_newer_autoscaler_still_counts_the_head_as_a_worker():
    """When this fails, Ray is mended, and cluster.yaml can stop choosing the older one."""
    assert launched_by_newer(prepared(2)) == 1


def test_the_head_gets_a_key_to_the_workers_and_all_keep_the_token():
    from ray.autoscaler._private.commands import _set_up_config_for_head_node
    from ray.autoscaler.node_provider import NodeProvider

    config = prepared(2)
    assert config["auth_mode"] == "token"
    ((project, source),) = config["file_mounts"].items()
    assert source == "."
    assert any(project in line for line in config["worker_setup_commands"] if "pip install" in line)
    config, for_head = _set_up_config_for_head_node(config, NodeProvider({}, ""), False, False)
    with for_head:
        key = yaml.safe_load(Path(for_head.name).read_text())["auth"]["ssh_private_key"]
    assert config["file_mounts"][key] == config["auth"]["ssh_private_key"]
