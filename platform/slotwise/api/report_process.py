"""Draws one case's report in other processes, which start with the search.

Loading Matplotlib and drawing are plain Python, so a thread would only hold up the search's own. A
process loads it on a core that is idle while the run starts, and draws while the workbook is made.
"""

import atexit
import json
import logging
import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from slotwise.cancellation import stop_if_cancelled

if TYPE_CHECKING:
    from slotwise.reporting.blocks import Section

_log = logging.getLogger("slotwise")

_POLL_SECONDS = 0.1
_MARK = b"sections\n"  # a site's start-up files may print too

# It takes this process's import path, whatever the working folder holds.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import gc; gc.disable(); "
    f"from {__name__} import serve; serve()"
)


class ReportProcesses:
    """The sections are dealt among them. They store nothing, and end when this process does."""

    def __init__(self, count: int) -> None:
        self._processes: list[subprocess.Popen[bytes]] = []
        if not Path(sys.executable or "").name.lower().startswith("python"):
            return  # Python is frozen or embedded, and the executable is another program
        with suppress(OSError):
            for _ in range(count):
                self._processes.append(_start())

    def begin(self, folder: Path, case_id: str) -> None:
        for number, process in enumerate(self._processes):
            request = json.dumps([str(folder.absolute()), case_id, number, len(self._processes)])
            with suppress(OSError):
                assert process.stdin is not None
                process.stdin.write(f"{request}\n".encode())

    def sections(self) -> "list[Section]":
        """Empty if a process failed. Drawing the page here then says why, if it fails too."""
        numbered: dict[int, Section] = {}
        for process in self._processes:
            try:
                numbered |= pickle.loads(_output_of(process).partition(_MARK)[2])
            except (EOFError, pickle.UnpicklingError):
                _log.debug("A report process failed, with status %d.", process.returncode)
                return []
        return [numbered[number] for number in sorted(numbered)]

    def close(self) -> None:
        for process in self._processes:
            with process:
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", _START, *(path for path in sys.path if isinstance(path, str))],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        bufsize=0,
    )


def _output_of(process: subprocess.Popen[bytes]) -> bytes:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_SECONDS)[0]
        stop_if_cancelled()


def serve() -> None:
    """One of those processes: read its request, and write its sections to standard output."""
    from slotwise.figures.style import column, svg_for_report
    from slotwise.reporting.case_page import section_makers
    from slotwise.store.tables import Tables

    svg_for_report(column(1.0)[0])  # loads the fonts
    folder, case_id, first, step = json.loads(sys.stdin.readline())
    makers = section_makers(Tables(folder, [case_id]))
    sections = {number: makers[number]() for number in range(first, len(makers), step)}
    sys.stdout.buffer.write(_MARK + pickle.dumps(sections))
    sys.stdout.flush()
    atexit._run_exitfuncs()  # Matplotlib may have a temporary folder to remove
    os._exit(0)  # freeing every object would take a tenth of a second
