"""Hosts in network namespaces, on a bridge that lies in one more. No packet can leave them.

The namespaces have no names. Each lasts as long as the processes in it, which a test ends.
"""

import os
import shutil
import signal
import subprocess
from contextlib import ExitStack, suppress


def why_no_namespaces():
    """None where they can be made."""
    if missing := [tool for tool in ("ip", "unshare", "nsenter") if not shutil.which(tool)]:
        return f"{missing[0]} is not installed"
    trial = "ip link add hub type bridge && ip link add one type veth peer name two"
    done = subprocess.run(["unshare", "--net", "sh", "-c", trial], capture_output=True, text=True)
    return f"cannot make a network: {done.stderr.strip()}" if done.returncode else None


class Namespace:
    def __init__(self, stack):
        self._stack = stack
        holder = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo made; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.pid = stack.enter_context(holder).pid
        assert holder.stdout.readline() == b"made\n"  # until then, it is in our own network

    def _inside(self, command):
        return ["nsenter", f"--net=/proc/{self.pid}/ns/net", *map(str, command)]

    def ip(self, words):
        return subprocess.check_output(self._inside(["ip", *words.split()]), text=True)

    def start(self, command, **options):
        """The process leads a group, which is ended with the network."""
        process = subprocess.Popen(self._inside(command), start_new_session=True, **options)
        self._stack.enter_context(process)
        self._stack.callback(_end_group, process)
        return process


def _end_group(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


class Host(Namespace):
    def __init__(self, stack, switch, number):
        super().__init__(stack)
        self.address, self._switch, self._port = f"10.77.0.{number}", switch, f"port{number}"
        switch.ip(f"link add {self._port} type veth peer name eth0 netns {self.pid}")
        switch.ip(f"link set {self._port} master hub up")
        self.ip(f"address add {self.address}/24 dev eth0")
        self.ip("link set eth0 up")
        self.ip("link set lo up")

    def cut_link(self):
        """Its packets vanish, and neither end is told. Its processes live on."""
        self._switch.ip(f"link set {self._port} nomaster")


class Network(ExitStack):
    def hosts(self, count):
        switch = Namespace(self)
        switch.ip("link add hub up type bridge")
        return [Host(self, switch, number) for number in range(1, count + 1)]
