"""One default search of each clinic without steps, beside its best known or published cost."""

import slotwise
from benchmarks.clinic.cases import WITHOUT_STEPS, Part
from benchmarks.clinic.search import FRESH, above_best_known, as_share, searched
from benchmarks.harness import duration, header, row

TOLERANCE = 0.003


def _row(name: str, seconds: float, best: float, excess: float, error: float) -> None:
    verdict = f"{TOLERANCE:.1%} {'met' if excess <= TOLERANCE * best else 'MISSED'}"
    row(name, duration(seconds), f"{best:,.2f}", as_share(excess, error, best), verdict)


def run(part: Part) -> None:
    """Answers are judged on fresh draws; beside a published template, on the same ones."""
    header("Case", "Processor time", "Best known", "Ours above it, with 95% interval", "Target")
    for name, clinic in WITHOUT_STEPS["clinics"].items():
        week, seconds = searched(clinic["case"], part.overrides)
        best, _ = clinic["best_known_cost"]
        _row(name, seconds, best, *above_best_known(clinic, week))
    for name, paper in WITHOUT_STEPS["published"].items():
        if paper["status"] != "given":
            week, seconds = searched(paper["case"], part.overrides)
            tables = slotwise.evaluate(paper["case"], paper["template"], FRESH, compare=[week])
            ours, cost = tables.comparisons.iloc[0], float(paper["figures"]["cost"])
            _row(f"{name} ({paper['status']})", seconds, cost, ours.cost_diff, ours.cost_diff_se)
            if paper["status"] == "proven optimal" and ours.cost_diff < -4 * ours.cost_diff_se:
                raise SystemExit(f"{name}: our template beats a proven optimum by more than noise")
