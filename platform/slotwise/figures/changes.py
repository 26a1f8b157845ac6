"""The picture of what the first change brings, the first two, and so on."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotwise.analysis.changes import saving_by_step
from slotwise.analysis.totals import Source
from slotwise.errors import InputError
from slotwise.estimates.intervals import Z95
from slotwise.figures.session import one_case
from slotwise.figures.style import BLUE, GREY, column, plain

_MOST_LABELLED = 16  # points


def saving_by_change(source: Source, case: str | None = None) -> Figure:
    """Draw how the saving grows as the changes from the current template are made in order.

    Args:
        source: A result folder, or its ``Tables``.
        case: The case's id or name, if the source holds several.

    Returns:
        A point for each step, as a share of the whole saving, in a band for its 95% interval. If
        the changes together save nothing, it shows the saving itself.

    Raises:
        InputError: ``case`` does not pick one case, or the case has no changes.
    """
    tables = one_case(source, case)
    if (steps := saving_by_step(tables)).empty:
        raise InputError("The case has no changes from a current template to draw.")
    has_shares = steps["share"].notna().all()
    scale = 100 / steps["saving"].iloc[-1] if has_shares else 1
    made, saved = [0, *steps["made"]], scale * steps["saving"]
    margin = scale * Z95 * steps["saving_se"]
    figure, (axes,) = column(2.3)
    axes.fill_between(made, [0, *(saved - margin)], [0, *(saved + margin)], color="0.88", lw=0)
    axes.plot(made, [0, *saved], "o-", color=BLUE, markersize=4)
    axes.axhline(0, color=GREY, linewidth=0.8)
    if has_shares and len(steps) <= _MOST_LABELLED:
        above = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center", "fontsize": 9}
        for count, share in zip(steps["made"], saved, strict=True):
            axes.annotate(f"{share:z.0f}%", (count, share), **above)  # type: ignore[arg-type]
    axes.margins(y=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    unit = tables.metrics()["objective"].unit
    label = "Share of the whole saving (%)" if has_shares else f"Saving ({unit})"
    axes.set(xlabel="Changes made (count)", ylabel=plain(label, 20))
    return figure
