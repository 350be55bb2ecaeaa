"""How many cores this process may use, a container's CPU quota included."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _own_groups(root: Path) -> Iterator[Path]:
    """This process's control groups for CPU and their ancestors, of which any may set a quota."""
    for line in (root / "proc/self/cgroup").read_text().splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            mount, group = root / "sys/fs/cgroup" / (controllers and "cpu"), Path(path.lstrip("/"))
            yield from (mount / folder for folder in (group, *group.parents))


def _quota(group: Path) -> float:
    """In cores, as version 2 or version 1 of control groups writes it."""
    for files in (("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")):
        # No quota reads "max" in the one, and -1 in the other.
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / f).read_text() for f in files).split())
            if quota > 0:
                return quota / period
    return math.inf


def available_cores(root: Path = Path("/")) -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores: float = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        cores = min([cores, *map(_quota, _own_groups(root))])
    return math.ceil(cores)
