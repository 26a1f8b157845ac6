"""Large sweeps of cheap evaluations: their time, files and memory, and what a kill loses.

    git worktree add ../released ecd546c
    python -m benchmarks.sweeps against ../released    5,000 cases, here and there
    python -m benchmarks.sweeps large                  100,000 cases: run, load, resume, report
    python -m benchmarks.sweeps ray                    the driver's share of 20,000 cases on Ray
    python -m benchmarks.sweeps kills                  SIGKILL at random moments

Each step is a process of its own, which uses only public functions. It needs Linux.
"""

import argparse
import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import slotwise
from benchmarks.harness import duration, header, row

CASES = {"against": 5000, "large": 100_000, "ray": 20_000, "kills": 20_000}
KILLS, CHECKPOINT_SECONDS = 6, 2


def _study(folder: Path, cases: int) -> Path:
    """No two cases are alike in their draws or their prices."""
    study = {
        "design": "latin_hypercube",
        "case": "open_access/case0",
        "samples": cases,
        "settings": {"replications": 2000, "template": {"prebooked": [1, 0] * 8}},
        "factors": {
            "case.walk_in.per_hour": {"low": 0.5, "high": 1.5},
            "case.weights.idle": {"low": 1, "high": 10},
        },
    }
    (path := folder / f"{cases}.yaml").write_text(json.dumps(study))
    return path


class _Printing(slotwise.Observer):
    def on_progress(self, progress: slotwise.Progress) -> None:
        print(json.dumps([time.time(), progress.cases_ended]), flush=True)


def _step(name: str, study: str, out: str, *overrides: str) -> None:
    """In its own process. A small sweep first loads the modules and the kernels."""
    if name == "run":
        slotwise.study(_study(Path(study).parent, 2), ["engine=local"])
    began, used = time.perf_counter(), time.process_time()
    if name == "load":
        assert len(slotwise.load(out).results) == int(Path(study).stem)
    elif name == "report":
        slotwise.report(out)
    else:
        slotwise.study(study, overrides, out=out, progress=name == "watched" and _Printing())
    seconds, used = time.perf_counter() - began, time.process_time() - used
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"seconds": seconds, "processor": used, "megabytes": megabytes}))


def _command(*arguments: Any) -> list[str]:
    return [sys.executable, "-m", "benchmarks.sweeps", "step", *map(str, arguments)]


def _measured(*arguments: Any, checkout: Path | None = None) -> dict[str, float]:
    environment = dict(os.environ)
    if checkout:
        environment["PYTHONPATH"] = f"{checkout / 'platform'}{os.pathsep}{checkout / 'tasks'}"
    output = subprocess.check_output(_command(*arguments), text=True, env=environment)
    return dict(json.loads(output.splitlines()[-1]))


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def against(folder: Path, cases: int, other: Path) -> None:
    study, times, results = _study(folder, cases), [], []
    header(f"{cases:,} cases", "A case", "Files", "Bytes a case", "Loading")
    for name, checkout in (("Theirs", other), ("Ours", None)):
        run, load = (_measured(s, study, folder / name, checkout=checkout) for s in ("run", "load"))
        files = _files(folder / name)
        size = sum(path.stat().st_size for path in files) // cases
        each = duration(run["seconds"] / cases)
        row(name, each, f"{len(files):,}", f"{size:,}", duration(load["seconds"]))
        times.append(run["seconds"])
        results.append(slotwise.load(folder / name).results[["case_id", "objective"]])
    pd.testing.assert_frame_equal(*results, check_exact=True)
    print(f"\nThe same figures, {times[0] / times[1]:.1f} times as fast.")


def large(folder: Path, cases: int) -> None:
    study, out = _study(folder, cases), folder / "out"
    header(f"{cases:,} cases", "Time", "Peak memory")
    for title, step in (("Run", "run"), ("Load", "load"), ("Resume", "run"), ("Report", "report")):
        took = _measured(step, study, out)
        row(title, duration(took["seconds"]), f"{took['megabytes']:,.0f} MB")
    size = sum(path.stat().st_size for path in _files(out))
    print(f"\n{len(_files(out)):,} files, {size / 1e6:,.0f} MB.")


def ray(folder: Path, cases: int) -> None:
    took = _measured("run", _study(folder, cases), folder / "out", "engine=ray", "engine.workers=2")
    seconds = slotwise.load(folder / "out").read("cases", ["processor_seconds"])
    header(f"{cases:,} cases on Ray", "Driver, a case", "Worker, a case", "Driver's memory")
    each = took["processor"] / cases, seconds["processor_seconds"].mean()
    row(duration(took["seconds"]), *map(duration, each), f"{took['megabytes']:,.0f} MB")


def kills(folder: Path, cases: int) -> None:
    """The work lost is the time since the command had finished as many cases as are stored."""
    study, out, rng = _study(folder, cases), folder / "out", random.Random(0)
    command = _command("watched", study, out, f"checkpoint_seconds={CHECKPOINT_SECONDS}")
    header("Killed after", "Cases stored", "Work lost")
    before = 0
    for _ in range(KILLS):
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout is not None
            first, wait = process.stdout.readline(), rng.uniform(1, 4)
            time.sleep(wait)
            process.kill()
            killed, lines = time.time(), [first, *process.stdout]
        stored = pd.read_parquet(out / "results")["case_id"]
        assert stored.is_unique
        safe = max(at for at, ended in map(json.loads, lines) if ended <= len(stored) - before)
        row(duration(wait), f"{len(stored):,}", duration(killed - safe))
        before = len(stored)
    _measured("run", study, out)
    for table in ("cases", "results"):
        ids = pd.read_parquet(out / table, columns=["case_id"])["case_id"]
        assert len(ids) == ids.nunique() == cases
    print(f"\nResumed, each of the {cases:,} cases is stored once.")


def main() -> None:
    if sys.argv[1:2] == ["step"]:
        return _step(*sys.argv[2:])
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.sweeps",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("part", choices=CASES)
    parser.add_argument("checkout", type=Path, nargs="?", help="for against")
    parser.add_argument("--cases", type=int)
    arguments = parser.parse_args()
    if (arguments.part == "against") != bool(arguments.checkout):
        parser.error("against, and only against, takes a checkout")
    parts: dict[str, Any] = {"against": against, "large": large, "ray": ray, "kills": kills}
    others = [arguments.checkout.resolve()] if arguments.checkout else []
    with tempfile.TemporaryDirectory() as folder:
        return parts[arguments.part](
            Path(folder), arguments.cases or CASES[arguments.part], *others
        )


if __name__ == "__main__":
    main()
