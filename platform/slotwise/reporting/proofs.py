"""What ``search=exact`` proved, in words. Each is empty after any other search."""

import math

import pandas as pd

from slotwise.estimates.wording import counted, session_name
from slotwise.store.tables import Tables

_AMONG = "among all templates that meet the demand and the limits"


def verdict(tables: Tables) -> str:
    """On one case."""
    if (results := _attempts(tables.results)).empty:
        return ""
    is_week, error = len(results) > 1, results["exact_error"].sum()
    unproven = [row for row in results.to_dict("records") if not row["proven"]]
    where = f" for {', '.join(map(session_name, unproven))}" if is_week else ""
    is_bounded = all(pd.notna(row.get("exact_bound")) for row in unproven)
    if unproven and is_bounded:
        gap = sum(row["exact_cost"] - row["exact_bound"] for row in unproven)
        claim = (
            f"The cheapest template{where} breaks max_overbooks or keep_totals. This one keeps to "
            f"them, and is proven to be within {gap:z,.3f} cost units of the best that does."
        )
    elif unproven:
        claim = f"The proof did not finish{where}, so a cheaper template may exist."
    else:
        within = f", to within {_rounded_up(error)} cost units" if error else ""
        claim = f"This template is proven optimal {_AMONG}{within}."
        if is_week:
            claim = (
                "Each session's template is proven optimal among all that book the same "
                f"appointments within the limits{within}{' in all' if error else ''}. The division "
                "of the week among its sessions is not proven."
            )
    whose, cost = "The week's" if is_week else "Its", results["exact_cost"].sum()
    if unproven and not is_week and not is_bounded:
        whose = "This one's"
    how = f"{cost:z,.3f} or up to {_rounded_up(error)} less" if error else f"{cost:z,.3f}"
    return f"{claim} {whose} expected cost, computed without sampling, is {how}."


def cases_verdict(tables: Tables) -> str:
    """On a sweep or a study."""
    if (results := _attempts(tables.read("results", ["proven"]))).empty:
        return ""
    proven = results["proven"].astype(bool)
    rest = "" if proven.all() else f" The proof did not finish for the other {(~proven).sum():,}."
    return (
        f"search=exact proved the template of {counted(int(proven.sum()), 'session')} optimal, "
        f"each to within its exact_error and for the appointments that it was given.{rest}"
    )


def _attempts(results: pd.DataFrame) -> pd.DataFrame:
    return results[results["proven"].notna()] if "proven" in results else results.iloc[:0]


def _rounded_up(error: float) -> str:
    """To two figures, so that it is still a bound."""
    decimals = min(max(1 - math.floor(math.log10(error)), 0), 6)
    return f"{math.ceil(error * 10**decimals) / 10**decimals:,.{decimals}f}"
