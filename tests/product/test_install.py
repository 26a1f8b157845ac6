"""The wheel, installed outside the checkout."""

import os
import subprocess
import sys
from pathlib import Path

import httpx

from page_support import Server
from support import ROOT, SEARCH, fresh_process


def test_a_read_only_install_runs_and_compiles_only_once(tmp_path):
    install = (
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--no-compile",
    )
    subprocess.run([sys.executable, *install, "--target", "site", ROOT], check=True)
    site = tmp_path / "site"
    assert {p.relative_to(ROOT) for p in (ROOT / "conf").rglob("*.yaml")} == {
        p.relative_to(site / "slotwise") for p in (site / "slotwise").rglob("*.yaml")
    }
    # Permissions do not stop root, but a file in the cache folder's place stops anyone.
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    environment = os.environ | {
        "PYTHONPATH": str(site),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    environment.pop("NUMBA_CACHE_DIR", None)

    first, second = (
        fresh_process(
            "optimize", "open_access/case0", *SEARCH, "report=true", "--out", out, env=environment
        )
        for out in "ab"
    )
    assert first.returncode == second.returncode == 0, first.stderr
    assert "Compiling for" in first.stderr
    assert "Compiling for" not in second.stderr
    assert list((tmp_path / "cache").rglob("*.kernel"))
    assert not list(site.rglob("*.kernel"))
    assert Path("b/report.html").exists()

    with Server(tmp_path, "open_access/case0", env=environment) as server:
        page = httpx.Client(base_url=server.address, trust_env=False, timeout=120)
        static = Path("slotwise_apps/web/static")
        for file in (ROOT / "tasks" / static).iterdir():
            assert page.get(file.name).content == (site / static / file.name).read_bytes()
        (site / static / "icon.svg").write_text("from the wheel")
        assert page.get("icon.svg").text == "from the wheel"
        work = page.get("api/state").json()["work"]
        assert page.get("api/figures", params={"work": work["id"]}).json()["week"]


def test_the_source_root_does_not_hide_the_standard_library():
    assert not (ROOT / "platform" / "__init__.py").exists()
