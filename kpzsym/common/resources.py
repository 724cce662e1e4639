"""How much memory this process may use."""

import contextlib
import os
import sys
from pathlib import Path

from .errors import LimitError

_UNKNOWN = 2**36


def available_memory() -> int:
    """Return the least of the machine's memory, a job's or container's limit, and ``ulimit -v``."""
    if sys.platform == "win32":
        return _UNKNOWN
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(limit)
    for path in _group_limits():
        with contextlib.suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(path.read_text()))
    return min(limits)


def require_memory(size: float, what: str, advice: str = "") -> None:
    """Refuse work that needs `size` bytes if they cannot be had."""
    if size > (available := available_memory()):
        raise LimitError(
            f"{what} would need {min(size, 1e300) / 1e9:.3g} GB of memory, and there are "
            f"{available / 1e9:.3g} GB" + (f"; {advice}" if advice else "")
        )


def _group_limits() -> list[Path]:
    """List the files in which Linux may state a limit for this process's control groups."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return []
    paths = []
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers in ("", "memory"):
            group = Path(name.lstrip("/"))
            file = "memory.limit_in_bytes" if controllers else "memory.max"
            paths += [Path("/sys/fs/cgroup", controllers, g, file) for g in (group, *group.parents)]
    return paths
