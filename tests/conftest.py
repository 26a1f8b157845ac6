import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support", "scripted_days", "plain_usage")

# Ray reads these on import. With them, and a private home, it speaks to nothing but loopback.
os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0")
os.environ.pop("RAY_ADDRESS", None)
# Child processes find the test task too.
os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(Path(__file__).with_name("plugins")), os.environ.get("PYTHONPATH")])
)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def without_waiting_for_the_disk():
    """Only a power cut could tell, and the tests write some 50,000 files."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", lambda descriptor: None)
        yield


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, giving the exit status, the output and the errors."""
    from slotwise.cli.main import main

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def summary(capsys, monkeypatch):
    """What the terminal shows about some tables."""
    from slotwise.reporting.terminal import print_summary

    def printed(tables, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        capsys.readouterr()
        print_summary(tables)
        return capsys.readouterr().out.partition("Results are in")[0]

    return printed
