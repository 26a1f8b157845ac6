"""How many cores this process may use. It is counted here and nowhere else."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cores(root: Path = Path("/")) -> int:
    """Those it may run on, within any container's quota. ``root`` holds ``proc`` and ``sys``."""
    affinity = getattr(os, "sched_getaffinity", None)
    allowed = len(affinity(0)) if affinity else os.cpu_count() or 1
    return max(1, math.ceil(min([allowed, *_quotas(root)])))


def threads_for(workers: int | None) -> int:
    """How many threads ``engine.workers`` gives: never more than there are cores."""
    return min(workers or cores(), cores())


def _quotas(root: Path) -> Iterator[float]:
    """In cores: of this process's control group, and of each group above it."""
    groups = {"/"}
    with suppress(OSError):
        entries = (line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().split())
        groups |= {entry[-1] for entry in entries if len(entry) == 3 and _limits_cpu(entry[1])}
    for group in groups:
        for level in (Path(group), *Path(group).parents):
            inside = str(level).lstrip("/")
            with suppress(OSError, ValueError):  # version 2, where "max" means no limit
                quota, period = (root / "sys/fs/cgroup" / inside / "cpu.max").read_text().split()
                yield int(quota) / int(period)
            with suppress(OSError, ValueError):  # version 1, where -1 does
                folder = root / "sys/fs/cgroup/cpu" / inside
                if (limit := int((folder / "cpu.cfs_quota_us").read_text())) > 0:
                    yield limit / int((folder / "cpu.cfs_period_us").read_text())


def _limits_cpu(controllers: str) -> bool:
    return not controllers or "cpu" in controllers.split(",")
