"""A local worker process. Pickled tasks arrive on standard input, and messages leave on standard output."""

import os
import pickle
import queue
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ._task import Task, process


class Advanced(NamedTuple):
    """Another share of a record is done."""

    name: str
    share: float


class Warned(NamedTuple):
    """A record gave rise to a warning."""

    name: str
    text: str


class Compiling(NamedTuple):
    """Numba found nothing in its cache."""


def serve(threads: int) -> None:
    """Process tasks until standard input closes, which it does however the parent ends."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading OpenBLAS hangs while a thread reads descriptor 0 (github.com/numpy/numpy/issues/24290).
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)  # a stray print must not reach the parent's unpickler
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def receive() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                tasks.put(pickle.load(requests))
        os._exit(0)

    def send(message: object) -> None:
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except OSError:
            os._exit(0)

    def work(task: Task) -> None:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: send(Warned(task.name, str(message)))
            send(process(task, threads, lambda share: send(Advanced(task.name, share))))

    threading.Thread(target=receive, daemon=True).start()
    on_compilation(lambda: send(Compiling()))
    while True:
        work(tasks.get())


def on_compilation(notify: Callable[[], None]) -> None:
    """Call `notify` the first time that Numba compiles in this process, as opposed to loading."""
    from numba.core import event

    class Listener(event.Listener):
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                notify()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
