"""Run tasks on a Dask cluster. A task is a few paths and options, and takes one thread."""

import logging
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._errors import InputError
from ._task import Failed, Outcome, Task, describe, process

_log = logging.getLogger("emdfast.batch")
_CONNECT_SECONDS = 10


def run_on_dask(tasks: Sequence[Task], client: Any) -> Generator[Outcome, None, None]:
    """Yield the outcomes as they come. Dask itself repeats a task whose worker has died."""
    with _connected(client) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            _log.info("Waiting for Dask workers to join.")
        futures = client.map(process, tasks, pure=False)
        names = {future.key: task.name for future, task in zip(futures, tasks, strict=True)}
        try:
            for future in as_completed(futures, loop=client.loop):
                try:
                    outcome = future.result()
                except KilledWorker:
                    outcome = Failed(names[future.key], "every Dask worker that took it died")
                except Exception as error:  # `process` raises nothing, so the cluster is at fault
                    outcome = Failed(names[future.key], f"Dask gave up ({describe(error)})", fatal=True)
                yield outcome
        finally:
            for future in futures:
                future.release()


@contextmanager
def _connected(client: Any) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is not installed; run pip install 'emdfast[dask]'") from None
    if isinstance(client, Client):
        yield client
        return
    if not isinstance(client, str) or not client:
        raise InputError(f"client must be a distributed.Client or a scheduler's address, not {client!r}")
    try:
        own = Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {client}: {error}") from None
    with own:
        yield own
