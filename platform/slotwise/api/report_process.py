"""Draws one case's report in a second process, which starts with the search.

Loading Matplotlib and drawing are plain Python, so a thread would only hold up the search's own. A
process loads it on a core that is idle while the run starts, and draws while the workbook is made.
"""

import atexit
import json
import logging
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from slotwise.progress.cancellation import stop_if_cancelled

_log = logging.getLogger("slotwise")

_POLL_SECONDS = 0.1

# It takes this process's import path, whatever the working folder holds.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import gc; gc.disable(); "
    f"from {__name__} import serve; serve()"
)


class ReportProcess:
    """It writes nothing in the result folder, and it ends when this process does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if not Path(sys.executable or "").name.lower().startswith("python"):
            return  # Python is frozen or embedded, and the executable is another program
        with suppress(OSError):
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-c",
                    _START,
                    *(path for path in sys.path if isinstance(path, str)),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
            )

    def begin(self, folder: Path, case_id: str) -> None:
        if self._process and self._process.stdin:
            with suppress(OSError):
                request = json.dumps([str(folder.absolute()), case_id])
                self._process.stdin.write(f"{request}\n".encode())

    def page(self) -> bytes | None:
        """None if the process failed. Drawing the page here then says why, if it fails too."""
        if self._process is None:
            return None
        page = _output_of(self._process)
        if (status := self._process.returncode) == 0 and _is_whole(page):
            return page
        _log.debug("The report's process gave no page, and ended with status %d.", status)
        return None

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def _output_of(process: subprocess.Popen[bytes]) -> bytes:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=_POLL_SECONDS)[0]
        stop_if_cancelled()


def _is_whole(page: bytes) -> bool:
    """A site's start-up files may print too, and a write may be cut short."""
    return page.startswith(b"<!") and page.rstrip().endswith(b"</html>")


def serve() -> None:
    """The second process: read which case from standard input, and write its page to the output."""
    from slotwise.figures.style import column, svg_for_report
    from slotwise.reporting.page import report_page
    from slotwise.store.tables import Tables

    svg_for_report(column(1.0)[0])  # loads the fonts
    folder, case_id = json.loads(sys.stdin.readline())
    sys.stdout.buffer.write(report_page(Tables(folder, [case_id])))
    sys.stdout.flush()
    atexit._run_exitfuncs()  # Matplotlib may have a temporary folder to remove
    os._exit(0)  # freeing every object would take a tenth of a second
