"""Turn columns of numbers into signals."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import InputError
from ._model import GIVE_FS, Column, Signal
from ._time import Places, is_clock, timing


def tabulate(columns: list[Column], stated: float | None, fs: float | None) -> list[Signal]:
    """Return the signals among `columns`. `stated` is the rate that the file gives, `fs` the user's."""
    clocks: list[Column] = []
    channels: list[Column] = []
    for column in columns:
        leading = not channels and column is not columns[-1]
        (clocks if is_clock(column, leading) else channels).append(column)
    if not channels:
        raise InputError("it has a time or index column but no signal")

    rate, places, doubt, stated = timing(clocks, stated)
    if fs is None:
        if rate and stated and not math.isclose(rate, stated, rel_tol=0.01):
            raise InputError(f"it states {stated:g} Hz but its times give {rate:g} Hz; {GIVE_FS}")
        fs = stated or rate
        if fs is None:
            raise InputError(f"{doubt}: {GIVE_FS}")
    elif (known := [r for r in (stated, rate) if r]) and all(abs(fs / r - 1) > 0.01 for r in known):
        warnings.warn(f"fs={fs:g} overrides the file's own rate of {known[0]:g} Hz", stacklevel=5)
    length = len(channels[0].values) if places is None else int(places[-1]) + 1
    return [Signal(c.name, c.unit, fs, length, partial(_read, c.values, places)) for c in channels]


def _read(values: Any, places: Places, first: int, last: int) -> Floats:
    if places is None:
        samples = np.array(values[first:last], dtype=np.float64)
    else:
        low, high = np.searchsorted(places, [first, last])
        samples = np.full(last - first, np.nan)
        samples[places[low:high] - first] = values[low:high]
    samples[np.isinf(samples)] = np.nan
    return samples
