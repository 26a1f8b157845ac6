"""Runs the examples in the README and the docs, page by page, in a scratch folder.

A ``yaml`` block that starts with ``# name.yaml`` is written to that file. ``sh`` and ``python``
blocks are run. The Slotwise commands in ``console`` blocks are long, so they are only validated.
Every link must lead to a file, and every anchor to a heading.
"""

import re
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from slotwise.api import simulate
from slotwise.config.groups import composed, options
from slotwise.config.settings import EngineSettings
from support import ROOT

README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").rglob("*.md"))]
CHORES = ("test", "lint", "benchmark")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


class Validated(Exception):
    pass


@cache
def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def links(page):
    """The file and the anchor of each link and picture. The anchor may be empty."""
    for token in tokens(page):
        for child in token.children or []:
            if address := child.attrGet("href") or child.attrGet("src"):
                path, _, anchor = address.partition("#")
                yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """Those that GitHub gives the headings. It numbers a repeated one."""
    seen = Counter()
    for opening, heading in pairwise(tokens(page)):
        if opening.type == "heading_open":
            name = re.sub(r"[^\w -]", "", heading.content.lower()).replace(" ", "-")
            yield f"{name}-{seen[name]}" if seen[name] else name
            seen[name] += 1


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

    match words:
        case ["slotwise", *arguments] | ["py", "run.py", *arguments]:
            with monkeypatch.context() as patch, pytest.raises(Validated):
                patch.setattr(simulate, "run_batch", stop)
                patch.setattr("slotwise_apps.web.server.serve", stop)
                cli(*arguments)


@each_page
def test_the_examples_run(page, cli, monkeypatch):
    shutil.copytree(ROOT / "examples", "examples")
    for block in (token for token in tokens(page) if token.type == "fence"):
        language, code = block.info, block.content
        if language == "yaml":
            file = Path(code.split()[1])
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(code, "utf-8")
        elif language == "python":
            exec(code, {})
        elif language in ("sh", "console"):
            for line in code.splitlines():
                handle = run_line if language == "sh" else validate_line
                handle(shlex.split(line, comments=True), cli, monkeypatch)


@each_page
def test_every_link_leads_to_a_file_and_every_anchor_to_a_heading(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{target.name} has no #{anchor}"


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {target for target, _ in links(README)} == {README}


def test_every_page_that_the_code_names_exists():
    folders = ("benchmarks", "conf", "examples", "platform", "tasks", "tests")
    sources = [ROOT / "cluster.yaml", ROOT / "run.py"]
    for folder, pattern in product(folders, ("*.py", "*.yaml")):
        sources += (ROOT / folder).rglob(pattern)
    named = {
        name
        for source in sources
        if not source.is_relative_to(ROOT / "tests" / "stored")  # never renewed
        for name in re.findall(r"docs/[\w/-]+\.md", source.read_text("utf-8"))
    }
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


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
