"""How much memory, and how many processors, this process may use."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from .errors import LimitError

# Where Linux lists this process's control groups, and where it states their limits.
OWN_GROUPS, ALL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def available_memory() -> int:
    """Return the least of the machine's memory, a job's or container's limit, and ``ulimit -v``."""
    import psutil

    limits = [int(psutil.virtual_memory().total)]
    if sys.platform != "win32":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(limit)
    for group in _groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    return min(limits)


def processors() -> int:
    """Count the processors that a batch system's binding or a container's quota leaves."""
    bound = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    limits = [bound or 1]
    for group in _groups("cpu"):
        names = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        numbers = [number for name in names for number in _numbers(group / name)]
        if len(numbers) == 2:  # a period alone means that there is no quota
            quota, period = numbers
            limits.append(math.ceil(quota / period))
    return min(limits)


def require_memory(size: float, what: str, advice: str = "") -> None:
    """Refuse work that needs `size` bytes if they cannot be had."""
    if size > (available := available_memory()):
        raise LimitError(
            f"{what} would need {min(size, 1e300) / 1e9:.3g} GB of memory, and there are "
            f"{available / 1e9:.3g} GB" + (f"; {advice}" if advice else "")
        )


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control groups, and of all groups above them."""
    for line in _read(OWN_GROUPS).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:
            # Version 2 has one tree for all controllers, in a folder of its own beside version 1.
            trees = [ALL_GROUPS, ALL_GROUPS / "unified"]
        elif controller in controllers.split(","):
            # A tree of several controllers may be mounted under their names in any order.
            trees = [tree for tree in ALL_GROUPS.glob("*") if controller in tree.name.split(",")]
        else:
            continue
        group = Path(name.lstrip("/"))
        for tree in trees:
            for folder in (group, *group.parents):
                yield tree / folder


def _numbers(path: Path) -> list[int]:
    """Return the limits in a file, without "max" and −1, which mean that there is none."""
    return [int(word) for word in _read(path).split() if word.isdecimal()]


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""
