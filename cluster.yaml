# For Ray's cluster launcher, on machines reached by SSH. See docs/how-to/use-the-launcher.md.
# Replace the values in capitals, and launch from the root of this checkout.
cluster_name: slotwise

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]

auth:
  ssh_user: USER_NAME
  # The head node starts the workers itself, over SSH, so the launcher copies this key to it.
  # Make a key for this cluster alone, without a passphrase, and authorise it on every machine.
  ssh_private_key: ~/.ssh/KEY_FILE

# Anyone who reaches an open cluster can run code on it. The launcher copies your token to each node.
auth_mode: token

file_mounts:
  ~/slotwise: .
rsync_exclude: ["**/.git", "**/.venv", "**/__pycache__", "outputs/*"]

# Every node needs the same minor version of Python, 3.11 to 3.14, with its venv module, and rsync.
setup_commands:
  - python3 -m venv ~/slotwise-env
  - ~/slotwise-env/bin/pip install "ray[default]" ~/slotwise
  # The release number alone may not have changed, so put the code itself in again.
  - ~/slotwise-env/bin/pip install --force-reinstall --no-deps ~/slotwise
  - grep -q slotwise-env ~/.bashrc || echo 'export PATH=~/slotwise-env/bin:$PATH' >> ~/.bashrc

head_start_ray_commands:
  - ~/slotwise-env/bin/ray stop
  # Ray's newer autoscaler counts the head among the workers, and leaves one of worker_ips unused.
  - >-
    RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=off
    ~/slotwise-env/bin/ray start --head --port=6379 --disable-usage-stats
    --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ~/slotwise-env/bin/ray stop
  - ~/slotwise-env/bin/ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
