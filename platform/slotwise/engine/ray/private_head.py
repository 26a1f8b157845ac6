"""Starts and stops the process that holds a Ray of our own, which runs ``head.py``."""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import NamedTuple

from slotwise.engine.ray.failure import why_head_ended, why_server_ended
from slotwise.progress.cancellation import stop_if_cancelled

_START_SECONDS = 120
_STOP_SECONDS = 60
# Ray's sockets lie up to 66 bytes below its folder, and macOS allows their paths 103.
_LONGEST_FOLDER = 37
_HEAD_SCRIPT = Path(__file__).with_name("head.py")


class PrivateHead(NamedTuple):
    process: subprocess.Popen[str]
    home: Path

    def address(self) -> str:
        """Waits until Ray is up."""
        assert self.process.stdout is not None
        lines: SimpleQueue[str] = SimpleQueue()
        read = self.process.stdout.readline
        threading.Thread(target=lambda: lines.put(read()), daemon=True).start()
        deadline, failure = time.monotonic() + _START_SECONDS, None
        while not failure:
            stop_if_cancelled()
            with suppress(Empty):
                answer = json.loads(lines.get(timeout=0.1) or "{}")
                if "address" in answer:
                    return str(answer["address"])
                failure = answer.get("error") or why_head_ended(self.process.wait(5), self.home)
            failure = failure or why_server_ended(self.process.pid, self.home)
            if not failure and time.monotonic() > deadline:
                failure = f"it was not up after {_START_SECONDS} s."
        self.kill()  # Ray does not stop the servers of a start that failed half-way
        raise OSError(failure)

    def stop(self) -> None:
        """Ray must not outlive the file in its home, so one that is slow to stop is killed."""
        assert self.process.stdin is not None
        self.process.stdin.close()
        try:
            self.process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self.kill()
        except KeyboardInterrupt:
            self.kill()
            raise

    def kill(self) -> None:
        if hasattr(os, "killpg"):  # it leads a group that holds Ray's processes
            with suppress(ProcessLookupError, PermissionError):  # the group is empty
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()


@contextmanager
def private_head(cores: int, home: Path, variables: dict[str, str]) -> Iterator[PrivateHead]:
    """Ray starts in a process of its own, so that our other threads keep their ``HOME``."""
    environment = os.environ | variables | {"RAY_TMPDIR": str(home)}
    for name in ("RAY_ADDRESS", "RAY_REDIS_ADDRESS"):  # these would lead to other machines
        environment.pop(name, None)
    with subprocess.Popen(
        [sys.executable, "-P", str(_HEAD_SCRIPT), str(cores), str(home)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        text=True,
        start_new_session=True,  # Ctrl-C is for us, and we then end it in good order
    ) as process:
        head = PrivateHead(process, home)
        try:
            yield head
        finally:
            head.stop()


def make_short_folder() -> Path:
    """A new folder for Ray's home, logs and sockets, in the first usual place where those fit.

    ``tempfile`` must not make it: on Windows that retries for hours where it may not write.
    """
    places = [os.environ.get("RAY_TMPDIR"), tempfile.gettempdir(), "/tmp", "/var/tmp", "/dev/shm"]
    for place in filter(None, places):
        with suppress(OSError):
            folder = Path(place, f"slotwise-{secrets.token_hex(4)}").absolute()
            if sys.platform == "win32" or len(bytes(folder)) <= _LONGEST_FOLDER:
                folder.mkdir(mode=0o700)
                return folder
    raise OSError(
        "no temporary folder can be written and has a path short enough for its sockets. "
        "Set RAY_TMPDIR to one of at most 19 characters."
    )
