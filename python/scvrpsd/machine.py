"""What this process may use of the computer."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CONTAINER = Path("/sys/fs/cgroup")


def cores() -> int:
    """The cores that the process may run on, and that a Linux container's quota pays for."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):
        quota, period = map(int, (_CONTAINER / "cpu.max").read_text().split())
        count = min(count or 1, math.ceil(quota / period))
    return count or 1


def free_memory() -> int:
    """Most of the bytes that the system has free, within a Linux container's limit."""
    import psutil

    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError):
        free = min(free, int((_CONTAINER / "memory.max").read_text()))
    return int(0.8 * free)
