"""Each provider's and each resource's figures, over all of a case's sessions."""

import pandas as pd

from slotwise.analysis.pooling import pooled
from slotwise.analysis.totals import Source, tables_of
from slotwise.text.names import name_key

PROVIDER_FIGURES = (
    "patients_seen",
    "mean_wait",
    "work",
    "idle",
    "overtime",
    "utilization",
    "finish",
)
RESOURCE_FIGURES = ("uses", "waiting", "mean_wait", "in_use", "working")


def provider_totals(source: Source) -> pd.DataFrame:
    """Combine the table ``providers`` over each case's sessions, by the provider's name.

    For several sessions, the standard errors of the two ratios are upper bounds.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case and provider. The columns are ``case_id``, ``name``, the sums
        ``patients_seen``, ``work``, ``idle`` and ``overtime``, and the ratios ``mean_wait`` and
        ``utilization``. Each figure has its ``_se``.

    Raises:
        InputError: The source is not a result folder.
    """
    rows = tables_of(source).providers
    spellings = rows.groupby(["case_id", rows["name"].map(name_key)])["name"]
    rows = rows.assign(
        name=spellings.transform("first"),
        present=rows["work"] + rows["idle"],
        present_se=rows["work_se"] + rows["idle_se"],
    )
    return pooled(
        rows,
        "name",
        sums=("patients_seen", "work", "idle", "overtime"),
        ratios={"mean_wait": "patients_seen", "utilization": "present"},
    )


def resource_totals(source: Source) -> pd.DataFrame:
    """Combine the table ``resources`` over each case's sessions.

    For several sessions, the standard error of ``mean_wait`` is an upper bound.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case and resource. The columns are ``case_id``, ``resource``, the sums
        ``uses`` and ``waiting``, and the ratios ``mean_wait``, ``in_use`` and ``working``. Each
        figure has its ``_se``.

    Raises:
        InputError: The source is not a result folder.
    """
    return pooled(
        tables_of(source).resources,
        "resource",
        sums=("uses", "waiting"),
        ratios={"mean_wait": "uses", "in_use": "capacity", "working": "capacity"},
    )
