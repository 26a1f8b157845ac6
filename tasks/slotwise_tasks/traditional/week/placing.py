"""Whether appointments fit into slots when services have caps of their own: a maximum flow."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

SlotClass = tuple[int, tuple[tuple[str, int], ...]]
"""The places in some alike slots: in all, and for each service."""


def crowded(
    needs: Mapping[str, int], caps: Sequence[int], service_caps: Mapping[str, Sequence[int]]
) -> tuple[list[str], int]:
    """Services that cannot all be booked, and the most that can be of them; no names if all fit.

    It is plain Python, so that a refusal has no compiler to wait for.
    """
    free, booked = list(caps), {service: [0] * len(caps) for service in needs}
    for service, need in needs.items():
        while missing := need - sum(booked[service]):
            path, reached = _augmenting_path(service, free, booked, service_caps)
            if not path:
                return reached, sum(sum(booked[name]) for name in reached)
            # Each service on the path enters its slot, which the next one leaves.
            leaving = [(name, slot) for (_, slot), (name, _) in pairwise(path)]
            count = min(
                missing,
                free[path[-1][1]],
                *(service_caps[name][slot] - booked[name][slot] for name, slot in path),
                *(booked[name][slot] for name, slot in leaving),
            )
            free[path[-1][1]] -= count
            for name, slot in path:
                booked[name][slot] += count
            for name, slot in leaving:
                booked[name][slot] -= count
    return [], 0


def _augmenting_path(
    start: str,
    free: list[int],
    booked: dict[str, list[int]],
    service_caps: Mapping[str, Sequence[int]],
) -> tuple[list[tuple[str, int]], list[str]]:
    """Steps of (service, slot) that end in a free slot, and the services that were reached."""
    paths: dict[str, list[tuple[str, int]]] = {start: []}
    reached = [start]
    for service in reached:
        for slot, cap in enumerate(service_caps[service]):
            if booked[service][slot] < cap:
                path = [*paths[service], (service, slot)]
                if free[slot]:
                    return path, reached
                for other, counts in booked.items():
                    if counts[slot] and other not in paths:
                        paths[other] = path
                        reached.append(other)
    return [], reached
