"""Running statistics. The denoiser uses no others, which keeps its decisions local in time."""

import numpy as np
import scipy

from ..._checks import Floats
from .._signal import odd_samples, running_median

TINY = 1e-24  # a power that counts as none, in a lead scaled to a range of 1


def local_mean(values: Floats, fs: float, seconds: float) -> Floats:
    """Return the mean over a centred window."""
    return scipy.ndimage.uniform_filter1d(values, odd_samples(seconds, fs))


def local_power(values: Floats, fs: float, seconds: float) -> Floats:
    """Return the mean square, above zero, over a triangular window of `seconds` on each side."""
    return np.maximum(local_mean(local_mean(values**2, fs, seconds), fs, seconds), TINY)


def local_median(values: Floats, fs: float, seconds: float) -> Floats:
    """Return a smooth running median of `values`, which must be smooth enough to thin to 41 a window."""
    step = max(1, round(seconds * fs / 40))
    medians = np.pad(running_median(values[::step], 41), 7, mode="edge")
    smooth = np.convolve(medians, np.full(15, 1 / 15), mode="valid")
    return np.interp(np.arange(len(values)), np.arange(len(smooth)) * step, smooth)


def switch(value: Floats, level: Floats | float, steepness: int) -> Floats:
    """Return a weight that rises from 0 to 1 as the positive `value` passes `level`."""
    return 1 / (1 + np.minimum(level / value, 1e6) ** steepness)
