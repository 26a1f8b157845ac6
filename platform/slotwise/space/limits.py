"""A space's limits, in the form that compiled code takes."""

from typing import NamedTuple

import numpy as np

from slotwise.compiled.jit import lean


class Limits(NamedTuple):
    slots: int  # in one list; a template's places are its lists' slots, one list after another
    caps: np.ndarray  # [place]
    cell_caps: np.ndarray  # [service, place]
    least: np.ndarray  # [service]
    most: np.ndarray  # [service]


@lean
def is_within(template: np.ndarray, limits: Limits) -> bool:
    """Within the demand and the caps."""
    services, places = template.shape
    for service in range(services):
        booked = 0
        for place in range(places):
            booked += template[service, place]
        if not limits.least[service] <= booked <= limits.most[service]:
            return False
    for place in range(places):
        booked = 0
        for service in range(services):
            booked += template[service, place]
            if not 0 <= template[service, place] <= limits.cell_caps[service, place]:
                return False
        if booked > limits.caps[place]:
            return False
    return True
