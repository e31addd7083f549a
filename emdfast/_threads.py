"""Who may use Numba's thread pool, and with how many threads."""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator

from . import _cgroups
from ._checks import integer

_pool = threading.Lock()


def _after_fork() -> None:
    """Close the pool for good in a child whose parent had started it: GNU OpenMP would kill the child."""
    global _pool
    _pool = threading.Lock()
    if getattr(sys.modules.get("numba.np.ufunc.parallel"), "_is_initialized", False):
        _pool.acquire()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


# Read once, since every decomposition asks and the answer takes several files.
_quota = functools.cache(_cgroups.cores)


def allotted_cores() -> int:
    """The cores this process may run on, within the quota of its container or cluster job."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(count, _quota() or count)


def usable_cores() -> int:
    """The allotted cores, within ``OMP_NUM_THREADS`` and ``NUMBA_NUM_THREADS``."""
    limits = [allotted_cores()]
    for name in "OMP_NUM_THREADS", "NUMBA_NUM_THREADS":
        value = os.environ.get(name, "").split(",")[0].strip()
        if value.isdecimal() and int(value) > 0:
            limits.append(int(value))
    return min(limits)


def thread_count(threads: int | None) -> int:
    """The threads to use for a `threads` option. Nothing can exceed the size of Numba's pool."""
    import numba

    if threads is not None:
        return min(integer("threads", threads), numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    count = min(usable_cores(), numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]
    with contextlib.suppress(ValueError):  # Until the pool has started, nobody has called set_num_threads.
        numba.threading_layer()
        count = min(count, numba.get_num_threads())
    return count


@contextlib.contextmanager
def claim_pool(workers: int) -> Iterator[bool]:
    """Yield whether the caller has the pool. It has one user at a time, as Numba's workqueue layer demands."""
    lock = _pool
    claimed = workers > 1 and lock.acquire(blocking=False)
    try:
        yield claimed
    finally:
        if claimed:
            lock.release()


@contextlib.contextmanager
def pool_size(workers: int) -> Iterator[None]:
    """Set Numba's number of threads for this thread, and put it back."""
    import numba

    before = numba.get_num_threads()
    numba.set_num_threads(workers)
    try:
        yield
    finally:
        numba.set_num_threads(before)
