"""A space's limits, in the form that compiled code takes."""

from typing import NamedTuple

import numpy as np


class Limits(NamedTuple):
    slots: int  # in one list; a template's places are its lists' slots, one list after another
    caps: np.ndarray  # [place]
    cell_caps: np.ndarray  # [service, place]
    least: np.ndarray  # [service]
    most: np.ndarray  # [service]
