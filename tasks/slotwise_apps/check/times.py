"""The times of some sessions' visits, in the one form that a log and a simulation both take."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Times(NamedTuple):
    """All times are minutes from the start of the session in the case.

    ``rows`` has a row for each appointment and walk-in, with these columns.

    - ``session``: its place in ``replayed``.
    - ``service``, as the case names it; ``provider``, ``walk_in``, ``status`` and ``came``.
    - ``due``: the appointment, or a walk-in's arrival.
    - ``minutes`` and the times of ``Visits.frame``.

    ``steps`` has those of ``Visits.steps``, with ``minutes``, their ``session`` and their place.
    """

    rows: pd.DataFrame
    steps: pd.DataFrame
    replayed: np.ndarray  # for each session, the number of the logged one that it is or replays

    def of_visits(self, column: str) -> np.ndarray:
        """A column of ``rows``, for each step."""
        return self.rows[column].to_numpy()[self.positions]

    @property
    def positions(self) -> np.ndarray:
        """That of each step's visit in ``rows``."""
        return self.rows.index.get_indexer(pd.Index(self.steps["visit"]))
