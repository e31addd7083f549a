"""PyEMD's arguments, checked and converted."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats, as_signal, integer
from .._errors import InputError


def one_signal(values: ArrayLike, times: Any = None) -> Floats:
    """A private, flat float64 copy of `values`, which `times` must match in length."""
    signal = as_signal(values, name="S")
    if signal.size != max(signal.shape):
        raise InputError(
            f"S must be one signal, but its shape is {signal.shape}; emdfast.emd, emdfast.eemd and "
            "emdfast.ceemdan take many signals at once, with time on the last axis"
        )
    if times is not None and np.size(times) != signal.size:
        raise InputError(f"S has {signal.size} samples but T has {np.size(times)}")
    return signal.flatten()


def unit_times(times: ArrayLike) -> Floats:
    """Times that start at 0 and whose smallest step is 1."""
    array = np.ravel(times)
    if array.dtype.kind not in "mM":
        array = as_signal(array, name="T")
    if len(array) < 2:
        return np.zeros(len(array))
    steps = np.diff(array)
    direction = np.sign(steps.astype(np.float64))
    wrong = np.flatnonzero((direction == 0) | (direction != direction[0]))
    if len(wrong):
        raise InputError(f"T must run one way without repeats, but does not at index {wrong[0] + 1}")
    return np.asarray((array - array[0]) / steps.min(), np.float64)


def imf_limit(max_imf: Any) -> int:
    """The number of IMFs that `max_imf` allows, or 0 for all."""
    if max_imf is None:
        return 0
    whole = isinstance(max_imf, float | np.floating) and float(max_imf).is_integer()
    return max(integer("max_imf", int(max_imf) if whole else max_imf, minimum=-(2**31)), 0)
