"""HiGHS, stopped by a count of its own steps, so that its answer is the same on any machine."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event
from typing import Any, Literal

import pulp

from slotwise.progress.cancellation import stop_if_cancelled

Status = Literal["proven", "balanced", "work_limit", "time_limit"]


class Solver(pulp.HiGHS):
    """Solves in a thread, since neither Ctrl-C nor a cancel reaches a call into the solver.

    HiGHS's own ``startSolve`` allows one solve in the whole process, so it is not used.
    """

    def __init__(self, seconds: float, most_steps: int, negligible: float) -> None:
        super().__init__(msg=False, timeLimit=seconds, gapRel=0, gapAbs=1e-6, threads=1)
        self._most_steps, self._negligible = most_steps, negligible
        self.steps = 0
        self.stopped_at: Status = "time_limit"

    def _has_done_enough(self, objective: float) -> bool:
        self.steps += 1
        if objective <= self._negligible:
            self.stopped_at = "balanced"
        elif self.steps > self._most_steps and objective < math.inf:
            self.stopped_at = "work_limit"
        return self.stopped_at != "time_limit"

    def callSolver(self, problem: Any) -> None:
        highs, stop = problem.solverModel, Event()
        highs.cbMipInterrupt += lambda event: event.interrupt(
            stop.is_set() or self._has_done_enough(event.data_out.mip_primal_bound)
        )
        with ThreadPoolExecutor(1) as thread:
            solving = thread.submit(_solve, highs)
            try:
                while not wait([solving], 0.1).done:
                    stop_if_cancelled()
            finally:
                stop.set()
        solving.result()


def _solve(highs: Any) -> None:
    highs.run()
    highs.resetGlobalScheduler(False)  # this thread's, as HiGHS's own threaded solve does
