"""Keeps standard output for the ``--json`` document alone."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_held: list[str] | None = None  # the document, while standard output is kept for it


def print_document(document: dict[str, Any]) -> None:
    """The one way in which a command prints its ``--json`` document."""
    text = json.dumps(document, allow_nan=False) + "\n"
    if _held is None:
        sys.stdout.write(text)
    else:
        _held.append(text)


@contextmanager
def document_only(until_exit: bool) -> Iterator[None]:
    """All else that Python, C or a child process prints goes to standard error.

    With ``until_exit`` that lasts to the end of the process, since Ray's threads may outlive us.
    """
    global _held
    stream = sys.stdout
    stream.flush()
    elsewhere = 2 if sys.__stderr__ else os.open(os.devnull, os.O_WRONLY)
    descriptor = os.dup(1)
    os.dup2(elsewhere, 1)
    sys.stdout, _held = sys.stderr or stream, []
    try:
        yield
    finally:
        document, sys.stdout, _held = "".join(_held), stream, None
        stream.flush()  # what was written to it meanwhile is not the document
        if until_exit:
            with os.fdopen(descriptor, "w", encoding="utf-8") as output:
                output.write(document)
        else:
            os.dup2(descriptor, 1)
            os.close(descriptor)
            print(document, end="", flush=True)
