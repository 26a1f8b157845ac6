"""Why a private Ray did not start, from its processes and its logs."""

from contextlib import suppress
from pathlib import Path

import psutil

from slotwise.engine.ray.head import OUTPUT_FILE

_SERVERS = ("gcs_server", "raylet")


def why_server_ended(head_pid: int, folder: Path) -> str | None:
    """Ray goes on waiting for a server that died as it started, for half a minute or more."""
    with suppress(psutil.Error):
        for child in psutil.Process(head_pid).children():
            if child.status() == psutil.STATUS_ZOMBIE and (name := child.name()) in _SERVERS:
                logs = folder / "session_latest" / "logs"
                words = _end_of_log(logs / f"{name}.err") or _end_of_log(logs / f"{name}.out")
                return f"its {name} ended. {words}".strip()
    return None


def why_head_ended(status: int, folder: Path) -> str:
    return f"its process ended with status {status}. {_end_of_log(folder / OUTPUT_FILE)}".strip()


def _end_of_log(log: Path) -> str:
    """The end of a log, without the stack trace that Ray adds."""
    try:
        text = log.read_text(errors="replace").partition("*** StackTrace")[0]
    except OSError:
        return ""
    return " ".join(" ".join(text.strip().splitlines()[-2:]).split())[-600:]
