"""What is said when a template breaks one of the case's limits."""

from slotwise.analysis.limits import keys_broken, keys_broken_by, limits_broken
from slotwise.estimates.wording import capitalised, counted
from slotwise.store.tables import Tables

_GIVE_WAY = ("keep_totals", "max_overbooks")  # where the demand cannot be met within them


def verdict(tables: Tables) -> str:
    """On the reported template. Empty if it keeps to them all."""
    result, sentences = tables.results.iloc[0], []
    broken = limits_broken(result)
    unmet = [key for key in broken if key in _GIVE_WAY and tables.case()["verb"] == "optimize"]
    if unmet:
        sentences.append(
            f"{' and '.join(unmet)} cannot be met, so this template only comes as near as "
            f"possible: {'; '.join(broken[key] for key in unmet)}."
        )
    name = capitalised(tables.label(result["template_name"]))
    sentences += [f"{name} breaks {key}: {broken[key]}." for key in broken if key not in unmet]
    return " ".join(sentences)


def cases_verdict(tables: Tables) -> str:
    """On the recommended templates of several cases. Empty if they all keep to their limits."""
    cases = tables.read("cases", ["case_id", "verb"])
    searched = cases["case_id"][cases["verb"] == "optimize"]
    results = tables.read("results", ["case_id", "limits_broken"]).drop_duplicates("case_id")
    verdicts = results[results["case_id"].isin(searched)].filter(["limits_broken"]).dropna()
    broken = [limits_broken(row) for row in verdicts.to_dict("records")]
    return " ".join(
        f"{key} cannot be met in {counted(count, 'case')}, where the template only comes as near "
        "as possible."
        for key in _GIVE_WAY
        if (count := sum(key in its for its in broken))
    )


def not_like_for_like(tables: Tables, template_name: str, name: str) -> str:
    """Said of a baseline that breaks a limit. ``name`` begins the sentence."""
    if not (keys := keys_broken_by(tables, template_name)):
        return ""
    return f"{name} breaks {' and '.join(keys)}, so this is not like for like."


def marks_sentence(tables: Tables) -> str:
    """For below a table of baselines."""
    if not keys_broken(tables):
        return ""
    return (
        "A template that breaks a limit of the case is shown only for comparison, which is then "
        "not like for like."
    )
