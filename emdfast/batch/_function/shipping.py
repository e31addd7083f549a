"""Pickling a function with the user's code in it, so that the workers run what the fingerprint saw."""

import functools
import io
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any

import cloudpickle

from .libraries import is_library

_CACHED = type(functools.cache(len))
_registry = threading.Lock()  # cloudpickle has one list, for all threads, of modules to send by value


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        # Pickle sends a cached function by its name, which means nothing in a worker if it is a notebook's.
        if isinstance(value, _CACHED) and not is_library(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def pickled(function: Callable[..., Any], by_value: Iterable[str]) -> bytes:
    """Pickle a function, with what it uses of ``__main__`` and of the modules named in `by_value`."""
    with _registry, io.BytesIO() as file:
        added = [sys.modules[name] for name in set(by_value) - cloudpickle.list_registry_pickle_by_value()]
        added = [module for module in set(added) if sys.modules.get(module.__name__) is module]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            _Pickler(file).dump(function)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        return file.getvalue()


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
