"""The waits of each service's patients, over all of a case's sessions."""

import pandas as pd

from slotwise.analysis.pooling import pooled
from slotwise.analysis.totals import Source, tables_of

SERVICE_METRICS = ("patients_seen", "mean_wait", "within_target")


def service_waits(source: Source) -> pd.DataFrame:
    """Combine each service's waits over a case's sessions, so that every patient counts alike.

    For a service with one session, the standard errors are those of the table ``services``. For
    several, those of the two ratios are upper bounds, and close ones if the sessions are alike.

    Args:
        source: A result folder, or its ``Tables``.

    Returns:
        A row for each case and service. The columns are ``case_id``, ``service``, and
        ``patients_seen``, ``mean_wait`` and ``within_target``, each with its ``_se``.

    Raises:
        InputError: The source is not a result folder.
    """
    per_patient = dict.fromkeys(("mean_wait", "within_target"), "patients_seen")
    return pooled(tables_of(source).services, "service", ["patients_seen"], per_patient)
