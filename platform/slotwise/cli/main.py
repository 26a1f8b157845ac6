"""Runs a command, and gives its exit status: 0 done, 2 bad input, 1 otherwise."""

import gc
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NoReturn

from slotwise.cli.output import document_only
from slotwise.cli.parser import build_parser
from slotwise.errors import InputError, SlotwiseError
from slotwise.text.names import printable

_log = logging.getLogger("slotwise")


class _ToStandardError(logging.Handler):
    """Looks the stream up for each line, since the progress bar takes it over while it is drawn."""

    def emit(self, record: logging.LogRecord) -> None:
        level = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        print(level + printable(record.getMessage()), file=sys.stderr, flush=True)


def start() -> NoReturn:
    """The process's entry point.

    Importing the libraries makes half a million lasting objects, and the collector would otherwise
    spend a sixth of a short run inspecting them, on the way in and again on the way out.
    """
    # NumPy's and SciPy's own threads would each spin for a tenth of a second as they load. This
    # lets them sleep after 2**16 cycles.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    gc.set_threshold(700_000, 20, 20)
    gc.callbacks.append(_collect_sooner)
    status = _guarded(sys.argv[1:], owns_process=True)
    gc.freeze()
    sys.exit(status)


def _collect_sooner(*_: object) -> None:
    """A run that has come to its first collection is a long one, whose memory matters."""
    gc.set_threshold(200_000, 20, 20)


def main(argv: Sequence[str] | None = None) -> int:
    return _guarded(sys.argv[1:] if argv is None else argv, owns_process=False)


def _guarded(argv: Sequence[str], owns_process: bool) -> int:
    # The parser comes too late to tell: it imports applications, and they may print.
    is_json = "--json" in argv and not {"-h", "--help", "--version"} & set(argv)
    try:
        with document_only(until_exit=owns_process) if is_json else nullcontext():
            return _run(argv)
    except BrokenPipeError:  # as in `slotwise ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt as interrupt:
        notes = map(printable, getattr(interrupt, "__notes__", []))
        print("Interrupted.", *notes, file=sys.stderr, flush=True)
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
    finally:
        _log.removeHandler(handler)
    return 0
