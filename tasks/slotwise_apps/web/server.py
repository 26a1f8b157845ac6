"""Opens the folder and the port, prints the address, and serves until it is interrupted."""

import logging
import re
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from slotwise.errors import InputError
from slotwise_apps.web.app import build_app
from slotwise_apps.web.figures import warm_up
from slotwise_apps.web.guard import LOOPBACK, Guard
from slotwise_apps.web.optimizing import Optimizer
from slotwise_apps.web.work import Work
from slotwise_apps.web.workspace import Workspace

_log = logging.getLogger("slotwise")

_USUAL_PORT = 8750
# An edit takes the interpreter back from a running search after each kernel. By default that
# costs 5 ms every time.
_SWITCH_SECONDS = 0.0005


def serve(first: Work | None, out: str | None, port: int | None, open_browser: bool) -> None:
    """``first`` is the CASE of the command line, if there was one."""
    with (
        _listening(port) as listener,
        closing(Workspace(Path(out) if out else _default_folder(first))) as workspace,
        closing(Optimizer(workspace)) as optimizer,
    ):
        if first is not None:
            workspace.open_or_resume(first)
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{port}/{token}/"
        config = uvicorn.Config(
            Guard(build_app(workspace, optimizer), port, token),
            access_log=False,  # an address holds the token, and an export's name
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=3,
        )
        print(address, flush=True)
        _log.info("The work is kept in %s. Press Ctrl-C to stop.", workspace.folder)
        sys.setswitchinterval(_SWITCH_SECONDS)
        threading.Thread(target=warm_up, args=[workspace.work], daemon=True).start()
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise InputError(f"--port: cannot listen on {port}: {error.strerror}.") from None
    # Connections inherit this. Without it, each answer waits 40 ms between its head and its body.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _default_folder(first: Work | None) -> Path:
    """The same command comes back to the same folder, and so to its edits."""
    name = re.sub(r"\W+", "-", f"page {first.name if first else ''}").strip("-")
    return Path("outputs") / name[:60]
