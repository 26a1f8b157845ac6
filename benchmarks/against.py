"""Each built-in case's processor time here and in another checkout, such as the last release's.

    git worktree add ../released ecd546c
    python -m benchmarks.against ../released [CASE ...] [key=value ...]

Each side runs ``slotwise optimize CASE`` as a whole process, with this Python's packages. They take
turns, and each side's least time counts. It exits with 1 if a case is too slow, or if its
``case_id``, template or figures differ. Built-in cases that the other checkout lacks are skipped.
"""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from benchmarks.harness import WARM_UP, Process, duration, header, row, slotwise
from slotwise.config.groups import options

HERE = Path(__file__).resolve().parents[1]
LEAST_SPEED = 0.9
MORE_ROUNDS = 2  # for a case that seems too slow, since a busy machine only adds time


def _optimize(checkout: Path, case: str, overrides: list[str]) -> Process:
    return slotwise("optimize", case, "engine=local", *overrides, "--json", checkout=checkout)


def _lacks(checkout: Path, case: str) -> bool:
    """Whether the case is built in here, but not there."""
    if case not in options("case"):
        return False
    return not (checkout / "conf" / "case" / f"{case}.yaml").is_file()


def _difference(ours: list[dict[str, Any]], theirs: list[dict[str, Any]]) -> str | None:
    """The first thing in their ``--json`` results that ours does not repeat."""
    for now, then in zip(ours, theirs, strict=True):
        for key in ("case_id", "template"):
            if now[key] != then[key]:
                return key
        for name, figure in then["metrics"].items():
            mean = now["metrics"].get(name, {}).get("mean", math.nan)
            if not math.isclose(mean, figure["mean"], rel_tol=1e-6):
                return name
    return None


def _compare(other: Path, case: str, overrides: list[str], rounds: int) -> bool:
    """Print the case's row, and say whether it keeps its speed and its answer."""
    their_seconds = our_seconds = math.inf
    for done in range(1, rounds + MORE_ROUNDS + 1):
        theirs, ours = _optimize(other, case, overrides), _optimize(HERE, case, overrides)
        their_seconds = min(their_seconds, theirs.processor_seconds)
        our_seconds = min(our_seconds, ours.processor_seconds)
        speed = their_seconds / our_seconds
        if done >= rounds and speed >= LEAST_SPEED:
            break
    difference = _difference(*(json.loads(side.output)["results"] for side in (ours, theirs)))
    verdict = f"{speed:.2f} {'met' if speed >= LEAST_SPEED else 'MISSED'}"
    answer = f"{difference} DIFFERS" if difference else "the same"
    row(case, duration(their_seconds), duration(our_seconds), verdict, done, answer)
    return speed >= LEAST_SPEED and not difference


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.against",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("checkout", type=Path)
    parser.add_argument("words", nargs="*", metavar="CASE or key=value")
    parser.add_argument("--rounds", type=int, default=1, help="the least runs on each side")
    arguments = parser.parse_intermixed_args()
    other = arguments.checkout.resolve()
    if not (other / "platform" / "slotwise" / "__init__.py").is_file():
        parser.error(f"{other} is not a checkout of Slotwise")
    overrides = [word for word in arguments.words if "=" in word]
    cases = [word for word in arguments.words if "=" not in word] or options("case")
    if skipped := [case for case in cases if _lacks(other, case)]:
        print(f"Skipped, since {other} lacks them: {', '.join(skipped)}\n")
    cases = [case for case in cases if case not in skipped]

    one_of_each_family = {case.partition("/")[0]: case for case in cases}
    for case in one_of_each_family.values():
        for checkout in (other, HERE):
            _optimize(checkout, case, WARM_UP)
    header("Case", "Theirs", "Ours", f"Speed, at least {LEAST_SPEED}", "Rounds", "Answer")
    kept = [_compare(other, case, overrides, arguments.rounds) for case in cases]
    sys.exit(0 if all(kept) else 1)


if __name__ == "__main__":
    main()
