"""Draws one case's report in a second process, which starts with the search.

Loading Matplotlib and drawing are plain Python, so a thread would only hold up the search's own. A
process loads it on a core that is idle while the run starts, and draws while the workbook is made.
"""

import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

# It takes this process's import path, whatever the working folder holds.
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; import gc; gc.disable(); "
    f"from {__name__} import serve; serve()"
)


class ReportProcess:
    """It writes no file, and it ends when this process does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if not sys.executable or getattr(sys, "frozen", False):  # there is no Python to start
            return
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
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
        page, _ = self._process.communicate()
        return page if self._process.returncode == 0 and page.startswith(b"<!") else None

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def serve() -> None:
    """The second process: read which case from standard input, and write its page to the output."""
    from slotwise.figures.style import column, svg
    from slotwise.reporting.page import report_page
    from slotwise.store.tables import Tables

    svg(column(1.0)[0])  # loads the fonts
    folder, case_id = json.loads(sys.stdin.readline())
    sys.stdout.buffer.write(report_page(Tables(folder, [case_id])))
    sys.stdout.flush()
    os._exit(0)  # tidying up would take a tenth of a second, and nothing needs it
