"""Heartbeats. Stored pickles look for `detect_qrs` here."""

import importlib
from typing import TYPE_CHECKING, Any

from .api import beat_quality, detect_qrs

if TYPE_CHECKING:
    from .detector import find_beats
    from .scale import time_scale

__all__ = ["beat_quality", "detect_qrs", "find_beats", "time_scale"]

_COMPILED = {
    "find_beats": ".detector",
    "time_scale": ".scale",
}  # loaded on first use: Numba is slow to import


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_COMPILED[name], __name__), name)
