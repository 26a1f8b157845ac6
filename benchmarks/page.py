"""The page: from a key press that moves an appointment of family_practice to its drawn figures."""

import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.harness import duration, header, row

_EDITS = 20
_TARGET_SECONDS = 0.2
_PAUSE_SECONDS = 0.15  # between edits, in which a search gets going again
# By the browser's own clock, up to the end of the frame that shows the new figures.
_STOPWATCH = """() => {
  const panel = document.querySelector(".panel");
  let pressed;
  addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
  new MutationObserver(() => panel.ariaBusy === "false" && requestAnimationFrame(
    () => setTimeout(() => window.stopped?.((performance.now() - pressed) / 1000)),
  )).observe(panel, { attributeFilter: ["aria-busy"] });
}"""
_ARM = "() => { window.taken = new Promise((resolve) => (window.stopped = resolve)); }"


def _edits(page: Any, provider: int) -> list[float]:
    """One appointment goes down its list, so that no template is met twice."""
    page.step("Template")
    page.figures()
    page.evaluate(_STOPWATCH)
    page.cell(0, provider).locator(".chip").first.focus()
    times = []
    for _ in range(_EDITS):
        time.sleep(_PAUSE_SECONDS)
        page.evaluate(_ARM)
        page.keyboard.press("Shift+ArrowDown")
        times.append(page.evaluate("window.taken"))
    return sorted(times)


def _report(when: str, times: list[float]) -> None:
    median = statistics.median(times)
    verdict = f"{duration(_TARGET_SECONDS)} {'met' if median <= _TARGET_SECONDS else 'MISSED'}"
    row(when, len(times), duration(median), duration(times[-1]), verdict)


def run() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from page_support import Page, Server, browser

    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, "family_practice") as server,
        browser() as chromium,
    ):
        page = Page(chromium.new_page(viewport={"width": 1366, "height": 900}), server.address)
        page.set_default_timeout(180_000)
        page.open()
        header("When", "Edits", "Median", "Slowest", "Target")
        _report("Idle", _edits(page, 0))
        page.step("Optimise")
        page.get_by_role("combobox", name="Search").select_option("thorough")
        page.button("Find the best template").click()
        page.locator('#progress progress:not([value="0"])').wait_for()
        times = _edits(page, 1)
        if not page.button("Cancel").is_visible():
            sys.exit("The optimisation ended before the edits did.")
        _report("While optimising", times)
