"""A *bundle*: many cheap cases in one call, which a worker takes from their start to their rows."""

import time
from typing import NamedTuple

from slotwise.config.packing import Packer
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.run import RunState, finished_case
from slotwise.scheduling.active import ActiveRun
from slotwise.store.finished import FinishedCase, FinishedCases, together


class BundleDone(NamedTuple):
    finished: FinishedCases  # the first of the bundle, in order
    next_state: RunState | None  # of the case after those, if it failed or proved not to be cheap


def run_bundle(packer: Packer, runs: list[bytes], seconds: float) -> BundleDone:
    """No case begins after ``seconds``, and none is carried on after twice that.

    One that fails is handed back at its start. It then fails alone, like any other case.
    """
    began, finished, next_state = time.monotonic(), list[FinishedCase](), None
    for packed in runs:
        its_start = time.thread_time()
        active = ActiveRun(packer.unpacked(packed), RunState())
        try:
            is_late = any(time.monotonic() > began + 2 * seconds for _ in active.steps(Evaluator))
            active.state.processor_seconds = time.thread_time() - its_start
            if is_late:
                next_state = active.state
                break
            finished.append(finished_case(active.run, active.state))
        except Exception:
            next_state = RunState()
            break
        if time.monotonic() > began + seconds:
            break
    return BundleDone(together(finished), next_state)
