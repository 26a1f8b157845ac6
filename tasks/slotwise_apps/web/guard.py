"""Lets in only the user's own page, and sets the headers that confine it.

The token is the first part of every path. A cookie would also go to other programs on this host.
"""

import hmac
import logging
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_log = logging.getLogger("slotwise")

LOOPBACK = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int, token: str) -> None:
        self._app, self._token = app, token
        names = LOOPBACK, "localhost"
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def confined(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        token, slash, rest = scope["path"].removeprefix("/").partition("/")
        answer = self._app
        if refusal := self._refusal(Headers(scope=scope), token):
            answer = PlainTextResponse(refusal, 403)
        elif not slash:
            answer = RedirectResponse(f"/{token}/")
        try:
            await answer({**scope, "path": f"/{rest}"}, receive, confined)
        except Exception as error:
            log_without_message(error)

    def _refusal(self, headers: Headers, token: str) -> str | None:
        host = headers.get("host")
        if host not in self._hosts:
            return "Refused: Slotwise answers only at 127.0.0.1."
        if any(origin != f"http://{host}" for origin in headers.getlist("origin")):
            return "Refused: this request came from another site."
        if not hmac.compare_digest(token.encode("utf-8", "replace"), self._token.encode()):
            return "Refused: open the whole address that `slotwise serve` printed."
        return None


def log_without_message(error: BaseException) -> None:
    """An unexpected error's message could quote a row of an export, so only its place is given."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    _log.error("Unexpected %s at:\n%s", type(error).__name__, frames.rstrip())


@contextmanager
def withheld_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings, and log none. One may quote a row taken for a header."""
    thread, warnings = threading.get_ident(), []

    def is_logged(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            warnings.append(record.getMessage())
        return record.thread != thread

    _log.addFilter(is_logged)
    try:
        yield warnings
    finally:
        _log.removeFilter(is_logged)


def unexpected(_: object, error: Exception) -> JSONResponse:
    text = f"Slotwise met an unexpected {type(error).__name__}. Your work is as it was."
    return JSONResponse({"error": text}, 500)
