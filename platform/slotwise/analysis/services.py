"""The waits of each service's patients, over all of a case's sessions."""

import numpy as np
import pandas as pd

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
    keys = ["case_id", "service"]
    columns = [name + end for name in SERVICE_METRICS for end in ("", "_se")]
    combined = []
    for key, rows in tables_of(source).services.groupby(keys, sort=False):
        seen, seen_se = rows["patients_seen"], rows["patients_seen_se"]
        figures = [seen.sum(), np.linalg.norm(seen_se)]
        for name in SERVICE_METRICS[1:]:
            ratio = np.average(rows[name], weights=seen)
            # How a session's ratio varies with its patients is not stored, so assume the worst.
            errors = seen * rows[f"{name}_se"] + abs(rows[name] - ratio) * seen_se
            figures += [ratio, np.linalg.norm(errors) / seen.sum()]
        combined.append([*key, *figures])
    return pd.DataFrame(combined, columns=keys + columns)
