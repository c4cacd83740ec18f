"""What this process may use of the computer."""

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
    """The numbers in these files of each Linux control group above the process, v1 or v2."""
    lines = ["0::/"]
    with suppress(OSError):
        lines += _MEMBERSHIP.read_text().splitlines()
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            # A container may see its own group as the root, and so not the folders in between.
            own = PurePosixPath(group.lstrip("/"))
            for folder in [own, *own.parents]:
                place = _GROUPS / (controllers and controller) / folder
                with suppress(OSError, ValueError):
                    words = " ".join((place / name).read_text() for name in names).split()
                    if min(numbers := [*map(int, words)]) > 0:
                        yield numbers


def cores() -> int:
    """The cores that the process may run on, and that its control groups' quotas pay for."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, _quota())


@cache
def _quota() -> int:
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min((math.ceil(quota / period) for quota, period in quotas), default=sys.maxsize)


def free_memory() -> int:
    """Most of the bytes that the system has free, within its control groups' limits."""
    import psutil

    limits = [*_limits("memory", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    used = psutil.Process().memory_info().rss
    free = min([psutil.virtual_memory().available, *(limit - used for (limit,) in limits)])
    return int(0.8 * max(free, 0))
