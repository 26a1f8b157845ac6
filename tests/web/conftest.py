"""One server and one browser for all the page's tests. Each test opens a clinic of its own."""

import os

import httpx
import pytest

import page_support
from page_support import Api, Page, Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (scratch := folder / "tmp").mkdir()
    with Server(folder, "--out", "out", env=os.environ | {"TMPDIR": str(scratch)}) as running:
        yield running
    assert running.process.returncode == 0
    assert "Unexpected" not in running.log.read_text()


@pytest.fixture
def api(server):
    with httpx.Client(base_url=server.address, trust_env=False, timeout=300) as client:
        yield Api(client)


@pytest.fixture(scope="module")
def browser():
    """Playwright holds an event loop in this thread, so it ends with its module."""
    if page_support.chromium() is None:
        stop = pytest.fail if os.environ.get("SLOTWISE_REQUIRE_BROWSER") else pytest.skip
        stop("no Chromium on PATH")
    with page_support.browser() as launched:
        yield launched


@pytest.fixture
def page(browser, server):
    """No script may fail, break the page's policy, or ask anything of another address."""
    with browser.new_context(viewport={"width": 1366, "height": 900}) as context:
        tab, faults = context.new_page(), []
        tab.set_default_timeout(120_000)
        tab.on("pageerror", lambda error: faults.append(error))
        tab.on("console", lambda line: "Policy" in line.text and faults.append(line.text))
        tab.on("request", lambda r: r.url.startswith(server.address) or faults.append(r.url))
        yield Page(tab, server.address)
        assert faults == []
