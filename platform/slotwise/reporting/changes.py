"""What is said about the changes from the current template."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd

from slotwise.analysis.changes import saving_by_step
from slotwise.analysis.lists import list_of, own_lists
from slotwise.estimates.wording import counted, plus_or_minus, provider_name, session_name
from slotwise.reporting.content import Grid
from slotwise.reporting.time_off import time_of_day
from slotwise.store.tables import Tables
from slotwise.task.session import total_booked
from slotwise.text.names import name_key

_MOST_NAMED = 4  # providers


def count_sentence(tables: Tables) -> str:
    """Empty unless a search had a current template."""
    count = tables.results.iloc[0].get("changes")
    if tables.case()["verb"] != "optimize" or pd.isna(count):
        return ""
    if not count:
        return "That is the current template, unchanged."
    return f"That makes {counted(count, 'change')} to the current template."


def visits_sentence(tables: Tables) -> str:
    """Whose number of visits, over the whole case, is not what it is under the current template."""
    current = tables.comparisons[tables.comparisons["template_name"] == "current"]
    if tables.case()["verb"] != "optimize" or current.empty:
        return ""
    if own_lists(tables.results.iloc[0]):
        what, digits = "Appointments", 0
        before, after = _booked(tables, current), _booked(tables, tables.results)
    elif not tables.current_providers.empty:
        what, digits = "Average visits", 1
        before, after = _seen(tables.current_providers), _seen(tables.providers)
    else:
        return ""
    gaps = {name: abs(after[name] - before[name]) for name in after}
    changed = sorted((name for name in gaps if gaps[name] >= 1), key=lambda name: -gaps[name])
    clauses = [
        f"{provider_name(name)} from {before[name]:.{digits}f} to {after[name]:.{digits}f}"
        for name in changed[:_MOST_NAMED]
    ]
    if more := len(changed[_MOST_NAMED:]):
        clauses.append(f"and {counted(more, 'other')}")
    return f"{what} change for {', '.join(clauses)}." if clauses else ""


def _booked(tables: Tables, rows: pd.DataFrame) -> dict[str, float]:
    sessions = zip(tables.results.to_dict("records"), rows["template"], strict=True)
    return _by_provider(
        (name, sum(total_booked(list_of(json.loads(template), place)).values()))
        for result, template in sessions
        for place, name in enumerate(own_lists(result))
    )


def _seen(providers: pd.DataFrame) -> dict[str, float]:
    return _by_provider(zip(providers["name"], providers["patients_seen"], strict=True))


def _by_provider(visits: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Sessions may spell a name differently, and the first spelling stands."""
    spellings: dict[str, str] = {}
    totals: dict[str, float] = {}
    for name, count in visits:
        first = spellings.setdefault(name_key(name), name)
        totals[first] = totals.get(first, 0) + count
    return totals


def first_changes_grid(tables: Tables, most: int) -> Grid | None:
    """At most that many lines, of which a long first step may take all."""
    if (steps := saving_by_step(tables)).empty:
        return None
    shown = steps.iloc[: max(1, (steps["made"] <= most).sum())]
    rows = []
    for number, step in shown.iterrows():
        lines = _lines_of(tables, number)
        if len(lines) > most:
            lines[most - 1 :] = [f"and {len(lines) - most + 1} more, together with these"]
        saving = plus_or_minus(step["saving"], step["saving_se"])
        share = f" ({step['share']:z.0%})" if pd.notna(step["share"]) else ""
        rows.append(["\n".join(lines), saving + share])
    title = "The changes" if len(shown) == len(steps) else "The first changes"
    return Grid([title, "Saving so far"], rows)


def changes_grid(tables: Tables, steps: pd.DataFrame) -> Grid:
    """For some rows of ``saving_by_step``."""
    titles = {"saving": "Saving\nso far", "mean_wait": "Mean wait\n(min)"}
    titles["overtime"] = "All overtime\n(min)"
    columns = {
        title: list(map(plus_or_minus, steps[name], steps[f"{name}_se"]))
        for name, title in titles.items()
        if steps[name].notna().all()
    }
    if steps["share"].notna().all():
        columns = {"Share of\nthe saving": [f"{share:z.0%}" for share in steps["share"]]} | columns
    rows = [
        [str(number), "\n".join(_lines_of(tables, number)), *cells]
        for number, *cells in zip(steps.index, *columns.values(), strict=True)
    ]
    return Grid(["Step", "Change", *columns], rows, 2)


def _lines_of(tables: Tables, step: Any) -> list[str]:
    changes = tables.changes[tables.changes["step"] == step]
    return [_in_words(tables, change) for change in changes.to_dict("records")]


def _in_words(tables: Tables, change: Any) -> str:
    source, target = place_words(tables, change, "from"), place_words(tables, change, "to")
    if not source:
        return f"Add {change['service']} at {' '.join(target)}"
    if not target:
        return f"Remove {change['service']} at {' '.join(source)}"
    if source[:-1] == target[:-1]:
        target = target[-1:]
    return f"Move {change['service']} from {' '.join(source)} to {' '.join(target)}"


def place_words(tables: Tables, change: Any, side: str) -> list[str]:
    """The session if there are several, the provider of an own list, and last the time.

    Empty on the blank side of an addition or a removal. Without times of day, a table of the
    template counts slots and its diary counts minutes, so both are given.
    """
    session, slot = change[f"{side}_session_number"], change[f"{side}_slot"]
    if pd.isna(slot):
        return []
    words = []
    if len(tables.results) > 1:
        words.append(session_name(tables.results.iloc[int(session) - 1]))
    if pd.notna(provider := change[f"{side}_provider"]):
        words.append(provider_name(provider))
    slots = tables.slots[tables.slots["session"] == session]
    time = time_of_day(slots, slots["minute"].iloc[int(slot) - 1])
    return [*words, time if slots["time"].notna().all() else f"slot {slot:.0f} (minute {time})"]
