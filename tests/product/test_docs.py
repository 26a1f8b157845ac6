"""Runs the examples in the README and the docs, page by page, in a scratch folder.

A ``yaml`` block that starts with ``# name.yaml`` is written to that file. ``sh`` and ``python``
blocks are run. The Slotwise commands in ``console`` blocks are long, so they are only validated.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from slotwise.api import simulate
from slotwise.config.groups import composed, options
from slotwise.config.settings import EngineSettings
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CHORES = ("test", "lint", "benchmark")


class Validated(Exception):
    pass


def run_line(words, cli, monkeypatch):
    match words:
        case ["python3", "run.py", chore, *_] if chore in CHORES:
            pass  # CI runs the first two itself
        case ["slotwise", *arguments] | ["python3", "run.py", *arguments]:
            status, _, err = cli(*arguments)
            assert status == 0, err
        case ["python", *arguments]:
            subprocess.run([sys.executable, *arguments], check=True)
        case ["pip", "install", folder]:
            offline = "--quiet", "--no-deps", "--no-build-isolation", "--no-index"
            subprocess.run(
                [sys.executable, "-m", "pip", "install", *offline, "--target", "site", folder],
                check=True,
            )
            monkeypatch.syspath_prepend(Path("site").resolve())
        case _:
            pytest.fail(f"cannot run {words}")


def validate_line(words, cli, monkeypatch):
    def stop(*_, **__):
        raise Validated

    if words[0] == "slotwise":
        with monkeypatch.context() as patch, pytest.raises(Validated):
            patch.setattr(simulate, "run_batch", stop)
            patch.setattr("slotwise_apps.web.server.serve", stop)
            cli(*words[1:])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_run_and_the_links_lead_somewhere(page, cli, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    text = page.read_text("utf-8")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "yaml":
            Path(block.split()[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, {})
        elif language in ("sh", "console"):
            for line in block.splitlines():
                handle = run_line if language == "sh" else validate_line
                handle(shlex.split(line, comments=True), cli, monkeypatch)
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_setting_is_documented():
    docs = "".join(page.read_text("utf-8") for page in PAGES)
    keys = {*composed({}), *(f"engine.{key}" for key in EngineSettings.model_fields)}
    keys |= {
        f"search.{key}"
        for name in options("search")
        for key in composed({"search": name})["search"]
    }
    chosen_by_group = {"case", "engine.kind", "search.kind", "search.racing"}
    assert [key for key in keys - chosen_by_group if f"`{key}`" not in docs] == []
