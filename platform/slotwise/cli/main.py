"""Runs a command, and gives its exit status: 0 done, 2 bad input, 1 otherwise."""

import gc
import io
import json
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from itertools import accumulate
from typing import BinaryIO, NoReturn

from slotwise.cli.parser import build_parser
from slotwise.errors import InputError, SlotwiseError
from slotwise.names import printable

_log = logging.getLogger("slotwise")


class _ToStandardError(logging.Handler):
    """Looks the stream up for each line, since the progress bar takes it over while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        print(level + printable(record.getMessage()), file=sys.stderr, flush=True)


class _HeldOutput(io.TextIOBase):
    """Stands in for ``sys.stdout``. It holds what the command's own thread prints, since the
    document is among that, and passes everything else to standard error."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._thread: int | None = threading.get_ident()
        self._pieces: list[str] = []

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # libraries try bytes, to learn the kind of a stream
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        if threading.get_ident() == self._thread:
            self._pieces.append(text)
        elif sys.stderr:
            sys.stderr.write(text)
        return len(text)

    def fileno(self) -> int:
        return 1

    @property
    def buffer(self) -> BinaryIO:
        return sys.stderr.buffer

    def take_document(self) -> str:
        """The last JSON object printed, if any. The rest is passed on, and no more is held."""
        self._thread, text = None, "".join(self._pieces)
        start = end = 0
        for offset in accumulate(map(len, self._pieces), initial=0):
            if offset >= end and text.startswith("{", offset):
                with suppress(ValueError):
                    start, end = offset, json.JSONDecoder().raw_decode(text, offset)[1]
        self.write(text[:start] + text[end:].removeprefix("\n"))
        return text[start:end] + "\n" if end else ""


@contextmanager
def _document_only(until_exit: bool) -> Iterator[None]:
    """Keeps standard output for the ``--json`` document, against Python, C and child processes."""
    stream, held = sys.stdout, _HeldOutput()
    stream.flush()
    elsewhere = 2 if sys.__stderr__ else os.open(os.devnull, os.O_WRONLY)
    descriptor = os.dup(1)
    os.dup2(elsewhere, 1)
    sys.stdout = held
    try:
        yield
    finally:
        document, sys.stdout = held.take_document(), stream
        stream.flush()  # what was written to it meanwhile is not the document
        if until_exit:
            with os.fdopen(descriptor, "w", encoding="utf-8", errors="replace") as output:
                output.write(document)
        else:
            os.dup2(descriptor, 1)
            os.close(descriptor)
            print(document, end="", flush=True)


def start() -> NoReturn:
    """The process's entry point.

    Importing the libraries makes a million lasting objects, and the collector would otherwise spend
    a sixth of a short run inspecting them, on the way in and again on the way out.
    """
    gc.set_threshold(200_000, 20, 20)
    status = _guarded(sys.argv[1:], owns_process=True)
    gc.freeze()
    sys.exit(status)


def main(argv: Sequence[str] | None = None) -> int:
    return _guarded(sys.argv[1:] if argv is None else argv, owns_process=False)


def _guarded(argv: Sequence[str], owns_process: bool) -> int:
    # The parser comes too late to tell: it imports applications, and they may print.
    is_json = "--json" in argv and not {"-h", "--help", "--version"} & set(argv)
    try:
        with _document_only(until_exit=owns_process) if is_json else nullcontext():
            return _run(argv)
    except BrokenPipeError:  # as in `slotwise ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _run(argv: Sequence[str]) -> int:
    parser = build_parser()
    # The case and the overrides may stand before, between or after the flags.
    arguments, words = parser.parse_known_args(argv)
    if stray := [word for word in words if word.startswith("-") or not arguments.command.words]:
        parser.error(f"unrecognized arguments: {' '.join(stray)}")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a name's letters
    handler = _ToStandardError()
    _log.addHandler(handler)
    _log.setLevel(logging.INFO)
    try:
        arguments.command.run(arguments, words)
        sys.stdout.flush()
    except SlotwiseError as error:
        _log.error("%s", "\n".join([str(error), *getattr(error, "__notes__", [])]))
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interrupt:
        _log.info("%s", " ".join(["Interrupted.", *getattr(interrupt, "__notes__", [])]))
        return 1
    finally:
        _log.removeHandler(handler)
    return 0
