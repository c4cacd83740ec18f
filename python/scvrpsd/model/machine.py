"""The cores and memory available to this process, within any container limits."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """Yields the numbers in the named files for the process's cgroup (v1 or v2) and its parents."""
    lines = ["0::/"]
    with suppress(OSError):
        lines += _MEMBERSHIP.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            # In a container the process's own cgroup may be the root, so folders can be missing.
            own = PurePosixPath(group.lstrip("/"))
            for folder in [own, *own.parents]:
                place = _GROUPS / (controllers and controller) / folder
                with suppress(OSError, ValueError):
                    words = " ".join((place / name).read_text() for name in names).split()
                    if min(numbers := [*map(int, words)]) > 0:
                        yield numbers


def cores() -> int:
    """Returns the number of usable cores, given the CPU affinity and any cgroup quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _quota())


@cache
def _quota() -> int:
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min((math.ceil(quota / period) for quota, period in quotas), default=sys.maxsize)


def free_memory() -> int:
    """Returns the bytes that a solver may use: 80% of the free memory within any cgroup limit."""
    import psutil

    limits = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    used = psutil.Process().memory_info().rss
    free = min([psutil.virtual_memory().available, *(limit - used for (limit,) in limits)])
    return int(0.8 * max(free, 0))
