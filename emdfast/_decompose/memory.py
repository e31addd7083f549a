"""Refusing a job that cannot fit in memory."""

import contextlib
from pathlib import Path

from .._errors import InputError

# Smaller jobs are not worth the look-up.
_SMALL = 2**27
_CGROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def available_bytes() -> int:
    """Free memory, within any limit on this container or on this process's address space."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    limits = [psutil.virtual_memory().available]
    for name in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (soft := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        limits.append(soft - used.vms)
    return max(min(limits), 0)


def require_memory(values: int, cure: str) -> None:
    """Raise unless there is room for this many float64 values."""
    needed = 8 * values
    if needed > _SMALL and needed > (free := available_bytes()):
        raise InputError(
            f"this job needs about {needed / 1e9:,.1f} GB of memory and {free / 1e9:,.1f} GB is free; {cure}"
        )
