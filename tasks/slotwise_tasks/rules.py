"""The classic appointment rules, fitted to a session's slots and limits."""

import numpy as np

from slotwise.space.grid import COUNT, Space


def classic_rules(space: Space, totals: np.ndarray, workloads: np.ndarray) -> dict[str, np.ndarray]:
    """Templates that book ``totals[s]`` of each service, at ``workloads[s]`` minutes each.

    Both rules mix the services evenly and give each appointment time in proportion to its expected
    work, over the slots that are open. Bailey-Welch books the first two together at the start and
    brings the rest forward by one place.
    """
    services = np.repeat(np.arange(len(totals)), totals)
    if not len(services):
        return dict.fromkeys(("evenly_spaced", "bailey_welch"), np.zeros(space.shape, COUNT))
    turn = np.concatenate([(np.arange(total) + 0.5) / max(total, 1) for total in totals])
    services = services[np.argsort(turn, kind="stable")]
    work = np.maximum(workloads[services], 1e-9)
    before = np.cumsum(work) - work
    open_slots = np.flatnonzero(space.caps)

    def book(work_before: np.ndarray) -> np.ndarray:
        place = (work_before / work.sum() * len(open_slots) + 1e-9).astype(int)
        template = np.zeros(space.shape, COUNT)
        np.add.at(template, (services, open_slots[np.minimum(place, len(open_slots) - 1)]), 1)
        return space.repaired(template[None])[0]

    return {"evenly_spaced": book(before), "bailey_welch": book(np.maximum(before - work[0], 0))}
