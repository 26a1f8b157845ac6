"""Following a command, cancelling it, and running two at once in one process."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import slotwise
from slotwise.config.resolver import parse_case
from slotwise.engine.ray import private_head
from slotwise.progress.cancellation import cancelled_when
from slotwise_tasks.traditional.week.balance import balance
from support import SEARCH, assert_same_results, day_case, finished, fixed, session_case


class Recorder(slotwise.Observer):
    def __init__(self, cancel_after=None):
        self.seen, self.ends, self.cancel_after = [], 0, cancel_after

    def on_progress(self, progress):
        self.seen.append(progress)

    def on_end(self):
        self.ends += 1

    def is_cancelled(self):
        return self.cancel_after is not None and len(self.seen) > self.cancel_after


def test_progress_rises_from_nothing_to_everything():
    recorder = Recorder()
    overrides = [*SEARCH, "seed=0,1", "engine.workers=1"]  # threads report by time, not by step
    slotwise.optimize(session_case(), overrides, multirun=True, progress=recorder)
    shares = [progress.share for progress in recorder.seen]
    assert (recorder.seen[0], recorder.seen[-1]) == (
        slotwise.Progress(0, 0, 2),
        slotwise.Progress(1, 2, 2),
    )
    assert shares == sorted(shares)
    assert len(set(shares)) > 10
    assert recorder.ends == 1


def test_a_cancelled_command_loses_no_step():
    straight, first, second = Recorder(), Recorder(cancel_after=20), Recorder()
    slotwise.optimize(session_case(), SEARCH, out="straight", progress=straight)
    with pytest.raises(slotwise.Cancelled) as stop:
        slotwise.optimize(session_case(), SEARCH, out="out", progress=first)
    assert "To resume" in stop.value.__notes__[0]
    assert (finished("out"), first.ends, len(slotwise.load("out").failures)) == (0, 1, 0)
    slotwise.optimize(session_case(), SEARCH, out="out", progress=second)
    assert len(first.seen) + len(second.seen) == len(straight.seen) + 1  # each is told of its start
    assert_same_results("straight", "out")


def test_a_cancel_saves_every_case_that_the_threads_have_begun(monkeypatch):
    """Two threads hold three jobs, and only one has handed back a turn."""
    monkeypatch.setattr("slotwise.engine.cores.cores", lambda: 2)
    monkeypatch.setattr("slotwise.scheduling.turns._THREAD_SECONDS", 0)
    sweep, observer = [*SEARCH, "seed=range(5)", "engine.workers=2"], Recorder(cancel_after=1)
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(session_case(), sweep, multirun=True, out="out", progress=observer)
    assert len(list(Path("out/checkpoints").glob("*.npz"))) == 3


def test_a_sweep_that_saves_its_replications_is_stored_as_it_goes():
    class AfterOneCase(Recorder):
        def is_cancelled(self):
            return bool(self.seen and self.seen[-1].cases_ended)

    sweep = [*SEARCH, "seed=range(12)", "save_replications=true", "engine.workers=2"]
    observer = AfterOneCase()
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(session_case(), sweep, multirun=True, out="out", progress=observer)
    assert finished("out") >= 1
    assert observer.seen[-1].share < 0.7


def test_an_error_in_the_observer_is_no_failure_of_the_case():
    class Broken(slotwise.Observer):
        def on_progress(self, progress):
            if progress.share:
                raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        slotwise.optimize(session_case(), SEARCH, out="out", progress=Broken())
    assert slotwise.load("out").failures.empty


def hard_week():
    services = {f"s{n}": {"duration": fixed(5 + n * 2**0.5), "demand": 13 + n} for n in range(8)}
    return parse_case(session_case(sessions=12, services=services))


def test_a_cancel_reaches_the_solver_and_another_thread_solves_meanwhile():
    solving, other_is_done = threading.Event(), threading.Event()

    def is_cancelled():
        solving.set()
        return other_is_done.is_set()

    def solve_until_cancelled():
        with cancelled_when(is_cancelled):
            hard_week().plans(None, 3600)

    balance.cache_clear()
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(solve_until_cancelled)
        try:
            assert solving.wait(120)
            plan = parse_case(session_case(sessions=2)).plans(None, 3600)[0]
        finally:
            other_is_done.set()
    assert plan.facts["phase1_status"] == "proven"
    assert isinstance(first.exception(), slotwise.Cancelled)


def test_two_threads_give_what_each_gives_alone():
    """The observers make the two take their steps in turn."""
    cases = {"week": session_case(sessions=2), "day": day_case(slots=8)}
    turn = threading.Barrier(2, timeout=120)

    class InStep(slotwise.Observer):
        steps = 0

        def on_progress(self, progress):
            self.steps += 1
            if self.steps <= 20:
                turn.wait()

    def run(name, folder, progress=False):
        overrides = [*SEARCH, "report=true", "engine.workers=1"]
        slotwise.optimize(cases[name], overrides, out=f"{folder}/{name}", progress=progress)

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda name: run(name, "together", InStep()), cases))
    for name in cases:
        run(name, "alone")
        assert_same_results(f"alone/{name}", f"together/{name}")
        pages = (Path(folder, name, "report.html").read_text() for folder in ("alone", "together"))
        assert len(set(pages)) == 1


def test_two_threads_take_turns_on_ray_and_never_change_our_home(monkeypatch):
    changed, setitem = [], type(os.environ).__setitem__

    def spy(environment, name, value):
        changed.append(name)
        setitem(environment, name, value)

    def run(seed):
        overrides = [*SEARCH, "engine=ray", "engine.workers=1", f"seed={seed}"]
        return slotwise.optimize(session_case(), overrides).results

    monkeypatch.setattr(type(os.environ), "__setitem__", spy)
    with ThreadPoolExecutor(2) as threads:
        on_ray = list(threads.map(run, (0, 1)))
    assert "RAY_AUTH_TOKEN" in changed
    assert not {"HOME", "USERPROFILE"} & set(changed)
    for seed, results in enumerate(on_ray):
        assert results.equals(slotwise.optimize(session_case(), [*SEARCH, f"seed={seed}"]).results)


def test_what_is_no_observer_is_refused():
    with pytest.raises(slotwise.InputError, match="Observer"):
        slotwise.optimize(session_case(), SEARCH, progress=Recorder)


def test_a_starting_ray_keeps_its_private_home_through_a_cancel(monkeypatch):
    """A stand-in for the head, which is still starting when it is told to stop."""
    Path("head.py").write_text(
        "import pathlib, sys, time\n"
        "sys.stdin.read(); time.sleep(0.5)\n"
        "guard = pathlib.Path.home() / 'ray_bootstrap_config.yaml'\n"
        "pathlib.Path('guarded').write_text(str(guard.exists()))"
    )
    monkeypatch.setattr(private_head, "_HEAD_SCRIPT", Path("head.py").resolve())
    with pytest.raises(slotwise.Cancelled):
        slotwise.optimize(session_case(), [*SEARCH, "engine=ray"], progress=Recorder(0))
    assert Path("guarded").read_text() == "True"
