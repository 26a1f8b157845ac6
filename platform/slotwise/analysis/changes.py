"""What the changes from the current template save, as they are made one step after another."""

import numpy as np
import pandas as pd

from slotwise.estimates.intervals import Z95
from slotwise.store.tables import Tables


def saving_by_step(tables: Tables) -> pd.DataFrame:
    """One case's steps, each with the week's figures after it.

    It adds the number of changes ``made`` so far, their ``saving``, and its ``share`` of the whole
    saving. Unless all the changes together clearly save something, the shares are NaN.
    """
    changes = tables.changes.assign(made=np.arange(len(tables.changes)) + 1)
    steps = changes.drop_duplicates("step", keep="last").set_index("step")
    steps = steps.assign(saving=-steps["cost_diff"], saving_se=steps["cost_diff_se"], share=np.nan)
    if len(steps) and (whole := steps["saving"].iloc[-1]) > Z95 * steps["saving_se"].iloc[-1]:
        steps["share"] = steps["saving"] / whole
    return steps
