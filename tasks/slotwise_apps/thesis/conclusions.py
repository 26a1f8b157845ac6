"""The thesis's conclusions, in our words, each tested on the default search's templates.

The sections are those of the thesis. A verdict about a template is about the recommended one:
where others tie with it, they may differ.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise_apps.thesis import tuning
from slotwise_apps.thesis.experiments import Results, found, printed, template_of


class Verdict(NamedTuple):
    section: str
    claim: str
    holds: bool
    evidence: str


def _for_all(section: str, claim: str, outcomes: dict[str, bool]) -> Verdict:
    exceptions = [case for case, holds in outcomes.items() if not holds]
    evidence = f"true in {len(outcomes) - len(exceptions)} of {len(outcomes)}"
    return Verdict(
        section,
        claim,
        not exceptions,
        evidence + (f"; not in {', '.join(exceptions)}" if exceptions else ""),
    )


def _tuning(results: Results) -> Iterator[Verdict]:
    row = results["sample_sizes"].results.set_index("replications").loc[2000]
    width = 2 * Z95 * row["cost_se"] / row["cost"]
    yield Verdict(
        "3.3.2",
        "2,000 replications give an interval under 3% of the cost",
        width < 0.03,
        f"it is {width:.1%} wide",
    )
    ranked = tuning.parameters(results)
    place, better = (
        ranked["setting"].tolist().index(tuning.THESIS_SETTING) + 1,
        int((ranked["high"] < 0).sum()),
    )
    claim = "Population 100, 50 parents and 1% mutation are the best setting"
    yield Verdict(
        "3.3.2",
        claim,
        not better,
        f"it ranks {place} of {len(ranked)}; {better} are significantly better",
    )
    sizes = tuning.sample_sizes(results).set_index("replications")
    usual, most = sizes.loc[200], sizes.loc[1000]
    evidence = f"avoidable cost {usual['mean']:.1f} with 200, {most['mean']:.1f} with 1,000"
    yield Verdict(
        "3.3.2",
        "200 replications a candidate are enough",
        usual["mean_low"] <= most["mean_high"],
        evidence,
    )


def _traditional(results: Results) -> Iterator[Verdict]:
    best, theirs = found(results["sessions"]), printed(results["sessions"])

    def by_slot(case: str) -> np.ndarray:
        return np.sum(list(template_of(best, case).values()), axis=0)

    def mean_slot(case: str, *services: str) -> float:
        counts = np.sum([template_of(best, case)[service] for service in services], axis=0)
        return float(np.average(np.arange(len(counts)), weights=counts))

    light = [case for case in best.index if case.startswith("3.12")]
    yield _for_all(
        "3.3.3",
        "At low utilisation the last slot stays empty",
        {c: by_slot(c)[-1] == 0 for c in light},
    )
    others = "mau_gyn", "established_gyn", "results_gyn"
    early = {c: mean_slot(c, "new_gyn") < mean_slot(c, *others) for c in ("3.12/5", "3.12/6")}
    yield _for_all(
        "3.3.3", "At low utilisation New GYN comes earlier than the other services", early
    )
    heavy = {c: by_slot(c)[0] > by_slot(c)[1:].max() for c in ("3.14/3", "3.14/4")}
    yield _for_all(
        "3.3.3", "In full high-risk OB sessions the first slot has the most appointments", heavy
    )
    steady = {
        c: mean_slot(c, "established_gyn") < mean_slot(c, "new_gyn") for c in ("3.14/5", "3.14/6")
    }
    yield _for_all(
        "3.3.3", "In full GYN sessions Established GYN comes earlier than New GYN", steady
    )
    ours, clinic = (
        best[best.index.str.startswith("3.13")],
        theirs[theirs.index.str.startswith("3.15")],
    )
    worst = {
        m: ours[m].max() < clinic[m].max()
        for m in ("waiting", "idle", "overtime", "cost", "max_slot_wait")
    }
    yield _for_all(
        "3.3.3", "The balanced week's worst session beats the clinic's own on every figure", worst
    )
    small = found(results["small_instances"])
    ties = {}
    for name in ("I", "II"):
        again, every = small.loc[f"{name}/ga"], small.loc[f"{name}/exhaustive"]
        ties[name] = again["cost"] - every["cost"] <= Z95 * math.hypot(
            again["cost_se"], every["cost_se"]
        )
    yield _for_all(
        "3.3.3", "The algorithm ties with exhaustive search on the two small instances", ties
    )


def _open_access(results: Results) -> Iterator[Verdict]:
    best = found(results["open_access"])
    slots = {case: template_of(best, case)["prebooked"] for case in best.index}
    yield _for_all(
        "4.3.2",
        "The last 7 slots are reserved",
        {c: not any(booked[-7:]) for c, booked in slots.items()},
    )
    yield _for_all(
        "5", "The first slot is double-booked", {c: booked[0] == 2 for c, booked in slots.items()}
    )
    last = {case: [0, *filter(None, booked)][-1] == 2 for case, booked in slots.items()}
    yield _for_all("5", "The last pre-booked slot is double-booked", last)

    def trend(claim: str, column: str, cases: tuple[int, ...], flat: bool = False) -> Verdict:
        """The column rises along these cases, or stays within one slot."""
        values = [best.loc[f"case{number}", column] for number in cases]
        rises = all(a <= b for a, b in pairwise(values)) and values[0] < values[-1]
        evidence = ", ".join(
            f"case{number}: {value:.3g}" for number, value in zip(cases, values, strict=True)
        )
        return Verdict("4.3.2", claim, max(values) - min(values) <= 1 if flat else rises, evidence)

    yield trend("More same-day requests call for more reserved slots", "reserved_slots", (4, 0, 3))
    yield trend("More walk-ins call for more reserved slots", "reserved_slots", (6, 0, 5))
    yield trend(
        "Attendance hardly changes the reserved slots", "reserved_slots", (1, 0, 2), flat=True
    )
    yield trend(
        "The cost ratio hardly changes the reserved slots", "reserved_slots", (8, 0, 7), flat=True
    )
    yield trend("Lower attendance calls for more double booking", "double_booked_slots", (1, 0, 2))
    yield trend(
        "Dearer provider time calls for more double booking", "double_booked_slots", (8, 0, 7)
    )
    yield trend("Fewer walk-ins call for more double booking", "double_booked_slots", (5, 0, 6))
    yield trend("Lower attendance raises the objective", "objective", (1, 0, 2))
    yield trend("Fewer same-day requests raise the objective", "objective", (3, 0, 4))
    yield trend("Fewer walk-ins raise the objective", "objective", (5, 0, 6))


def conclusions(results: Results) -> pd.DataFrame:
    return pd.DataFrame([*_tuning(results), *_traditional(results), *_open_access(results)])
