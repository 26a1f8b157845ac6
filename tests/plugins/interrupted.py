"""Runs the command line, and signals itself at a chosen write, so that no test races a process.

    python -m interrupted SIGNAL before|after PATTERN FINISHED ARGUMENTS...

The signal comes just before or after a file that matches PATTERN gets its name, the first time that
this happens with at least FINISHED cases in the folder of ``--out``.
"""

import signal
import sys
from pathlib import Path

from slotwise.cli.main import main


def run(signal_name, when, pattern, cases, *arguments):
    results = Path(arguments[arguments.index("--out") + 1], "results")
    replace = Path.replace

    def signal_if_due(now, target):
        finished = len(list(results.glob("????????????????.parquet")))
        if now == when and Path(target).match(pattern) and finished >= int(cases):
            Path.replace = replace
            signal.raise_signal(signal.Signals[signal_name])

    def watched_replace(source, target):
        signal_if_due("before", target)
        moved = replace(source, target)
        signal_if_due("after", target)
        return moved

    Path.replace = watched_replace
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    return main(list(arguments))


if __name__ == "__main__":
    sys.exit(run(*sys.argv[1:]))
