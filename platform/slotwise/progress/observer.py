"""How a terminal, a notebook or a web page follows a command and cancels it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """How far a command is. Cases that were already in its folder do not count.

    Attributes:
        share: The share of the work that is done, from 0 to 1. It is a guess, and never falls.
        cases_ended: The cases that have finished or failed.
        cases: All the cases to run.
    """

    share: float
    cases_ended: int
    cases: int


class Observer:
    """Subclass it, override what you need, and pass an instance as ``progress=``.

    Every method is called in the thread that runs the command, some of them hundreds of times a
    second, so keep them quick. An exception from one of them ends the command.
    """

    def on_progress(self, progress: Progress) -> None:
        """Called at the start, after each step of work, and when a case ends.

        Args:
            progress: How far the command is.
        """

    def on_end(self) -> None:
        """Called once after the last ``on_progress``, however the work ended."""

    def is_cancelled(self) -> bool:
        """Asked between steps, and while waiting for the solver or for workers.

        Returns:
            True to stop. The command then raises ``Cancelled``.
        """
        return False
