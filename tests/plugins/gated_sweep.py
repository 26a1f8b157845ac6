"""The sweep that the cluster tests run. It can be small, because gates hold the workers."""

from pathlib import Path

from slotwise.cli.main import main
from support import day_case, write_case

SEEDS = range(8)


def sweep(folder):
    case = write_case(day_case(task="gated_day"), str(Path(folder, "case.yaml")))
    search = "search=ga", "search.generations=5", "replications=2000", "report=false"
    return "optimize", case, "-m", f"seed=range({len(SEEDS)})", *search


def sweep_in_process(folder):
    assert main([*sweep(folder), "engine=local", "--out", str(folder / "out")]) == 0
    return folder / "out"
