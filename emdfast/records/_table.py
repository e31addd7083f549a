"""Turn columns of numbers into signals."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import InputError
from .._read_options import GUESS, ReadOptions
from ._model import GIVE_FS, Column, Signal, Source
from ._time import Places, is_clock, timing


def tabulate(
    columns: list[Column], stated: float | None, fs: float | None, options: ReadOptions = GUESS
) -> Source:
    """Return the signals among `columns`. `stated` is the rate that the file gives, `fs` the user's."""
    clocks: list[Column] = []
    channels: list[Column] = []
    for column in columns:
        leading = not channels and column is not columns[-1]
        (clocks if is_clock(column, leading) else channels).append(column)
    if not channels:
        raise InputError("it has a time or index column but no signal")

    rate, places, doubt, origin, stated = timing(clocks, stated)
    warnings = []
    if fs is not None:
        origin = "fs= (--fs)"
        if (known := [r for r in (stated, rate) if r]) and all(abs(fs / r - 1) > 0.01 for r in known):
            warnings.append(f"fs={fs:g} overrides the file's own rate of {known[0]:g} Hz")
    elif rate and stated and not math.isclose(rate, stated, rel_tol=0.01):
        raise InputError(f"it states {stated:g} Hz but its times give {rate:g} Hz; {GIVE_FS}")
    else:
        fs, origin = (stated, "the rate that the file states") if stated else (rate, origin)
    length = len(channels[0].values) if places is None else int(places[-1]) + 1
    signals = tuple(
        Signal(c.name, c.unit, fs or 1.0, length, partial(_read, c.values, places)) for c in channels
    )
    return Source(signals, rate_from=origin, no_rate="" if fs else doubt, warnings=tuple(warnings))


def _read(values: Any, places: Places, first: int, last: int) -> Floats:
    if places is None:
        samples = np.array(values[first:last], dtype=np.float64)
    else:
        low, high = np.searchsorted(places, [first, last])
        samples = np.full(last - first, np.nan)
        samples[places[low:high] - first] = values[low:high]
    samples[np.isinf(samples)] = np.nan
    return samples
