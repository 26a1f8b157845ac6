"""A running ``slotwise serve``, and the system's Chromium to drive it."""

import json
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-proxy-server"),
    # A foreign name for our own server, and no other name at all.
    "--host-resolver-rules=MAP clinic.test 127.0.0.1, MAP localhost 127.0.0.1, "
    "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def chromium():
    return next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )


@contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium(), args=QUIET)


class Server:
    """Runs in ``folder``, where its standard error goes to ``server.log``."""

    def __init__(self, folder, *arguments, env=None):
        self.folder, self.log = Path(folder), Path(folder) / "server.log"
        command = [sys.executable, "-m", "slotwise", "serve", "--port", "0", "--no-browser"]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                cwd=folder,
                env=env,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log.read_text()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.communicate(timeout=60)
        finally:
            self.process.kill()


class Api:
    """The page's requests, without a browser."""

    def __init__(self, client):
        self.client, self.work = client, None

    def send(self, path, body=None, content=None, **query):
        query = {"work": self.work["id"]} | query if self.work else query
        answer = self.client.post(f"api/{path}", params=query, json=body, content=content)
        if answer.is_success:
            self.work = answer.json()["work"]
        return answer

    def get(self, path, **query):
        return self.client.get(f"api/{path}", params={"work": self.work["id"]} | query)

    def open(self, case):
        """A built-in name, or a case as a mapping."""
        if isinstance(case, str):
            return self.send("start/example", name=case).raise_for_status()
        return self.send("start/case", case, name="test.yaml").raise_for_status()

    def set(self, path, text):
        return self.send("edit/clinic", {"action": "set", "field": json.dumps(path), "text": text})

    def appointments(self, session=0):
        return self.work["timetable"]["sessions"][session]["template"]


class Page:
    """A browser tab, with short names for what the tests do in it."""

    def __init__(self, tab, address):
        self.tab, self.address = tab, address

    def __getattr__(self, name):
        return getattr(self.tab, name)

    def open(self, step=""):
        self.tab.goto(f"{self.address}#{step}")

    def step(self, name):
        self.tab.get_by_role("navigation").get_by_role("link", name=name).click()

    def button(self, name):
        return self.tab.get_by_role("button", name=name, exact=True)

    def cell(self, slot, column=0):
        return self.tab.locator(f'.board td[data-slot="{slot}"][data-column="{column}"]')

    def choose(self, name, data):
        file = {"name": name, "mimeType": "text/plain", "buffer": data}
        self.tab.locator("input[type=file]").set_input_files(file)

    def hold_back(self, pattern):
        """Stops the next such request. Returns a function that waits for it, and gives it."""
        held = []
        self.tab.route(pattern, lambda route: held.append(route), times=1)

        def request():
            deadline = time.monotonic() + 120
            while not held:
                assert time.monotonic() < deadline
                self.tab.wait_for_timeout(10)
            return held[0]

        return request

    def figures(self):
        self.tab.locator('.panel[aria-busy="false"]').wait_for()
        read = "all => all.map(({dataset}) => [dataset.metric, +dataset.value])"
        return dict(self.tab.locator("[data-metric]").evaluate_all(read))

    def download(self, whose, name):
        with self.tab.expect_download() as download:
            self.tab.locator(f'[data-key="{whose} {name}"]').click()
        download.value.save_as(name)
        return Path(name)
